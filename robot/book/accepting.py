"""Signing off, by its name, a flagged line as it stands or a line's removal from its book."""

from dataclasses import dataclass

from robot.errors import DefinitionError
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.revision import LineRevision, SignOff, TotalRevision
from robot.store.sign_offs import sign_off, sign_off_removal
from robot.store.total_summary import DroppedLine


@dataclass(frozen=True)
class Acceptance:
    period: str
    of: LineRevision | DroppedLine
    sign_off: SignOff


def accept_line(
    store: Store,
    line: str,
    by: str,
    reason: str,
    revision: int | None = None,
    as_at: str | None = None,
    book: BookIdentity | None = None,
) -> Acceptance:
    """`revision` is the one that was read. If there is a later, it is refused."""
    if left := _dropped(store, line, as_at, book):
        total, dropped = left
        _must_be(revision, dropped.revision, f"{line} at {dropped.as_at}")
        given = sign_off_removal(store, total, dropped, by, reason)
        return Acceptance(total.period, dropped, given)
    latest = store.find(line, as_at, book=book)
    _must_be(revision, latest.number, f"{line} at {latest.period}")
    return Acceptance(latest.period, latest, sign_off(store, latest, by, reason))


def _dropped(
    store: Store, line: str, as_at: str | None, book: BookIdentity | None
) -> tuple[TotalRevision, DroppedLine] | None:
    """The latest total to speak of the line, if it says that the line has left."""
    for period in [store.period(as_at)] if as_at else reversed(store.periods()):
        for total in store.books(period):
            if book is None or book.owns(total.manifest):
                if line in total.summary().revisions:
                    return None
                for dropped in total.summary().all_dropped:
                    if dropped.line == line:
                        return total, dropped
    return None


def _must_be(read: int | None, latest: int, where: str) -> None:
    if read not in (None, latest):
        raise DefinitionError(
            f"{where} now stands at revision {latest}, not {read}. "
            "Look at it again with `reserving-robot review`"
        )
