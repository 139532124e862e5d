"""Adding valuations, failures and totals to a store."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from robot.claims.long_format import Columns, to_columns
from robot.documents import to_document
from robot.store.catalogue import Store
from robot.store.kept_inputs import describe_inputs, hash_inputs
from robot.store.layout import CLAIMS, INPUTS, REVISION, SUMMARY
from robot.store.parquet import to_parquet
from robot.store.provenance import release, user
from robot.store.records import new_id, publish, to_json
from robot.store.revision import LineRevision, Revision
from robot.valuation.result import Result


@dataclass(frozen=True)
class Run:
    """What the revisions of one run share. Storing a line twice under one `id` stores it once."""

    store: Store
    period: str
    book: str | None = None  # Relative to the store, as are all the paths in a manifest.
    reason: str | None = None
    by: str = field(default_factory=user)
    release: Mapping[str, str] = field(default_factory=release)
    id: str = field(default_factory=new_id)

    def again(self) -> "Run":
        return replace(self, id=new_id())

    def stamp(self) -> dict[str, Any]:
        return {
            "period": self.period,
            "run": self.id,
            "by": self.by,
            "reason": self.reason,
            "book": self.book,
            **self.release,
        }


@dataclass(frozen=True)
class Source:
    """Where a line came from, and how it was read."""

    path: str | None = None  # Its definition, or its bare data file.
    read_options: Mapping[str, Any] = field(default_factory=dict)  # Given on the command line.
    reading: Mapping[str, Any] | None = None
    files: Mapping[str, str] = field(default_factory=dict)  # The hash of each file read.


def write_line(
    run: Run, result: Result, source: Source, previous: LineRevision | None = None
) -> LineRevision:
    inputs, summary = result.inputs, to_document(result.summary)
    manifest = {
        **{key: summary[key] for key in ("status", "error", "as_at", "mean", "sd", "risk_margin")},
        "review": [flag["code"] for flag in summary["flags"] if flag["severity"] == "review"],
        "central_estimate": summary["money"]["central_estimate"],
        "margin_percentile": inputs.definition.money.margin_percentile,
        "units": inputs.definition.units,
        "replicates": inputs.replicates,
        "seed": inputs.seed,
        "horizon": inputs.horizon,
        "hashes": hash_inputs(inputs),
        "previous": reference(previous),
    }
    files = {
        SUMMARY: to_json(summary),
        INPUTS: to_json(describe_inputs(inputs)),
        **_parquet_files({**result.tables, CLAIMS: to_columns(inputs.claims)}),
    }
    return _publish_line(run, inputs.claims.line, source, manifest, files)


def write_failure(
    run: Run, line: str, error: str, source: Source, options: Mapping[str, Any]
) -> LineRevision:
    """A failure is a revision too, so that an older result is not taken for the current one."""
    return _publish_line(run, line, source, {"status": "failed", "error": error, **options}, {})


def write_total(run: Run, summary: Mapping[str, Any], tables: Mapping[str, Columns]) -> Revision:
    headline = {key: summary[key] for key in ("mean", "sd", "risk_margin", "complete")}
    files = {SUMMARY: to_json(summary), **_parquet_files(tables)}
    folder = run.store.total_folder(run.period)
    return Revision(publish(run.store.root, folder, REVISION, run.stamp() | headline, files))


def reference(revision: LineRevision | None) -> dict[str, Any] | None:
    return None if revision is None else {"period": revision.period, "revision": revision.number}


def _publish_line(
    run: Run, line: str, source: Source, details: Mapping[str, Any], files: Mapping[str, bytes]
) -> LineRevision:
    manifest = {
        "line": line,
        **details,
        **run.stamp(),
        "source": source.path,
        "source_files": source.files,
        "read_options": source.read_options,
        "reading": source.reading,
    }
    folder = run.store.line_folder(run.period, line)
    return LineRevision(publish(run.store.root, folder, REVISION, manifest, files))


def _parquet_files(tables: Mapping[str, Columns]) -> dict[str, bytes]:
    return {f"{name}.parquet": to_parquet(columns) for name, columns in tables.items()}
