"""Recognising a book in its store, though it has moved or is a new quarter's copy."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from robot.book.loading import Book
from robot.claims.experience import Claims
from robot.claims.periods import Period
from robot.claims.quarters import like
from robot.errors import RobotError
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.known_books import book_at, known_books, same_place
from robot.store.records import now
from robot.store.revision import TotalRevision

LINES_COMPARED = 10  # Enough to tell two books apart, however many lines they have.
ROUNDING = 0.01  # A past payment within this share of its stored value is the same payment.


def identify(store: Store, book: Book, period: str) -> BookIdentity:
    """One definition of a folder that has been run is part of that book."""
    path = book.path
    if path.suffix.lower() == ".toml" and book_at(store, path.parent):
        path = path.parent
    totals, identity = known_books(store), BookIdentity(store.relative(path))
    same = [total for total in totals if same_place(store, total.book.path, path)]
    for total in same or _moved(store, book, totals):
        identity = _with_history_of(identity, total.book)
    others = (total.book for total in totals if not identity.owns(total.manifest))
    vacated = [other.moved_from.get(store.relative(path), "") for other in others]
    identity = replace(identity, since=max([identity.since, *vacated]))
    return with_forerunner(store, book, period, identity)


def _moved(store: Store, book: Book, totals: list[TotalRevision]) -> list[TotalRevision]:
    """The stored book, if any, that has gone from its place and is this one."""
    gone = [one for one in totals if one.book.path and not store.locate(one.book.path).exists()]
    if found := next((one for one in gone if _carries_on(store, book, one)), None):
        return [found]
    # With the same lines and other data, it is taken on trust, and its lines flagged as restated.
    return gone if len(gone) == 1 and set(gone[0].summary().revisions) == set(book.names) else []


def with_forerunner(store: Store, book: Book, period: str, identity: BookIdentity) -> BookIdentity:
    """A book with no earlier total of its own follows the last one whose data it carries on."""
    earlier = [total for at in store.periods_before(period) for total in store.books(at)]
    if any(one.book.path == identity.path and identity.owns(one.manifest) for one in earlier):
        return identity
    for total in earlier:
        if identity.inherits(total.manifest):
            break
        if _carries_on(store, book, total):
            paths = filter(None, (total.book.path, *total.book.moved_from))
            follows = {**total.book.follows, **dict.fromkeys(paths, total.period)}
            return replace(identity, follows={**identity.follows, **follows})
    return identity


def _with_history_of(identity: BookIdentity, other: BookIdentity) -> BookIdentity:
    moved = {**identity.moved_from, **other.moved_from, other.path or "": now()}
    return BookIdentity(
        identity.path,
        {path: time for path, time in moved.items() if path and path != identity.path},
        {**identity.follows, **other.follows},
        other.since if other.path == identity.path else identity.since,
    )


def _carries_on(store: Store, book: Book, total: TotalRevision) -> bool:
    """Whether at least half of all the lines in the two have the same name and the same past."""
    stored = {book.renamed.get(name, name) for name in total.summary().revisions}
    shared, either = stored & set(book.names), stored | set(book.names)
    if 2 * len(shared) < len(either):
        return False
    alike = list(islice(_compared(store, book, total), LINES_COMPARED))
    return bool(alike) and 2 * len(shared) * sum(alike) >= len(either) * len(alike)


def _compared(store: Store, book: Book, total: TotalRevision) -> Iterator[bool]:
    numbers = total.summary().revisions
    for line in book:
        name = next((name for name in (line.name, *line.former_names) if numbers.get(name)), None)
        if name is None:
            continue
        try:
            before = store.revision(total.period, name, numbers[name] or 0).inputs().claims
            yield _same_past(before, line.inputs(Period.parse(total.period)).claims)
        except RobotError:  # A line that failed, then or now, is no evidence either way.
            continue


def _same_past(before: Claims, after: Claims) -> bool:
    """Most payments agree, which allows for corrections."""
    old, new = _payments(like(before, after)), _payments(like(after, before))
    same = [np.isclose(old[cell], new[cell], rtol=ROUNDING) for cell in old.keys() & new.keys()]
    return 2 * int(np.sum(same)) > len(same)


def _payments(claims: Claims) -> dict[tuple[str, int], float]:
    paid, origins = np.nansum(claims.paid, axis=0), claims.origins
    return {(origins[at], int(age)): paid[at, age] for at, age in np.argwhere(paid)}
