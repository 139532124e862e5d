"""Evidence that lines move together, from their payment innovations by calendar period.

Each line's innovations become one series over calendar quarters, centred and of unit length, so
that the product of two series is their correlation. With ten or forty periods that is noisy
enough to move a total's spread by a quarter, however many lines there are. So it is believed only
as far as the whole book shows more of it than unrelated lines would.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.periods import QUARTER
from robot.models.registry import ratios

FEWEST_PERIODS = 4  # Fewer diagonals than this say nothing of a correlation.
ROTATIONS = 400  # Of the series in time, to measure what chance alone would show.
# A filter soon absorbs a lasting shock, which is the kind that moves reserves, and leaves only
# small innovations of one sign. So they are accumulated, fading by this factor each quarter.
MEMORY = 0.7
CHANCE_PERCENTILE = 95  # One book of unrelated lines in twenty is given some dependence.
STEEPNESS = 4  # Belief rises from nil at that bar, without a jump, to 94% at twice the bar.


@dataclass(frozen=True, eq=False)
class CalendarSeries:
    """A line's surprise in each calendar period: its payment innovations, as a fading sum."""

    quarters: Ints  # (period, quarter within it), counted from year 0.
    surprises: Floats  # (period,)

    def laid_out(self, first: int, count: int, surprises: Floats | None = None) -> Floats:
        """Over `count` quarters from `first`, with a year's surprise shared by its quarters."""
        surprises = self.surprises if surprises is None else surprises
        laid = np.zeros((*surprises.shape[:-1], count))
        laid[..., self.quarters - first] = surprises[..., None] / np.sqrt(self.quarters.shape[1])
        return laid


@dataclass(frozen=True)
class Dependence:
    """Two lines' correlation is `common + (1 - common) * credibility * that of their series`."""

    credibility: float = 0.0
    common: float = 0.0  # Restores what is hidden where lines cover different dates or periods.


def calendar_series(
    cells: Mapping[str, Any], first_end: int | None, months: int
) -> CalendarSeries | None:
    """None for a line with no dates, or with too few innovations."""
    innovation, fitted = np.asarray(cells["innovation"], float), np.asarray(cells["fitted"], float)
    of_payments = [name for name, ratio in ratios().items() if ratio.measures[0] == "paid"]
    used = np.isin(cells["filter"], of_payments) & np.isfinite(innovation) & (fitted > 0)
    if first_end is None:
        return None
    ends = first_end + np.asarray(cells["position"])[used].astype(int) * months
    ends += QUARTER - 1 if months < QUARTER else 0  # A month joins the quarter that it is in.
    last_quarters, diagonal = np.unique(ends // QUARTER, return_inverse=True)
    if last_quarters.size < FEWEST_PERIODS:
        return None
    # A calendar shock shows in a cell in proportion to the root of its size, as in a Poisson.
    sums = np.bincount(diagonal, np.sqrt(fitted[used]) * innovation[used])
    surprises = sums / np.sqrt(np.bincount(diagonal, fitted[used]))
    if not np.ptp(surprises):
        return None
    quarters = last_quarters[:, None] - np.arange(max(months // QUARTER, 1))
    surprises = _accumulator(quarters) @ (surprises - surprises.mean())
    return CalendarSeries(quarters, surprises / np.linalg.norm(surprises))


def _accumulator(quarters: Ints) -> Floats:
    """The matrix that takes surprises to their fading sums, centred."""
    lags = quarters[:, :1] - quarters[:, 0]
    sums = np.tril(MEMORY ** np.abs(lags))
    centred: Floats = sums - sums.mean(axis=0)
    return centred


def extent(series: Sequence[CalendarSeries]) -> tuple[int, int]:
    """The first quarter that any series covers, and how many there are from there to the last."""
    first = min((int(one.quarters.min()) for one in series), default=0)
    return first, max((int(one.quarters.max()) for one in series), default=0) - first + 1


def dependence(
    series: Sequence[CalendarSeries], sds: Sequence[float], random: np.random.Generator
) -> Dependence:
    """Weigh the variance that the correlations add to the total against what chance would add.

    Chance is measured by turning each series round in time, which keeps its autocorrelation.
    Correlations that would narrow the total are not believed at all.
    """
    if len(series) < 2:
        return Dependence()
    first, count = extent(series)
    weights = np.array(sds) / np.linalg.norm(sds)
    totals = np.zeros((1 + ROTATIONS, count))
    for one, weight in zip(series, weights, strict=True):
        periods = one.surprises.size
        turns = (np.arange(periods)[:, None] + np.arange(periods)) % periods
        turned = one.laid_out(first, count, weight * one.surprises[turns])
        totals += turned[np.r_[0, random.integers(periods, size=ROTATIONS)]]
    added = (totals**2).sum(axis=1) - 1
    observed, chance = added[0], max(np.percentile(added[1:], CHANCE_PERCENTILE), 0)
    if observed <= chance + 1e-9:
        return Dependence()
    credibility = 1 - (chance / observed) ** STEEPNESS
    shown = credibility * observed / (weights.sum() ** 2 - 1)
    whole = min(credibility * observed / _most_added(series, weights), credibility)
    return Dependence(credibility, max(whole - shown, 0) / (1 - shown))


def _most_added(series: Sequence[CalendarSeries], weights: Floats) -> float:
    """The variance that the series would add if the lines' surprises were one and the same."""
    first, count = extent(series)
    alike: dict[tuple[bytes, int], list[int]] = defaultdict(list)
    for number, one in enumerate(series):
        alike[one.quarters.tobytes(), one.surprises.size].append(number)
    total = np.zeros((count, count))
    for (_, periods), numbers in alike.items():
        one = series[numbers[0]]
        seen = one.laid_out(first, count, np.eye(periods) - 1 / periods)
        response = seen.T @ _accumulator(one.quarters) @ seen
        total += weights[numbers].sum() * response / np.linalg.norm(response)
    return float((total**2).sum() - 1)
