"""The books that a store holds, found by their paths."""

from pathlib import Path

from robot.errors import StoreError
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.revision import LineRevision, TotalRevision


def known_books(store: Store) -> list[TotalRevision]:
    """The total that each book stored last, at whatever date. The newest is first."""
    totals = [total for period in store.periods() for total in store.books(period)]
    latest: list[TotalRevision] = []
    for total in sorted(totals, key=lambda total: total.manifest.created, reverse=True):
        if not any(one.book.owns(total.manifest) for one in latest):
            latest.append(total)
    return latest


def same_place(store: Store, stored: str | None, path: Path) -> bool:
    """However it is spelt: through a link, or in another case where that makes no difference."""
    if stored is None or stored == store.relative(path):
        return stored is not None
    there = store.locate(stored)
    return there.exists() and path.exists() and there.samefile(path)


def book_at(store: Store, path: Path) -> BookIdentity | None:
    """The stored book at a path, or else the one that a definition is part of."""
    books = [total.book for total in known_books(store)]
    places = [path, path.parent] if path.suffix.lower() == ".toml" else [path]
    return next((one for at in places for one in books if same_place(store, one.path, at)), None)


def named_book(store: Store, path: Path | None) -> BookIdentity | None:
    """The book that `--book` names, if it names any."""
    if path is None:
        return None
    if book := book_at(store, path):
        return book
    places = ", ".join(str(store.locate(one.book.path or "")) for one in known_books(store))
    raise StoreError(f"it has no total of the book {path}. It has: {places or 'none'}", store.root)


def book_of(store: Store, revision: LineRevision) -> BookIdentity | None:
    """The book as it is now known. None for a damaged revision that no total used."""
    totals = store.books(revision.period)
    if revision.damage:
        return next((total.book for total in totals if total.uses(revision)), None)
    own = (total.book for total in totals if total.book.owns(revision.manifest))
    return next(own, BookIdentity.of(revision.manifest))
