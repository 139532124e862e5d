"""The book's total, from its lines' stored revisions. It says which lines are missing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from robot.claims.long_format import Columns
from robot.claims.periods import Grid
from robot.errors import StoreError
from robot.store.revision import LineRevision
from robot.store.writing import Run, write_total
from robot.uncertainty.synchronised import LineRisk, book_total

_CELL_COLUMNS = ["filter", "position", "fitted", "innovation"]

# A line's revision, or why it has none.
Member = LineRevision | str


@dataclass(frozen=True)
class Total:
    summary: dict[str, Any]
    tables: dict[str, Columns]


def update_total(
    run: Run, names: Sequence[str], own: Mapping[str, int | str], options: Mapping[str, Any]
) -> Total:
    """Store a total of the run's `own` revisions and the latest of the book's other lines."""
    used = members(run, names, own)
    while True:
        total = total_of(used, **options)
        stored = write_total(run, total.summary, total.tables)
        # Two reruns at once would each store a total without the other's line.
        if (now := members(run, names, own)) == used:
            return Total(total.summary | {"revision": stored.number}, total.tables)
        used, run = now, run.again()


def members(run: Run, names: Sequence[str], own: Mapping[str, int | str]) -> dict[str, Member]:
    def member(name: str) -> Member:
        if (given := own.get(name)) is None:
            return run.store.latest(run.period, name) or f"it has not been valued at {run.period}"
        return given if isinstance(given, str) else run.store.revision(run.period, name, given)

    return {name: member(name) for name in names}


def total_of(lines: Mapping[str, Member], replicates: int, seed: int, horizon: int | None) -> Total:
    missing: list[dict[str, str]] = []
    units: set[str] = set()

    def risks() -> Iterator[LineRisk]:
        for name, member in lines.items():
            try:
                if isinstance(member, str):
                    raise StoreError(member)
                revision = LineRevision(member.folder)  # Let go of its manifest afterwards.
                risk = _risk(revision, horizon)
            except StoreError as error:
                missing.append({"line": name, "reason": str(error)})
            else:
                units.update(filter(None, [revision.manifest["units"]]))
                yield risk

    total = book_total(risks(), replicates, seed)
    notes = []
    if len(units) > 1:
        notes.append(
            f"The lines are added as they stand, in unlike units: {', '.join(sorted(units))}."
        )
    summary = {
        **total.summary,
        "complete": not missing,
        "missing": missing,
        "notes": notes,
        "revisions": {
            name: None if isinstance(member, str) else member.number
            for name, member in lines.items()
        },
    }
    return Total(summary, {"draws": {"total": total.draws}})


def _risk(revision: LineRevision, horizon: int | None) -> LineRisk:
    manifest, folder = revision.manifest, revision.folder
    if revision.failed:
        raise StoreError(manifest["error"])
    if manifest["horizon"] != horizon:
        raise StoreError("it was valued to another horizon")
    revision.verify("draws.parquet")
    grid = Grid(**revision.kept()["grid"])
    return LineRisk(
        revision.line,
        manifest["mean"],
        manifest["sd"],
        lambda: LineRevision(folder).table("draws", ["blend"])["blend"],
        revision.table("cells", _CELL_COLUMNS),
        grid.end(0) if grid.dated else None,
        grid.development_months,
    )
