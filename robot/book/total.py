"""The book's total, from its lines' stored revisions. It says which lines are missing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isclose
from pathlib import Path

from robot.book.settings import BookSettings
from robot.claims.long_format import Columns
from robot.claims.periods import Grid
from robot.errors import StoreError
from robot.failures import Failure
from robot.numerals import amount, count
from robot.store.revision import LineRevision
from robot.store.since_last_total import beside_last_total
from robot.store.total_summary import MissingLine, TotalProvision, TotalSummary
from robot.store.writing import Run, write_total
from robot.uncertainty.total.aggregation import LineRisk, book_total
from robot.uncertainty.total.synchronised import CalendarSeries, calendar_series
from robot.valuation.options import RunOptions

_CELL_COLUMNS = ["filter", "position", "fitted", "innovation"]


@dataclass(frozen=True)
class BookTotal:
    summary: TotalSummary
    tables: Mapping[str, Columns]


def update_total(
    run: Run,
    names: Sequence[str],
    own: Mapping[str, int | Failure],
    options: RunOptions,
    settings: BookSettings,
) -> TotalSummary:
    """Store a total of the run's `own` revisions and the latest of the book's other lines."""
    used = lines_to_total(run, names, own)
    while True:
        total = total_of(used, options, settings)
        summary = replace(total.summary, notes=(*total.summary.notes, *_other_books(run, names)))
        summary = beside_last_total(run.store, run.period, run.book, summary, run.renamed)
        stored = write_total(run, summary, total.tables)
        # Two reruns at once would each store a total without the other's line.
        if (now := lines_to_total(run, names, own)) == used:
            return replace(summary, revision=stored.number)
        used, run = now, run.again()


def lines_to_total(
    run: Run, names: Sequence[str], own: Mapping[str, int | Failure]
) -> dict[str, LineRevision | Failure]:
    """Each line's revision, or why it has none. `own` has what this run did with its lines."""

    def revision(name: str) -> LineRevision | Failure:
        given = own.get(name)
        if isinstance(given, int):
            return run.store.revision(run.period, name, given)
        unvalued = Failure(name, f"it has not been valued at {run.period}")
        return given or run.store.latest(run.period, name, run.book) or unvalued

    return {name: revision(name) for name in names}


def valued_lines(run: Run, names: Sequence[str]) -> Iterator[str]:
    """Those that have a result at the run's date already."""
    for name in names:
        if (latest := run.store.latest(run.period, name, run.book)) and not latest.failed:
            yield name


def total_of(
    lines: Mapping[str, LineRevision | Failure], options: RunOptions, settings: BookSettings
) -> BookTotal:
    """The total of those lines that can be added, storing nothing."""
    counted: list[_CountedLine] = []
    missing = []
    for name, line in lines.items():
        found = line if isinstance(line, Failure) else _count(name, line.folder, options.horizon)
        if isinstance(found, Failure):
            missing.append(MissingLine(name, found.message))
        else:
            counted.append(found)
    percentiles = {line.margin_percentile for line in counted}
    percentile = next(iter(percentiles)) if len(percentiles) == 1 else None
    add_up = partial(
        book_total, seed=options.seed, percentile=percentile, given=settings.correlation
    )
    reserve = central = add_up(line.risk("blend") for line in counted)
    if any(not isclose(*line.means.values()) for line in counted):
        central = add_up((line.risk("central_estimate") for line in counted), others=())
    estimate, margin = central.summary.mean, central.summary.risk_margin
    summary = TotalSummary(
        **vars(reserve.summary),
        indicated=_indicated(reserve.summary.mean, counted),
        money=TotalProvision(estimate, margin, estimate + margin),
        complete=not missing,
        missing=tuple(missing),
        notes=tuple(_notes(counted)),
        ibnr_lines=tuple(line.name for line in counted if line.is_ibnr),
        revisions={
            name: None if isinstance(line, Failure) else line.number for name, line in lines.items()
        },
    )
    draws = {"blend": reserve.draws, "central_estimate": central.draws}
    return BookTotal(summary, {"draws": draws})


