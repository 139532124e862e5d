"""A line's calendar grid, and how far its data run. Dates come from the keys."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Ints
from robot.claims.periods import QUARTER, YEAR, Grid
from robot.errors import DataError
from robot.limits import MAX_PERIODS
from robot.readers.cells.dating import HALF, spacing
from robot.readers.options import ReadOptions
from robot.readers.triangles.entries import EXPERIENCE, LinePart

_SUMMED_TO = {1: QUARTER, QUARTER: QUARTER, HALF: YEAR, YEAR: YEAR}
_LONGEST_GAP = 10 * YEAR  # With no data. Past this, a key is taken to be mistyped.


@dataclass(frozen=True)
class Extent:
    grid: Grid
    last_month: int  # Of the newest diagonal.
    origins: int
    ages: int
    notes: tuple[str, ...]

    @property
    def latest(self) -> int:
        return int(position(self.grid, np.array(self.last_month)))


def position(grid: Grid, valued: Ints) -> Ints:
    """The diagonal within which each date falls."""
    return (valued - 1 - grid.start + grid.short_by) // grid.development_months


def find_extent(
    parts: Sequence[LinePart], last_month: int, cumulative: bool, options: ReadOptions
) -> Extent:
    """The first part holds the payments."""
    paid = parts[0]
    if np.isnan(paid.amounts("paid")).all():
        raise DataError("it has no payments: every cell is empty")
    dated = [part for part in parts if part.source.keys.ages is not None]
    padded = any((part.timing.valued[part.known] > last_month).any() for part in dated)
    notes = ["zeros after the newest diagonal taken as future cells"] if padded else []
    used = [part.known & (part.timing.valued <= last_month) for part in dated]
    used[0] |= ~np.isnan(paid.with_dashes("paid", cumulative)) & (paid.timing.valued <= last_month)
    for part, kept in zip(dated, used, strict=True):
        if (part.timing.origin_months, part.timing.dated) != (
            paid.timing.origin_months,
            paid.timing.dated,
        ):
            raise DataError("these origins are not like the payments'", part.place("origin", 0))
        _check_gaps(part, kept, "origin", part.timing.starts)
        _check_gaps(part, kept, "development", part.timing.valued)
    starts = np.concatenate([p.timing.starts[kept] for p, kept in zip(dated, used, strict=True)])
    valued = np.concatenate([p.timing.valued[kept] for p, kept in zip(dated, used, strict=True)])
    grid = _grid(paid, int(starts.min()), last_month, options)
    if options.value_by != "quarter" and development_months(paid, last_month) == 1:
        monthly = Grid(int(starts.min()), paid.timing.origin_months, 1, paid.timing.dated)
        if (obstacle := _not_by_month(parts, monthly, last_month, options)) is None:
            grid = monthly
        elif options.value_by == "month":
            raise DataError(f"it cannot be valued by month: {obstacle}")
    elif options.value_by == "month":
        raise DataError("it cannot be valued by month: its payments are by longer periods")
    origin = (starts - grid.start) // grid.origin_months
    newest = _newest_origin(parts, int(starts.max()), last_month, notes)
    origins = (newest - grid.start) // grid.origin_months + 1
    ages = int((position(grid, valued) - origin * grid.step).max()) + 1
    if max(origins, ages) > MAX_PERIODS:
        raise DataError(
            f"it spans {origins:,} origins and {ages:,} development periods, over the limit of "
            f"{MAX_PERIODS}: is a date or an age mistyped?"
        )
    return Extent(grid, last_month, origins, ages, tuple(notes))


def _check_gaps(part: LinePart, kept: Bools, role: str, months: Ints) -> None:
    distinct = np.unique(months[kept])
    gaps = distinct[1:] - distinct[:-1]
    if gaps.size and gaps.max() > _LONGEST_GAP:
        later = months > distinct[gaps.argmax()]
        apart = min(kept & later, kept & ~later, key=np.count_nonzero)
        raise DataError(
            f"this {role} lies {gaps.max() // YEAR:,} years from the rest of the data: "
            "is it mistyped?",
            part.place(role, int(apart.argmax())),
        )


def development_months(part: LinePart, last_month: int) -> int:
    """The months between valuations. Only the newest may come early."""
    timing = part.timing
    used = part.known & (timing.valued <= last_month)
    dates = np.unique(timing.valued[used])
    months = timing.development_months
    if months is None:
        gaps = Counter(np.diff(dates[:-1] if len(dates) > 2 else dates).tolist())
        usual = min(gaps, key=lambda gap: (-gaps[gap], gap), default=timing.origin_months)
        months = next((each for each in (YEAR, HALF, QUARTER) if usual % each == 0), 1)
        if len(dates) == 2 and (dates[0] - timing.starts.min()) == timing.origin_months:
            months = max(months, timing.origin_months)
    if len(dates) > 2:
        usual_month = np.bincount(dates[:-1] % months).argmax()
        astray = used & (timing.valued % months != usual_month) & (timing.valued < dates[-1])
        if astray.any():
            raise DataError(
                f"this valuation is out of step with the others, which are {months} months apart",
                part.place("development", int(astray.argmax())),
            )
    return months


def _grid(paid: LinePart, first: int, last_month: int, options: ReadOptions) -> Grid:
    timing = paid.timing
    native = development_months(paid, last_month)
    development = _SUMMED_TO[native]
    origin = max(_SUMMED_TO[timing.origin_months], development)
    start = first if timing.dated else YEAR
    if timing.dated and origin != timing.origin_months:
        start -= (first - (options.year_end or YEAR)) % origin
    short_by = (start - int(timing.valued[paid.known].min())) % native
    if short_by and native != development:
        raise DataError("its half-years do not end with its years. Give --year-end")
    return Grid(start, origin, development, timing.dated, short_by)


def _not_by_month(
    parts: Sequence[LinePart], grid: Grid, last_month: int, options: ReadOptions
) -> str | None:
    """Why monthly payments must be summed to quarters, if they must."""
    if grid.origin_months == HALF:
        return "its origins are half-years"
    if last_month - grid.start > MAX_PERIODS:
        return f"it has over {MAX_PERIODS} months"
    if options.last_months is not None:
        return "--last-months is for longer periods"
    for part in parts:
        for quantity in part.source.amounts:
            dates = np.unique(part.timing.valued[~np.isnan(part.amounts(quantity))]).tolist()
            sparse = quantity in EXPERIENCE and len(dates) > 1 and spacing(dates) != 1
            if sparse or part.timing.origin_months != grid.origin_months:
                return f"its {quantity} is by longer periods"
            if quantity == "forecast_finalised":
                return f"{quantity} must be by quarter or by year"
    # Such a line's dates are named after its own quarters, so it keeps them unless asked.
    year_end = grid.start if grid.origin_months > 1 else options.year_end or YEAR
    if options.value_by is None and (year_end % QUARTER or not grid.dated):
        return "its quarters are not the calendar's"
    return None


def _newest_origin(
    parts: Sequence[LinePart], newest: int, last_month: int, notes: list[str]
) -> int:
    """An empty newest origin may have had no claims yet. Several, with no exposure, are run-off."""
    starts = parts[0].timing.starts
    if starts.max() <= newest:
        return newest
    if starts.max() >= last_month:
        notes.append("origins that begin after the newest diagonal left out")
    empty = np.unique(starts[(starts > newest) & (starts < last_month)])
    if len(empty) == 1:
        return int(empty[0])
    for part in parts:
        if "exposure" in part.source.amounts:
            exposed = np.isin(part.timing.starts, empty) & (part.amounts("exposure") > 0)
            newest = int(part.timing.starts[exposed].max(initial=newest))
    if empty.size and newest < empty[-1]:
        notes.append("the newest origins, which are empty, left out as a book in run-off")
    return newest
