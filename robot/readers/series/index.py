"""An index file to a price index on a line's diagonals."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims, PriceIndex
from robot.claims.periods import QUARTER, YEAR, Period
from robot.errors import DataError
from robot.limits import MAX_AMOUNT
from robot.readers.cells.dating import odd_labels, periods
from robot.readers.cells.labels import parse_label
from robot.readers.cells.numbers import Numbers
from robot.readers.cells.values import as_text, quoted
from robot.readers.cells.vocabulary import words
from robot.readers.problems import Problems, errors_at
from robot.readers.series.pairs import Series, read_series

_PERIOD = {"period", "year", "quarter", "month", "date", "calendar"}
_END = {"end", "ending", "closing", "close", "eop", "eoy"}
_AVERAGE = {"average", "avg", "mean", "over", "mid"}
_CHANGES = {"rate", "rates", "change", "growth", "increase"}
_LIKELY_GROWTH = (0.7, 5.0)  # A factor between periods outside these is no movement of prices.


def read_index(path: Path, claims: Claims) -> Claims:
    """The claims with the index attached. It must cover every diagonal that has data."""
    with errors_at(path):
        problems = Problems(str(path))
        series = read_series(path, parse_label, _PERIOD, "period", problems)
        columns = _columns(series)
        starts, months = _periods(series, claims, problems)
        order = np.argsort(starts, kind="stable")
        levels = {name: _levels(series, at, order, problems) for name, at in columns.items()}
        problems.refuse()
        return replace(claims, index=_on_diagonals(starts[order], months, levels, claims))


def _columns(series: Series) -> dict[str, int]:
    """Which column is the average over each period, and which the value at its end."""
    said = {column: words(series.headings[column]) for column in series.columns}
    levels = [at for at in said if not said[at] & _CHANGES and "%" not in series.headings[at]]
    levels = [at for at in levels if "%" not in as_text(series.cells(at)[-1])]
    if not levels:
        raise DataError("it holds rates of change. Give the index's levels, such as 100, 103, 107")
    label = parse_label(series.cells(series.key)[0])
    at_dates = label is not None and label.day > 1
    ends = [at for at in levels if said[at] & _END]
    if len(levels) == 1 and at_dates and not said[levels[0]] & _AVERAGE:
        ends = levels
    averages = [at for at in levels if at not in ends]
    if len(ends) > 1 or len(averages) > 1:
        raise DataError(
            "it has several columns of numbers. Keep one, or head two `average` and `end`"
        )
    return {name: found[0] for name, found in (("average", averages), ("end", ends)) if found}


def _periods(series: Series, claims: Claims, problems: Problems) -> tuple[Ints, int]:
    labels, grid = series.cells(series.key), claims.grid

    def describe(cause: str, at: int) -> str:
        return f"{series.sheet.place(series.rows[at], series.key)}: {quoted(labels[at])} {cause}"

    if wrong := odd_labels(labels, [1] * len(labels)):
        problems.each(wrong, lambda at: describe("is not a period like the others", at))
        problems.refuse()
    first = parse_label(labels[0])
    # A year or a quarter is the line's own, as its origins are.
    named = first is not None and first.kind in ("year", "quarter")
    year_end = (
        (grid.start - 1) % grid.origin_months + 1 if grid.start % grid.origin_months else None
    )
    found = periods(labels, year_end if named else None, None, None)
    if grid.dated != (found.months is not None):
        raise DataError("its periods and the line's origins must both have dates, or neither")
    months = found.months or grid.development_months
    starts = np.array(found.starts)
    if found.months is None:
        numbers = [label.year for value in labels if (label := parse_label(value))]
        starts = grid.start + (starts + max(min(numbers), 1) - 1) * months
    seen: dict[int, int] = {}
    twice = [at for at, start in enumerate(starts.tolist()) if seen.setdefault(start, at) != at]
    problems.each(twice, lambda at: describe("is a duplicate", at))
    return starts, months


def _levels(series: Series, column: int, order: Ints, problems: Problems) -> Floats:
    """Of two readings of 1,025, the one in which the index runs more smoothly."""
    cells, before = series.cells(column), problems.count
    series.check_numbers(column, problems)
    numbers = Numbers.of(cells)
    readings = [
        levels
        for levels in (numbers.point[order], numbers.comma[order])
        if ((levels > 1 / MAX_AMOUNT) & (levels < MAX_AMOUNT)).all()
    ]
    if not readings:
        levels = numbers.read(numbers.evident_decimal(order) or ".")
        wrong: Ints = np.flatnonzero(~((levels > 1 / MAX_AMOUNT) & (levels < MAX_AMOUNT)))
        cause = "is not a level above 0, spelt like the others"
    else:
        levels = min(readings, key=lambda levels: float(np.ptp(np.log(levels))))
        growth = levels[1:] / levels[:-1]
        wrong = order[1:][(growth < _LIKELY_GROWTH[0]) | (growth > _LIKELY_GROWTH[1])]
        cause = "is far from the level before it: is it mistyped, rebased or a rate of change?"
    problems.each(
        wrong.tolist() if problems.count == before else [],
        lambda at: f"{series.sheet.place(series.rows[at], column)}: {quoted(cells[at])} {cause}",
    )
    return levels


def _on_diagonals(
    starts: Ints, months: int, levels: dict[str, Floats], claims: Claims
) -> PriceIndex:
    grid = claims.grid
    closes = grid.end(0) + np.arange(claims.latest + 1) * grid.development_months
    opens = np.maximum(closes - grid.development_months, grid.start)
    closes[-1] -= claims.months_to_run
    _check_cover(starts, months, opens, closes, claims)
    # An average stands at its period's middle, and prices grow steadily between what is known.
    knots = {"average": starts + months / 2, "end": starts + float(months)}
    times: Floats = np.concatenate([knots[name] for name in levels])
    logs = np.log(np.concatenate(list(levels.values())))[np.argsort(times)]
    times = np.sort(times)
    if len(times) > 1:
        slopes = np.diff(logs)[[0, -1]] / np.diff(times)[[0, -1]]
        logs = np.concatenate(
            [[logs[0] - slopes[0] * months], logs, [logs[-1] + slopes[1] * months]]
        )
        times = np.concatenate([[times[0] - months], times, [times[-1] + months]])
    average = np.exp(np.interp((opens + closes) / 2, times, logs))
    for at, (opened, closed) in enumerate(zip(opens, closes, strict=True)):
        within = (starts >= opened) & (starts + months <= closed)
        if "average" in levels and within.sum() * months == closed - opened:
            average[at] = levels["average"][within].mean()
    return PriceIndex(average, np.exp(np.interp(closes, times, logs)))


def _check_cover(starts: Ints, months: int, opens: Ints, closes: Ints, claims: Claims) -> None:
    known = np.zeros(claims.paid.shape[1:], bool)
    for amounts in claims.amounts:
        known |= ~np.isnan(amounts).all(axis=0)
    first = int(claims.positions[known].min())
    needed = np.arange(opens[first], closes[-1])
    lacking = needed[~np.isin(needed, starts[:, None] + np.arange(months))]
    if not lacking.size:
        return
    grid = claims.grid
    diagonals = np.unique(np.searchsorted(closes, lacking, side="right"))
    names = [str(grid.period(int(diagonal))) for diagonal in diagonals]
    if grid.dated and months <= QUARTER and grid.development_months == YEAR:
        names = list(dict.fromkeys(str(Period.quarter_ending(int(at) + 1)) for at in lacking))
    listed = (
        ", ".join(names)
        if len(names) <= 6
        else f"{len(names)} periods, from {names[0]} to {names[-1]}"
    )
    raise DataError(
        f"the index does not cover the data, which run from {grid.period(first)} to "
        f"{claims.as_at}: it lacks {listed}"
    )
