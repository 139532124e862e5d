"""Development triangles, their link ratios, and the factors that the robot's projection implies.

By years, a triangle is read at the anniversaries of the valuation date: at 30 September its ages
are 9, 21, 33 months and so on. Amounts are net of recoveries, and NaN is unknown.
"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.periods import YEAR
from robot.classical.triangle import all_segments
from robot.diagnostics.actual_expected import places_in
from robot.valuation.exhibits.standard import at_last_age, ratio
from robot.valuation.exhibits.years import rolls_up, summed_by, years_of
from robot.valuation.line_summary import departs
from robot.valuation.result import Result

RECENT_YEARS = (5, 3)  # Of the shorter averages.


def weighted_factors(cells: Floats, latest: int | None = None) -> Floats:
    """Each step's volume-weighted link ratio, over all origins that show it or the `latest` few."""
    before, after = cells[:, :-1], cells[:, 1:]
    shown = ~np.isnan(before + after)
    kept = shown & (shown[::-1].cumsum(axis=0)[::-1] <= (latest or len(cells)))
    return ratio(after.sum(axis=0, where=kept), before.sum(axis=0, where=kept))


@dataclass(frozen=True, eq=False)
class Development:
    """Arrays are (origin, age)."""

    origins: list[str]
    ages: Ints  # In months, to the end of the projection. The triangles stop with the data.
    cumulative: Floats
    incremental: Floats
    whole: Bools  # The cells whose period has ended.
    per_year: int  # Origins.
    # The cumulative amount from the newest diagonal on. Only the valued measure has one.
    projected: Floats | None
    ultimate: Floats  # By origin. Unknown with a horizon, which stops short of it.
    newest: Ints  # Each origin's column on the newest diagonal.
    running: Bools  # Origins whose later accidents are in past link ratios, but not the reserve.
    selected: bool  # The projection is what is booked, which is not the robot's own.

    @property
    def _of_whole_periods(self) -> Floats:
        return np.where(self.whole, self.cumulative, np.nan)

    @property
    def link_ratios(self) -> Floats:
        return ratio(self._of_whole_periods[:, 1:], self._of_whole_periods[:, :-1])

    def weighted(self, years: int | None = None) -> Floats:
        return weighted_factors(self._of_whole_periods, years and years * self.per_year)

    @property
    def averages(self) -> dict[str, Floats]:
        links = self.link_ratios
        count, total = (~np.isnan(links)).sum(axis=0).astype(float), np.nansum(links, axis=0)
        extremes = np.fmax.reduce(links) + np.fmin.reduce(links)
        return {
            "Weighted, all": self.weighted(),
            **{f"Weighted, last {years} years": self.weighted(years) for years in RECENT_YEARS},
            "Simple, all": ratio(total, count),
            "Simple, less high and low": ratio(total - extremes, count - 2),
        }

    @property
    def implied(self) -> Floats:
        """Each step's factor over the origins that have yet to take it, and then the tail's."""
        ages = self.cumulative.shape[1]
        if self.projected is None:
            return np.full(ages, np.nan)
        before = np.where(self.running[:, None], np.nan, self.projected[:, :ages])
        return weighted_factors(np.column_stack([before, self.ultimate]))

    @property
    def to_ultimate(self) -> Floats:
        """By age, the ultimate over the amount to date, of the origin that is now of that age."""
        factors = np.full(self.cumulative.shape[1], np.nan)
        [rows] = np.nonzero((self.newest < len(factors)) & ~self.running)
        cells = self._of_whole_periods if self.projected is None else self.projected
        factors[self.newest[rows]] = ratio(self.ultimate[rows], cells[rows, self.newest[rows]])
        return factors

    @property
    def factors(self) -> dict[str, Floats]:
        """The averages and the projection's factors. The last column is the tail."""
        rows = {name: np.append(values, np.nan) for name, values in self.averages.items()}
        whose = "Booked" if self.selected else "Robot"
        if self.projected is not None:
            rows[f"{whose}, implied"] = self.implied
        chained = np.cumprod(self.weighted()[::-1])[::-1]
        rows["To the last age: weighted, all"] = np.append(chained, np.nan)
        return rows | {f"To ultimate: {whose.lower()}": self.to_ultimate}


def cumulative(claims: Claims, measure: str) -> Floats | None:
    """By (origin, development), of "paid", "incurred" or a count. None if the line lacks it."""
    cells: Floats | None
    if measure == claims.measure:
        cells = claims.net.cumulative_paid
    elif measure == "incurred":
        case = claims.case_estimate
        cells = None if case is None else claims.net.cumulative_paid + case
    else:
        flows = None if measure == "paid" else getattr(claims, measure)
        cells = None if flows is None else flows.cumsum(axis=2)
    return None if cells is None else all_segments(claims, cells)


