"""A valuation date that falls inside a development period, or before an origin's last accident.

The models know only whole periods and whole origins. So a short newest diagonal is completed, the
whole of each origin is projected, and each future cell counts for the share of it that is due to
accidents that have occurred.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.claims.measures import MEASURES
from robot.claims.occurrence import is_part_way, months_elapsed
from robot.claims.periods import QUARTER
from robot.models.experience import opening
from robot.models.projection.delay import Delay, Pattern, fit_delay, fit_pattern, standard_error
from robot.models.size.jumps import JUMPS_A_YEAR

SEASON_SD = 0.1  # Of a quarter's accidents about an even spread, which yearly origins cannot show.
SIZE_SD = 0.15  # Of an origin's level about its neighbours'.
JUMP_SD = 1.0  # The same, after a sudden change of size.
NEIGHBOUR_WEIGHT = 0.5  # Of an origin a year away, in that level.
CALENDAR_SD = 0.05  # Of all origins' payments together, in the rest of a period.


@dataclass(frozen=True, eq=False)
class RestOfPeriod:
    """Payments from the valuation date to the end of the newest diagonal, by (segment, origin)."""

    mean: Floats
    dispersion: float  # Their process variance over their mean.
    sd: Floats  # By origin: the log standard deviation of an error that all of them share.


@dataclass(frozen=True, eq=False)
class PartPeriod:
    claims: Claims  # As they are expected to stand at the end of the newest diagonal.
    delay: Delay  # Of payments.
    rest: RestOfPeriod | None

    def occurred_share(self, ages: int, months_ago: int = 0) -> Floats:
        """Of what is yet to be paid in each (origin, development), that on accidents by then."""
        shares = np.ones((self.claims.paid.shape[1], ages))
        ages_fitted = np.minimum(np.arange(ages), len(self.delay.edges) - 2)
        for origin, months in enumerate(months_elapsed(self.claims)):
            if (by := max(months - months_ago, 0)) < len(self.delay.accidents):
                own, whole = (_to_come(self.delay, months, one)[0] for one in (by, None))
                shares[origin] = _over(own, whole, 1)[ages_fitted]
        return shares

    def counted_share(self, ages: int) -> Floats:
        """Of each cell that a model projects, what belongs in the reserve."""
        claims = self.claims
        shares = self.occurred_share(ages)
        if claims.underwriting:
            shares[:] = 1
        # Beyond the data's last age, a cell on the newest diagonal is projected like any other.
        newest = claims.positions[:, :1] + np.arange(ages) == claims.latest
        return np.where(newest, claims.months_to_run / claims.grid.development_months, 1) * shares

    @cached_property
    def share_sd(self) -> Floats:
        """By origin, the log standard deviation of the share that belongs in the reserve."""
        claims, variance = self.claims, np.zeros(self.claims.paid.shape[1])
        for origin, months in enumerate(months_elapsed(claims)):
            if 0 < months < claims.grid.origin_months and not claims.underwriting:
                own, whole = (_to_come(self.delay, months, by).sum(axis=1) for by in (months, None))
                seasons = SEASON_SD**2 * (QUARTER / months - QUARTER / claims.grid.origin_months)
                variance[origin] = standard_error(np.log(own / whole)) ** 2 + seasons
        return np.sqrt(variance)


def _over(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    ratio: Floats = np.divide(
        top, bottom, out=np.full(top.shape, float(otherwise)), where=bottom > 0
    )
    return ratio


def _to_come(delay: Delay, months: int, accidents_by: int | None) -> Floats:
    return delay.cells(accidents_by) - delay.cells(accidents_by, flows_by=months)


def _newest_cells(claims: Claims, delay: Delay) -> tuple[Floats, Floats]:
    """By (curve, origin), the shares of a newest cell that have emerged, and that count in all."""
    whole = delay.cells()
    emerged, counted = np.ones((2, len(whole), claims.paid.shape[1]))
    newest = np.nonzero(claims.positions == claims.latest)
    for origin, age in zip(*newest, strict=True):
        months = months_elapsed(claims)[origin]
        emerged[:, origin] = delay.cells(flows_by=months)[:, age] / whole[:, age]
        if not claims.underwriting and 0 < months < len(delay.accidents):
            counted[:, origin] = delay.cells(accidents_by=months)[:, age] / whole[:, age]
    return emerged, counted


def _level_nearby(claims: Claims, actual: Floats, expected: Floats) -> Floats:
    """Each origin's actual over expected, as its neighbours and the trend across them suggest."""
    years = np.arange(actual.shape[1]) / claims.grid.origins_per_year
    total, due = actual.sum(axis=0), expected.sum(axis=0)
    growth = 0.0
    if (shown := (total > 0) & (due > 0)).sum() > 2:
        levels = np.log(total[shown] / due[shown])
        growth = np.polyfit(years[shown], levels, 1, w=np.sqrt(due[shown]))[0]
    later = years - years[:, None]
    nearness = NEIGHBOUR_WEIGHT ** np.abs(later)
    return _over(actual @ (nearness * np.exp(growth * later)), expected @ nearness, 1)


