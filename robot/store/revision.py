"""One stored revision, of a line or of the book's total. Files are read only when asked for."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from robot.documents import from_document
from robot.errors import StoreError
from robot.failures import Failure
from robot.store.books import BookIdentity
from robot.store.layout import (
    CLAIMS,
    INPUTS,
    MANIFEST,
    REVISION,
    SIGN_OFF,
    SUMMARY,
    TOTAL,
    digest,
    number_of,
    numbered,
    period_of,
    safe_name,
)
from robot.store.manifests import (
    FailureManifest,
    RevisionKey,
    RevisionManifest,
    SignOffManifest,
    TotalManifest,
    ValuationManifest,
)
from robot.store.records import (
    damage_in,
    manifest_document,
    read_file,
    read_manifest,
    sound_manifests,
)
from robot.store.total_summary import TotalSummary
from robot.valuation.line_summary import LineSummary, Status

if TYPE_CHECKING:
    from robot.claims.long_format import Columns
    from robot.claims.periods import Grid
    from robot.valuation.inputs import Inputs
    from robot.valuation.result import Result

T = TypeVar("T")

_HEADLINE = ("line", "status", "mean", "sd", "risk_margin", "complete")

RevisionStatus = Status | Literal["failed"]


@dataclass(frozen=True)
class SignOff:
    revision: int
    by: str
    created: str  # UTC, in ISO 8601.
    reason: str

    @classmethod
    def of(cls, manifest: SignOffManifest) -> "SignOff":
        return cls(manifest.revision, manifest.by, manifest.created, manifest.reason)


@dataclass(frozen=True)
class Revision(ABC):
    folder: Path

    @property
    @abstractmethod
    def manifest(self) -> RevisionManifest: ...

    @property
    def number(self) -> int:
        return number_of(self.folder)

    @property
    def period(self) -> str:
        """The book's valuation date. An annual line's own may be earlier."""
        return period_of(self.folder)

    @property
    def book(self) -> BookIdentity:
        return BookIdentity.of(self.manifest)

    @cached_property
    def manifest_damage(self) -> StoreError | None:
        return damage_in(lambda: self._agree({"period": self.period}, "its folder"))

    @property
    def damage(self) -> StoreError | None:
        """What stops it from being opened at all. `faults` looks at every file."""
        return self.manifest_damage

    def faults(self, *names: str) -> list[StoreError]:
        """What is wrong with its manifest, and with its files or those named."""
        if self.manifest_damage:
            return [self.manifest_damage]
        found = [damage_in(partial(self._checked, name)) for name in names or self.manifest.files]
        return list(filter(None, found if any(found) else [damage_in(self._check_headline)]))

    def _check_headline(self) -> None:
        """Nothing holds a manifest's own hash, but its summary repeats the figures."""
        if not getattr(self.manifest, "error", None):
            summary = json.loads(self._checked(SUMMARY))
            self._agree({key: summary[key] for key in _HEADLINE if key in summary}, SUMMARY)

    def _agree(self, expected: dict[str, object], source: str) -> None:
        for key, value in expected.items():
            if getattr(self.manifest, key) != value:
                cause = f"it is damaged: its {key!r} does not agree with {source}"
                raise StoreError(cause, self.folder / MANIFEST)

    @property
    def table_names(self) -> list[str]:
        names = [Path(name) for name in self.manifest.files]
        return [name.stem for name in names if name.suffix == ".parquet"]

    def table(self, name: str, columns: list[str] | None = None) -> "Columns":
        from robot.store.parquet import from_parquet

        return from_parquet(self._checked(f"{name}.parquet"), columns)

    def verify(self, *names: str) -> None:
        """Refuse a revision whose files, or those named, no longer match their hashes."""
        for fault in self.faults(*names):
            raise fault

    def _summary(self, kind: type[T]) -> T:
        return from_document(kind, json.loads(self._checked(SUMMARY)), self.folder / SUMMARY)

    def _checked(self, name: str) -> bytes:
        if name not in self.manifest.files:
            raise StoreError(f"it holds no {name}", self.folder)
        content = read_file(self.folder / name)
        if digest(content) != self.manifest.files[name]:
            raise StoreError("it has changed since it was stored", self.folder / name)
        return content


