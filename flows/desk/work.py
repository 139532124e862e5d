"""What the desk does, by the same calls to the library as the commands."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from flows.desk.forms import Application, Draft, RemovalSignature, Seen, Signature
from flows.desk.progress import Teller
from flows.running.pool import on_all_cores
from robot.book import intervening
from robot.book.accepting import accept_line
from robot.book.intervening import ChangedError, Preview, Standing, StoredLine
from robot.book.remedies import Remedies, remedies_for
from robot.book.review import Review, review_book
from robot.errors import RobotError
from robot.failures import explain
from robot.report.drawing import REPORT, draw_report
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.layout import entries
from robot.store.revision import LineRevision


@dataclass
class Desk:
    store: Store
    period: str
    book: BookIdentity | None
    by: str
    # One job at a time: two tabs must not both pass a check and then both write.
    _busy: threading.Lock = field(default_factory=threading.Lock)
    _drawn_from: set[Path] = field(default_factory=set)

    @property
    def report(self) -> Path:
        return self.store.root / self.period / REPORT

    @property
    def has_report(self) -> bool:
        """A store's report is of the book with the latest total, which may be another."""
        return self.store.total(self.period, self.book) == self.store.total(self.period)

    def refresh_report(self) -> None:
        """A command may have stored something since, and drawn nothing."""
        folders = [*self.store.line_folders(self.period), self.store.total_folder(self.period)]
        records = {record for folder in folders for record in entries(folder)}
        if records != self._drawn_from:
            draw_report(self.store, self.period)
            self._drawn_from = records

    def review(self) -> Review:
        return review_book(self.store, self.period, book=self.book)

    def lines(self) -> list[LineRevision]:
        return self.store.lines(self.period, self.book)

    def standing(self, revision: LineRevision) -> Standing | str:
        """Or why its files cannot be read. It can then be signed off, but not changed."""
        try:
            return intervening.standing(self._stored(revision))
        except (RobotError, OSError) as error:
            return explain(error)

    def remedies(self, seen: Seen, teller: Teller) -> tuple[LineRevision, Remedies]:
        revision = self._unchanged(seen)  # These take no turn: a decision need not wait for them.
        return revision, remedies_for(self.store, revision, on_all_cores, teller.progress)

    def preview(self, draft: Draft, teller: Teller) -> Preview:
        with self._turn(teller):
            return intervening.preview(
                self._stored(self._unchanged(draft)),
                draft.edit,
                fingerprint=draft.fingerprint,
                progress=teller.step,
                parallel_map=on_all_cores,
            )

    def apply(self, wanted: Application, teller: Teller) -> tuple[LineRevision, list[str]]:
        """The new revision, and whatever went wrong after it was stored."""
        with self._turn(teller):
            done = intervening.apply(
                self._stored(self._unchanged(wanted)),
                wanted.edit,
                wanted.reason,
                by=self.by,
                fingerprint=wanted.fingerprint,
                mean=wanted.mean,
                progress=teller.step,
                parallel_map=on_all_cores,
            ).rerun
        if done.after is None:
            raise RobotError(f"{done.run.failures[0].sentence}. Nothing was changed")
        # The queue says what the total lacks, so that need not hold the reviewer here.
        return done.after, [] if done.run.report else list(done.run.problems)

    def sign_off(self, given: Signature, teller: Teller) -> list[str]:
        with self._turn(teller):
            revision = self._unchanged(given)
            if revision.status == "accepted":
                raise _changed(given.line, "it has been signed off")
            return self._accept(given, teller)

    def sign_off_removal(self, given: RemovalSignature, teller: Teller) -> list[str]:
        with self._turn(teller):
            if not any(r.line == given.line and not r.sign_off for r in self.review().dropped):
                raise _changed(given.line, "it has come back, or its removal has been accepted,")
            return self._accept(given, teller)

    def _accept(self, given: Signature | RemovalSignature, teller: Teller) -> list[str]:
        accept_line(
            self.store, given.line, self.by, given.reason, given.revision, self.period, self.book
        )
        teller.step("report")
        try:
            self.refresh_report()
        except (RobotError, OSError) as error:
            return [f"The report does not show it yet: {explain(error)}"]
        return []

    def _unchanged(self, seen: Seen) -> LineRevision:
        revision = next((one for one in self.lines() if one.line == seen.line), None)
        if revision is None:
            raise _changed(seen.line, "it has left the book")
        if revision.number != seen.revision:
            raise _changed(seen.line, f"revision {revision.number} has been stored")
        now = self.standing(revision)
        if seen.fingerprint != (now.fingerprint if isinstance(now, Standing) else None):
            raise _changed(seen.line, "its definition or its data has changed")
        return revision

    def _stored(self, revision: LineRevision) -> StoredLine:
        """A path overrides how the line was read, so it is given only to tell two books apart."""
        path = revision.book.path
        shared = path and self.store.find(revision.line, self.period) != revision
        book = self.store.locate(path) if path and shared else None
        return StoredLine(revision.line, self.store.root, self.period, book)

    @contextmanager
    def _turn(self, teller: Teller) -> Iterator[None]:
        if self._busy.locked():
            teller.say("Waiting for earlier work")
        with self._busy:
            yield


def _changed(line: str, what: str) -> ChangedError:
    cause = f"{what} since this page was loaded, so nothing was done. Reload the page"
    return ChangedError(cause, line)