def _increments(claims: Claims, measure: str) -> Floats:
    cells = claims.net.paid
    if measure != claims.measure and claims.case_estimate is not None:
        cells = cells + np.diff(claims.case_estimate, axis=2, prepend=0)
    return all_segments(claims, cells)


def _by_diagonal(claims: Claims, cells: Floats, diagonals: int) -> Floats:
    """From (origin, development) to (origin, position). It is nil before an origin begins."""
    starts = claims.positions[:, :1]
    spread = np.where(np.arange(diagonals) < starts, 0.0, np.nan)
    spread[np.nonzero(claims.past)[0], claims.positions[claims.past]] = cells[claims.past]
    return spread


def _rows(claims: Claims, years: bool) -> tuple[list[str], Ints, int]:
    """Each origin's row, the month in which each row begins, and the diagonals to a column."""
    grid = claims.grid
    starts = grid.start + np.arange(len(claims.origins)) * grid.origin_months
    if not (years and grid.dated):
        return claims.origins, starts, 1
    labels = years_of(claims, claims.origins)
    if rolls_up(grid):  # The first year may lack its first origins, so count back from the last.
        rows = len(set(labels))
        before_last = (starts[-1] + grid.origin_months - 1) % YEAR // grid.origin_months
        starts = starts[-1] - before_last * grid.origin_months - YEAR * np.arange(rows)[::-1]
    return labels, starts, grid.per_year


def development_of(
    result: Result, measure: str, years: bool = False, restated: bool = False
) -> Development | None:
    """Of "paid" or "incurred", as recorded or `restated` by the line's index."""
    claims = in_current_values(result.inputs.claims) if restated else result.inputs.claims
    if (so_far := cumulative(claims, measure)) is None:
        return None
    grid, latest, future = claims.grid, claims.latest, result.tables["projection"]
    labels, starts, stride = _rows(claims, years)
    span = stride * grid.development_months
    newest = (grid.end(latest) - starts - 1) // span
    begun = claims.positions[[labels.index(one) for one in dict.fromkeys(labels)], 0]
    ahead = -(-(int(future["position"].max(initial=latest)) - latest) // stride)
    extent = max(future["development"].max(initial=0), claims.paid.shape[2])
    columns = np.arange(min(newest[0] + ahead + 2, extent // stride + 3))
    at = latest + (columns - newest[:, None]) * stride
    diagonals = max(int(at.max()), latest + ahead * stride) + 1

    def read(spread: Floats) -> Floats:
        cells = np.take_along_axis(summed_by(labels, spread), np.maximum(at, 0), axis=1)
        return np.where(at >= begun[:, None], cells, np.nan)

    def steps(cells: Floats) -> Floats:
        return np.diff(np.where(at >= begun[:, None], cells, 0), prepend=0)

    triangle = read(_by_diagonal(claims, so_far, diagonals))
    # Where records start late, increments are known though their running total is not.
    flows = _by_diagonal(claims, _increments(claims, measure), diagonals)
    gaps, sums = steps(read(np.isnan(flows).cumsum(axis=1))), read(np.nancumsum(flows, axis=1))
    incremental = np.where(np.isnan(sums), np.nan, np.where(gaps, steps(triangle), steps(sums)))
    ages = 1 + int(np.nonzero(~np.isnan(incremental) | ~np.isnan(triangle))[1].max(initial=0))

    to_come = np.zeros((len(labels), diagonals))
    place = places_in(claims.origins, future["origin"]), future["position"]
    np.add.at(to_come, place, future["mean"])
    to_date = all_segments(claims, at_last_age(claims, claims.net.cumulative_paid))
    path = to_date[:, None] + to_come.cumsum(axis=1)
    projected = np.where(at >= latest, read(path), np.nan)
    ultimate = summed_by(labels, path[:, -1])
    if (horizon := result.inputs.horizon) is not None:
        projected[at >= begun[:, None] + horizon] = np.nan
        ultimate[:] = np.nan
    row_months = YEAR if years and rolls_up(grid) else grid.origin_months
    running = starts + row_months > claims.date
    if claims.underwriting:  # An origin is reserved whole, but a year may lack its last origins.
        running = starts + row_months > grid.start + len(labels) * grid.origin_months
    return Development(
        origins=list(dict.fromkeys(labels)),
        ages=grid.end(latest) - starts[-1] + (columns - newest[-1]) * span,
        cumulative=triangle[:, :ages],
        incremental=incremental[:, :ages],
        whole=(at <= latest - bool(claims.months_to_run))[:, :ages],
        per_year=YEAR // row_months,
        projected=projected if measure == claims.measure else None,
        ultimate=ultimate,
        newest=newest,
        running=running,
        selected=any(departs(row.mean, row.indicated) for row in result.summary.by_origin),
    )