def _credibility(ratio: Floats, noise: Floats) -> Floats:
    """Of an origin's own level, `ratio` times its neighbours'. It is high after a clear jump."""
    gap = 2 * (np.sqrt(ratio) - 1)  # Like the log, but a few months with nothing are no surprise.
    usual, jumped = SIZE_SD**2 + noise, JUMP_SD**2 + noise
    evidence = (gap**2 * (1 / usual - 1 / jumped) + np.log(usual / jumped)) / 2
    chance = expit(evidence + np.log(2 * JUMPS_A_YEAR))
    credibility: Floats = 1 - noise * ((1 - chance) / usual + chance / jumped)
    return credibility


def _rest(claims: Claims, flows: Floats, pattern: Pattern, delay: Delay) -> tuple[Floats, ...]:
    """By (segment, origin): what the newest cell has still to bring, on the accidents that count.

    Then their share of the whole cell, and the log standard deviation of the first, by origin.
    """
    newest = claims.positions == claims.latest
    emerged, counted = _newest_cells(claims, delay)
    whole = ~np.isnan(flows) & ~newest
    cell, seen = (pattern.usual * newest).sum(axis=2), (~np.isnan(flows) & newest).any(axis=2)
    before = (pattern.usual * whole).sum(axis=2)
    nearby = np.maximum(_level_nearby(claims, np.where(whole, flows, 0).sum(axis=2), before), 0)

    # A few months of a new origin say little of its size, so they are given their credibility.
    so_far = before + seen * cell * emerged[0]
    timing = _over(seen * cell * standard_error(emerged), so_far, 0)
    noise = _over(np.full(so_far.shape, pattern.dispersion), so_far * nearby, 0) + timing**2
    own = np.maximum(_over(np.nansum(flows, axis=2), so_far, 1), 0)
    credibility = (so_far > 0) * _credibility(_over(own, nearby, 1), noise)
    level = nearby + credibility * (own - nearby)

    left = np.maximum(counted - emerged, 0)
    variance = _over(standard_error(left), left[0], 0) ** 2 + SIZE_SD**2 * (1 - credibility).mean(0)
    return level * cell * left[0], counted[0], np.sqrt(variance + CALENDAR_SD**2)


def newly_occurred_share(claims: Claims, volume: Floats, ages: int, months: int) -> Floats:
    """Of each (origin, development) in a reserve, the share for accidents of the last `months`."""
    part = part_period(claims, volume) or PartPeriod(
        claims, fit_delay(claims, fit_pattern(claims.paid, volume)), None
    )
    return 1 - _over(part.occurred_share(ages, months), part.occurred_share(ages), 1)


def part_period(
    claims: Claims, volume: Floats, weights: Mapping[str, Floats] | None = None
) -> PartPeriod | None:
    """None if the date divides nothing. Cells of no weight are left out of the patterns."""
    if not is_part_way(claims):
        return None
    newest = (claims.positions == claims.latest) & bool(claims.months_to_run)

    def fitted(flows: Floats, measure: str) -> tuple[Pattern, Delay]:
        left_out = newest | ((weights or {}).get(measure, 1) == 0)
        pattern = fit_pattern(np.where(left_out, np.nan, flows), volume)
        return pattern, fit_delay(claims, pattern)

    pattern, delay = fitted(claims.paid, "paid")
    if not claims.months_to_run:
        return PartPeriod(claims, delay, None)

    def added(flows: Floats, rest: Floats, counted: Floats, *_: Floats) -> Floats:
        """A running origin is made up to a whole one, whose later accidents are like its own."""
        so_far = np.nansum(flows * newest, axis=2)
        cells: Floats = newest * ((so_far + rest) / counted - so_far)[..., None]
        return cells

    payments, counted, sd = _rest(claims, claims.paid, pattern, delay)
    paid = added(claims.paid, payments, counted)
    changes: dict[str, Any] = {"paid": claims.paid + paid}
    for name, flows in claims.triangles.items():
        if MEASURES[name].is_flow and name != "paid":
            changes[name] = flows + added(flows, *_rest(claims, flows, *fitted(flows, name)))
    if (case := claims.case_estimate) is not None:
        first = np.arange(case.shape[2]) == 0
        incurred = claims.paid + case - np.where(first, 0, opening(case))
        growth = added(incurred, *_rest(claims, incurred, *fitted(incurred, "case_estimate")))
        changes["case_estimate"] = np.maximum(case + growth - paid, np.minimum(case, 0))
    rest = RestOfPeriod(payments, pattern.dispersion, sd)
    return PartPeriod(replace(claims, **changes), delay, rest)
