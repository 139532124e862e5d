"""The book's total, from its lines' stored revisions. It says which lines are missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any

from robot.claims.long_format import Columns
from robot.claims.periods import Grid
from robot.errors import StoreError
from robot.numerals import count
from robot.store.catalogue import members_of
from robot.store.revision import LineRevision
from robot.store.writing import Run, write_total
from robot.uncertainty.total import synchronised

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
        total.summary["notes"] += _other_books(run, names)
        stored = write_total(run, total.summary, total.tables)
        # Two reruns at once would each store a total without the other's line.
        if (now := members(run, names, own)) == used:
            return Total(total.summary | {"revision": stored.number}, total.tables)
        used, run = now, run.again()


def _other_books(run: Run, names: Sequence[str]) -> list[str]:
    """The latest total at a date is the one that is reported, so it says what it displaces."""
    latest = {total.manifest["book"]: total for total in run.store.totals(run.period)}
    latest.pop(run.book, None)
    others = {name for total in latest.values() for name in members_of(total)} - set(names)
    if not others:
        return []
    return [
        f"This total leaves out {count(len(others), 'line')} of another book, stored in the same "
        "folder at this date. Give each book its own --out."
    ]


def _counted_twice(heads: Sequence["_Head"]) -> list[str]:
    paid = sum(head.paid_to_date for head in heads)
    return [
        f"Paid to date on {head.line} is the sum of the other lines'. If that line is their total, "
        "they are counted twice."
        for head in heads
        if paid
        and isclose(2 * head.paid_to_date, paid, rel_tol=1e-6)
        and sum(bool(other.paid_to_date) for other in heads) > 2
    ]


def members(run: Run, names: Sequence[str], own: Mapping[str, int | str]) -> dict[str, Member]:
    def member(name: str) -> Member:
        if (given := own.get(name)) is None:
            return run.store.latest(run.period, name) or f"it has not been valued at {run.period}"
        return given if isinstance(given, str) else run.store.revision(run.period, name, given)

    return {name: member(name) for name in names}


def total_of(lines: Mapping[str, Member], replicates: int, seed: int, horizon: int | None) -> Total:
    heads: dict[Path, _Head] = {}
    missing = []
    for name, member in lines.items():
        try:
            if isinstance(member, str):
                raise StoreError(member)
            heads[member.folder] = _head(LineRevision(member.folder), horizon)
        except StoreError as error:
            missing.append({"line": name, "reason": str(error)})
    percentiles = {head.percentile for head in heads.values()}
    percentile = next(iter(percentiles)) if len(percentiles) == 1 else None

    def add_up(column: str) -> synchronised.Total:
        risks = (_risk(folder, head, column) for folder, head in heads.items())
        return synchronised.book_total(risks, replicates, seed, percentile)

    total = in_money = add_up("blend")
    if any(not isclose(*head.means.values()) for head in heads.values()):
        in_money = add_up("central_estimate")
    estimate, margin = in_money.summary["mean"], in_money.summary["risk_margin"]
    notes = _counted_twice(list(heads.values()))
    if len(units := sorted({head.units for head in heads.values() if head.units})) > 1:
        notes.append(f"The lines are added as they stand, in unlike units: {', '.join(units)}.")
    if len(percentiles) > 1:
        notes.append(
            "The lines set unlike margin percentiles, so the total has the default margin."
        )
    summary = {
        **total.summary,
        "money": {
            "central_estimate": estimate,
            "risk_margin": margin,
            "provision": estimate + margin,
        },
        "complete": not missing,
        "missing": missing,
        "notes": notes,
        "revisions": {
            name: None if isinstance(member, str) else member.number
            for name, member in lines.items()
        },
    }
    return Total(summary, {"draws": {"blend": total.draws, "central_estimate": in_money.draws}})


@dataclass(frozen=True)
class _Head:
    """The little that is kept of each line, so that a big book's total needs little memory."""

    line: str
    means: dict[str, float]  # Of each column of its draws.
    sd: float
    paid_to_date: float
    grid: Grid
    units: str | None
    percentile: float | None


def _head(revision: LineRevision, horizon: int | None) -> _Head:
    manifest = revision.manifest
    if revision.failed:
        raise StoreError(manifest["error"])
    if manifest["horizon"] != horizon:
        raise StoreError("it was valued to another horizon")
    revision.verify("draws.parquet", "cells.parquet")
    return _Head(
        revision.line,
        {"blend": manifest["mean"], "central_estimate": manifest["central_estimate"]},
        manifest["sd"],
        (manifest["reading"] or {}).get("paid_to_date", 0.0),
        Grid(**revision.kept()["grid"]),
        manifest["units"],
        manifest["margin_percentile"],
    )


def _risk(folder: Path, head: _Head, column: str) -> synchronised.LineRisk:
    return synchronised.LineRisk(
        head.line,
        head.means[column],
        head.sd,
        lambda: LineRevision(folder).table("draws", [column])[column],
        LineRevision(folder).table("cells", _CELL_COLUMNS),
        head.grid.end(0) if head.grid.dated else None,
        head.grid.development_months,
    )