@dataclass(frozen=True)
class TotalRevision(Revision):
    @cached_property
    def manifest(self) -> TotalManifest:
        return read_manifest(TotalManifest, self.folder)

    @cached_property
    def damage(self) -> StoreError | None:
        return next(iter(self.faults(SUMMARY)), None) or damage_in(self.summary)

    def summary(self) -> TotalSummary:
        return self._kept_summary

    @cached_property
    def _kept_summary(self) -> TotalSummary:
        return self._summary(TotalSummary)

    def uses(self, line: "LineRevision") -> bool:
        return self.summary().revisions.get(line.line) == line.number


@dataclass(frozen=True)
class LineRevision(Revision):
    """A valuation of a line, or the record that one failed. A damaged one counts as failed."""

    @cached_property
    def manifest(self) -> ValuationManifest | FailureManifest:
        document, place = manifest_document(self.folder), self.folder / MANIFEST
        if document.get("status") == "failed":
            return from_document(FailureManifest, document, place)
        return from_document(ValuationManifest, document, place)

    @property
    def valuation(self) -> ValuationManifest:
        """The manifest of a line that was valued. One that failed raises `StoreError`."""
        if isinstance(self.manifest, FailureManifest):
            raise StoreError(f"{self.line} failed at {self.period}: {self.manifest.error}")
        return self.manifest

    @property
    def line(self) -> str:
        if self.damage is None:
            return self.manifest.line
        folder = self.folder.parent
        totals = map(TotalRevision, numbered(folder.parents[1] / TOTAL, REVISION))
        names = (name for one in totals if not one.damage for name in one.summary().revisions)
        return next((name for name in names if safe_name(name) == folder.name), folder.name)

    @property
    def former_names(self) -> tuple[str, ...]:
        return () if self.damage else self.manifest.former_names

    def key_for(self, line: str) -> RevisionKey:
        """As a later valuation of `line` refers to it."""
        return RevisionKey(self.period, self.number, None if self.line == line else self.line)

    @property
    def failed(self) -> bool:
        return self.failure is not None

    @property
    def failure(self) -> Failure | None:
        if self.damage:
            return Failure.of(self.line, self.damage)
        return None if self.manifest.error is None else Failure(self.line, self.manifest.error)

    @property
    def status(self) -> RevisionStatus:
        return "failed" if self.failed else self._valued_status()

    def _valued_status(self) -> Status:
        status = self.valuation.status
        return "accepted" if status == "review" and self.sign_off else status

    @property
    def sign_offs(self) -> list[SignOff]:
        """Those given to this very revision."""
        return [given for given in self._line_sign_offs() if given.revision == self.number]

    @property
    def sign_off(self) -> SignOff | None:
        """The one in force: this revision's own, or that of one which it merely repeats."""
        if self.damage or not (signed := self._line_sign_offs()):
            return None
        revisions = map(LineRevision, numbered(self.folder.parent, REVISION))
        own = {
            one.number: one
            for one in revisions
            if one.number <= self.number and (one.damage or self.book.owns(one.manifest))
        }
        if not (earlier := [given for given in signed if given.revision in own]):
            return None
        newest = max(reversed(earlier), key=lambda given: given.revision)
        since = (one for number, one in own.items() if number >= newest.revision)
        repeats = all(one._signed_for() == self._signed_for() for one in since)
        return newest if repeats else None

    def _signed_for(self) -> tuple[object, ...]:
        """A sign-off passes to a later revision only if that is the same in all of these."""
        if self.failed:
            return ()
        valued = self.valuation
        return valued.status, valued.hashes, valued.mean, valued.sd, valued.review

    def _line_sign_offs(self) -> list[SignOff]:
        return list(map(SignOff.of, sound_manifests(SignOffManifest, self.folder.parent, SIGN_OFF)))

    def summary(self) -> LineSummary:
        """The line's figures, with today's status. A line that failed raises `StoreError`."""
        status = self._valued_status()
        return replace(self._summary(LineSummary), status=status, revision=self.number)

    def grid(self) -> "Grid":
        """Its origin and development periods, without the cost of reading its triangles."""
        from robot.claims.periods import Grid

        return Grid(**self._inputs_document()["grid"])

    def inputs(self) -> "Inputs":
        from robot.store.stored_inputs import rebuild_inputs

        return rebuild_inputs(
            self._inputs_document(), self.table(CLAIMS), str(self.folder / INPUTS)
        )

    def _inputs_document(self) -> Any:
        return json.loads(self._checked(INPUTS))

    def result(self) -> "Result":
        from robot.valuation.result import Result

        summary = self.summary()
        tables = {name: self.table(name) for name in self.table_names if name != CLAIMS}
        return Result(self.inputs(), summary, tables)
