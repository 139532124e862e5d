"""One stored revision, of a line or of the book's total. Files are read only when asked for."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robot.documents import from_document
from robot.errors import StoreError
from robot.store.layout import (
    CLAIMS,
    INPUTS,
    REVISION,
    SIGN_OFF,
    SUMMARY,
    digest,
    number_of,
    numbered,
)
from robot.store.records import read_file, read_manifest
from robot.valuation.line_summary import LineSummary

if TYPE_CHECKING:
    from robot.claims.long_format import Columns
    from robot.valuation.inputs import Inputs
    from robot.valuation.result import Result

# A sign-off passes to a later revision only if that repeats the signed one in all of these.
_SIGNED_FOR = ("status", "hashes", "mean", "sd", "review")


@dataclass(frozen=True)
class SignOff:
    revision: int
    by: str
    created: str  # UTC, in ISO 8601.
    reason: str


@dataclass(frozen=True)
class Revision:
    folder: Path

    @property
    def number(self) -> int:
        return number_of(self.folder)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.folder)

    @property
    def period(self) -> str:
        """The book's valuation date. An annual line's own may be earlier."""
        return str(self.manifest["period"])

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = json.loads(self._checked(SUMMARY))
        return summary

    @property
    def table_names(self) -> list[str]:
        names = [Path(name) for name in self.manifest["files"]]
        return [name.stem for name in names if name.suffix == ".parquet"]

    def table(self, name: str, columns: list[str] | None = None) -> "Columns":
        from robot.store.parquet import from_parquet

        return from_parquet(self._checked(f"{name}.parquet"), columns)

    def verify(self, *names: str) -> None:
        """Refuse a revision whose files, or those named, no longer match their hashes."""
        for name in names or self.manifest["files"]:
            self._checked(name)

    def _checked(self, name: str) -> bytes:
        if name not in self.manifest["files"]:
            raise StoreError(f"{self.folder}: it holds no {name}")
        content = read_file(self.folder / name)
        if digest(content) != self.manifest["files"][name]:
            raise StoreError(f"{self.folder / name}: it has changed since it was stored")
        return content


@dataclass(frozen=True)
class LineRevision(Revision):
    """A valuation of a line, or the record that one failed."""

    @property
    def line(self) -> str:
        return str(self.manifest["line"])

    @property
    def failed(self) -> bool:
        return bool(self.manifest["status"] == "failed")

    @property
    def status(self) -> str:
        """`ok`, `review`, `accepted` or `failed`."""
        status = str(self.manifest["status"])
        return "accepted" if status == "review" and self.sign_off else status

    @property
    def sign_offs(self) -> list[SignOff]:
        """Those given to this very revision."""
        return [given for given in self._line_sign_offs() if given.revision == self.number]

    @property
    def sign_off(self) -> SignOff | None:
        """The one in force: this revision's own, or that of one which it merely repeats."""
        earlier = [given for given in self._line_sign_offs() if given.revision <= self.number]
        if not earlier:
            return None
        newest = max(reversed(earlier), key=lambda given: given.revision)
        for folder in numbered(self.folder.parent, REVISION):
            if newest.revision <= number_of(folder) < self.number:
                manifest = read_manifest(folder)
                if any(manifest.get(key) != self.manifest.get(key) for key in _SIGNED_FOR):
                    return None
        return newest

    def _line_sign_offs(self) -> list[SignOff]:
        manifests = map(read_manifest, numbered(self.folder.parent, SIGN_OFF))
        return [SignOff(m["revision"], m["by"], m["created"], m["reason"]) for m in manifests]

    def summary(self) -> dict[str, Any]:
        """The line as `run --json` gives it, with today's status."""
        if self.failed:
            return {"line": self.line, "status": "failed", "error": self.manifest["error"]}
        return super().summary() | {"status": self.status, "revision": self.number}

    def kept(self) -> dict[str, Any]:
        """The inputs but for the triangles, as they were stored."""
        kept: dict[str, Any] = json.loads(self._checked(INPUTS))
        return kept

    def inputs(self) -> "Inputs":
        from robot.store.kept_inputs import rebuild_inputs

        if self.failed:
            raise StoreError(f"{self.line} failed at {self.period}: {self.manifest['error']}")
        return rebuild_inputs(self.kept(), self.table(CLAIMS), str(self.folder / INPUTS))

    def result(self) -> "Result":
        from robot.valuation.result import Result

        inputs = self.inputs()
        tables = {name: self.table(name) for name in self.table_names if name != CLAIMS}
        summary = from_document(LineSummary, self.summary(), self.folder / SUMMARY)
        return Result(inputs, summary, tables)
