"""Finding what a store holds. No table is read, so this needs neither numpy nor pandas."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from robot.claims.periods import PERIOD, Period
from robot.errors import StoreError
from robot.store.layout import LINES, REVISION, TOTAL, entries, numbered, safe_name
from robot.store.revision import LineRevision, TotalRevision


@dataclass(frozen=True)
class Store:
    root: Path

    def line_folder(self, period: str, line: str) -> Path:
        return self.root / period / LINES / safe_name(line)

    def total_folder(self, period: str) -> Path:
        return self.root / period / TOTAL

    def relative(self, path: Path) -> str:
        """A source as a manifest names it, so that a book and its store can move together."""
        try:
            return Path(os.path.relpath(path.absolute(), self.root.resolve())).as_posix()
        except ValueError:  # It is on another Windows drive.
            return path.absolute().as_posix()

    def locate(self, relative: str) -> Path:
        return Path(os.path.normpath(self.root.resolve() / relative))

    def periods(self) -> list[str]:
        """Valuation dates, oldest first."""
        names = [path.name for path in entries(self.root) if PERIOD.fullmatch(path.name)]
        return sorted(names, key=lambda name: (Period.parse(name).end, name))

    def period(self, as_at: str | None = None) -> str:
        """The stored period that `as_at` means; by default the latest."""
        periods = self.periods()
        if not periods:
            raise StoreError(
                "no valuation is stored there. Make one with `reserving-robot run`, "
                "or name another folder with --out",
                self.root,
            )
        if matches := _meant_by(as_at, periods):
            return matches[-1]
        raise StoreError(f"nothing is stored at {as_at}. It has {', '.join(periods)}", self.root)

    def revisions(self, period: str, line: str) -> list[LineRevision]:
        return [LineRevision(path) for path in numbered(self.line_folder(period, line), REVISION)]

    def revision(self, period: str, line: str, number: int) -> LineRevision:
        return LineRevision(self.line_folder(period, line) / f"{REVISION}{number:03d}")

    def latest(self, period: str, line: str) -> LineRevision | None:
        return next(reversed(self.revisions(period, line)), None)

    def history(self, line: str) -> list[LineRevision]:
        """Every revision of a line, oldest first."""
        return [found for period in self.periods() for found in self.revisions(period, line)]

    def find(self, line: str, as_at: str | None = None, number: int | None = None) -> LineRevision:
        """A line's revision: by default the latest, in the latest period that has one."""
        periods = self.periods()
        for period in reversed(_meant_by(as_at, periods)):
            revisions = self.revisions(period, line)
            if wanted := [found for found in revisions if number in (None, found.number)]:
                return wanted[-1]
            if revisions:
                raise StoreError(f"{line} has no revision {number} at {period}")
        names = [found.line for found in self.lines(self.period(as_at))]
        nearest = ", ".join(get_close_matches(line, names, n=5, cutoff=0))
        raise StoreError(
            f"no line {line!r} is stored{f' at {as_at}' if as_at else ''}."
            + (f" The nearest names are: {nearest}" if nearest else ""),
            self.root,
        )

    def previous(self, period: str, line: str) -> LineRevision | None:
        """The line's last valuation at an earlier date."""
        end = Period.parse(period).end
        for earlier in reversed(self.periods()):
            if Period.parse(earlier).end < end:
                for revision in reversed(self.revisions(earlier, line)):
                    if not revision.failed:
                        return revision
        return None

    def lines(self, period: str) -> list[LineRevision]:
        """Each line's latest revision, by name, less any that its book has since dropped."""
        folders = [numbered(path, REVISION) for path in entries(self.root / period / LINES)]
        latest = [LineRevision(revisions[-1]) for revisions in folders if revisions]
        totals = self.totals_by_book(period)
        members = {book: set(total.summary().revisions) for book, total in totals.items()}

        def dropped(revision: LineRevision) -> bool:
            book = revision.manifest.book
            return (
                book in totals
                and revision.line not in members[book]
                and revision.manifest.created < totals[book].manifest.created
            )

        return sorted((found for found in latest if not dropped(found)), key=lambda f: f.line)

    def unvalued(self, period: str) -> list[str]:
        """Lines of the latest total's book that have no revision at all."""
        total = self.total(period)
        revisions = total.summary().revisions if total else {}
        absent = [line for line, number in revisions.items() if not number]
        return [line for line in absent if self.latest(period, line) is None]

    def left_out(self, period: str) -> dict[str, str]:
        """Lines of the latest total's book that are valued but are not in it, each with why."""
        total = self.total(period)
        return {
            one.line: one.reason
            for one in (total.summary().missing if total else ())
            if (latest := self.latest(period, one.line)) and not latest.failed
        }

    def is_totalled(self, period: str, revisions: Iterable[LineRevision]) -> bool:
        """Whether each of these is in its book's latest total. A run stores its total last."""
        members = {
            book: total.summary().revisions for book, total in self.totals_by_book(period).items()
        }
        return bool(members) and all(
            members.get(found.manifest.book, {}).get(found.line) == found.number
            for found in revisions
        )

    def totals_by_book(self, period: str) -> dict[str | None, TotalRevision]:
        """Each book's latest total."""
        return {total.manifest.book: total for total in self.totals(period)}

    def totals(self, period: str) -> list[TotalRevision]:
        """Revisions of the book's total, oldest first."""
        return [TotalRevision(path) for path in numbered(self.total_folder(period), REVISION)]

    def total(self, period: str, book: str | None = None) -> TotalRevision | None:
        """The latest total, of one book if it is named."""
        totals = reversed(self.totals(period))
        return next((total for total in totals if book in (None, total.manifest.book)), None)

    def lines_in(self, total: TotalRevision) -> list[LineRevision]:
        """The revisions that a total was made from, failures included, in the book's order."""
        return [
            self.revision(total.period, line, number)
            for line, number in total.summary().revisions.items()
            if number is not None
        ]


def _meant_by(as_at: str | None, periods: list[str]) -> list[str]:
    """A year and its last quarter are the same date. The one that was asked for comes last."""
    if as_at is None:
        return periods
    wanted = Period.parse(as_at)
    same = [period for period in periods if Period.parse(period).end == wanted.end]
    return sorted(same, key=lambda period: period == str(wanted))
