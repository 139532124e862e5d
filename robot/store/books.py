"""Which book a record belongs to. Two books in one store may use the same name for a line."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Self

from robot.claims.periods import Period
from robot.store.manifests import RevisionManifest


@dataclass(frozen=True)
class BookIdentity:
    """A book is known by its path from the store. `RevisionManifest` explains the other fields."""

    path: str | None = None
    moved_from: Mapping[str, str] = field(default_factory=dict)
    follows: Mapping[str, str] = field(default_factory=dict)
    since: str = ""

    @classmethod
    def of(cls, manifest: RevisionManifest) -> Self:
        return cls(manifest.book, manifest.moved_from, manifest.follows, manifest.book_since)

    def owns(self, record: RevisionManifest) -> bool:
        return (_within(record.book, self.path) and record.created > self.since) or any(
            _within(record.book, path) and record.created <= moved
            for path, moved in self.moved_from.items()
        )

    def inherits(self, record: RevisionManifest) -> bool:
        """Whether a movement may run from this record."""
        return self.owns(record) or any(
            _within(record.book, path) and Period.parse(record.period).end <= Period.parse(last).end
            for path, last in self.follows.items()
        )


def _within(part: str | None, book: str | None) -> bool:
    """A definition that was run by itself belongs to its folder."""
    if part == book or part is None:
        return part == book
    return part.lower().endswith(".toml") and str(PurePosixPath(part).parent) == book