@dataclass(frozen=True)
class _CountedLine:
    """The little that is held of each line, so that a big book's total needs little memory."""

    name: str
    folder: Path
    means: Mapping[str, float]  # Of each column of its draws.
    sd: float
    paid_to_date: float
    grid: Grid
    units: str | None
    margin_percentile: float | None
    is_ibnr: bool
    indicated: float | None

    def risk(self, column: str) -> LineRisk:
        return LineRisk(
            self.name,
            self.means[column],
            self.sd,
            lambda: LineRevision(self.folder).table("draws", [column])[column],
            self._series,
        )

    def _series(self) -> CalendarSeries:
        """Undated lines are matched with each other by position, and meet no dated one."""
        cells = LineRevision(self.folder).table("cells", _CELL_COLUMNS)
        return calendar_series(cells, self.grid.end(0), self.grid.development_months)


def _count(name: str, folder: Path, horizon: int | None) -> _CountedLine | Failure:
    revision = LineRevision(folder)  # Opened afresh, so that its manifest is not held on to.
    try:
        if revision.failure:
            return revision.failure
        valued = revision.valuation
        if valued.horizon != horizon:
            return Failure(name, "it was valued to another horizon")
        revision.verify("draws.parquet", "cells.parquet")
        return _CountedLine(
            revision.line,
            folder,
            {"blend": valued.mean, "central_estimate": valued.central_estimate},
            valued.sd,
            valued.reading.paid_to_date if valued.reading else 0.0,
            revision.grid(),
            valued.units,
            valued.margin_percentile,
            valued.measure == "incurred",
            valued.indicated,
        )
    except StoreError as error:
        return Failure.of(name, error)


def _indicated(mean: float, lines: Sequence[_CountedLine]) -> float | None:
    """Exactly the mean, where no line's differs."""
    gaps = [line.indicated - line.means["blend"] for line in lines if line.indicated is not None]
    return mean + sum(gaps) if len(gaps) == len(lines) else None


def _notes(lines: Sequence[_CountedLine]) -> Iterator[str]:
    if 0 < len(ibnr := [line for line in lines if line.is_ibnr]) < len(lines):
        names = ", ".join(line.name for line in ibnr)
        yield (
            f"The total is not all the outstanding claims. For {names} it has only "
            f"IBNR, of {amount(sum(one.means['blend'] for one in ibnr))}: add the case estimates."
        )
    paid = sum(line.paid_to_date for line in lines)
    if paid and sum(bool(line.paid_to_date) for line in lines) > 2:
        yield from (
            f"Paid to date on {line.name} is the sum of the other lines'. If that line is their "
            "total, they are counted twice."
            for line in lines
            if isclose(2 * line.paid_to_date, paid, rel_tol=1e-6)
        )
    if len(units := sorted({line.units for line in lines if line.units})) > 1:
        yield f"The lines are added as they stand, in unlike units: {', '.join(units)}."
    if len({line.margin_percentile for line in lines}) > 1:
        yield "The lines set unlike margin percentiles, so the total has the default margin."


def _other_books(run: Run, names: Sequence[str]) -> Iterator[str]:
    """The latest total at a date is the one that is reported, so it says what it displaces."""
    totals = [one for one in run.store.books(run.period) if not run.book.owns(one.manifest)]
    others = {name for total in totals for name in total.summary().revisions}
    if shared := others & set(names):
        yield (
            f"Another book in this store also has {count(len(shared), 'line')} of the same name "
            "at this date. This total uses only its own."
        )
    others -= shared
    if others:
        yield (
            f"This total leaves out {count(len(others), 'line')} of another book, stored in the "
            "same folder at this date. Give each book its own --out."
        )
    earlier = [one for at in run.store.periods_before(run.period) for one in run.store.books(at)]
    if earlier and not any(run.book.inherits(total.manifest) for total in earlier):
        yield (
            f"There is no movement: the total at {earlier[0].period} is of another book, "
            f"{run.store.locate(earlier[0].book.path or '')}."
        )
