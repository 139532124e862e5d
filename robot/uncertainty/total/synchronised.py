"""Two lines' payment innovations, side by side in the same calendar periods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.periods import QUARTER
from robot.models.registry import ratios

FEWEST_PERIODS = 4  # Fewer diagonals than this say nothing of a correlation.
# A filter soon absorbs a lasting shock, which is the kind that moves reserves, and leaves only
# small innovations of one sign. So they are accumulated, fading by this factor each quarter.
MEMORY = 0.7


@dataclass(frozen=True, eq=False)
class CalendarSeries:
    """A line's surprise on each diagonal."""

    ends: Ints  # The month at which each diagonal ends.
    months: int  # In a diagonal.
    surprises: Floats


@dataclass(frozen=True)
class SampleCorrelation:
    correlation: float
    periods: float  # The number of independent periods that it is worth.


def calendar_series(cells: Mapping[str, Any], first_end: int, months: int) -> CalendarSeries:
    """From the columns `filter`, `position`, `fitted` and `innovation` of a line's main part."""
    innovation, fitted = np.asarray(cells["innovation"], float), np.asarray(cells["fitted"], float)
    of_payments = [name for name, ratio in ratios().items() if ratio.measures[0] == "paid"]
    used = np.isin(cells["filter"], of_payments) & np.isfinite(innovation) & (fitted > 0)
    positions, diagonal = np.unique(np.asarray(cells["position"], int)[used], return_inverse=True)
    # A calendar shock shows in a cell in proportion to the root of its size, as in a Poisson.
    sums = np.bincount(diagonal, np.sqrt(fitted[used]) * innovation[used])
    surprises = sums / np.sqrt(np.bincount(diagonal, fitted[used]))
    return CalendarSeries(first_end + positions * months, months, surprises)


def sample_correlation(one: CalendarSeries, other: CalendarSeries) -> SampleCorrelation | None:
    """Over those of the coarser line's periods that both cover. None if there are too few."""
    fine, coarse = sorted((one, other), key=lambda series: (series.months, series.ends.tolist()))
    ends = coarse.ends[:, None]
    starts = np.maximum(ends - coarse.months, fine.ends - fine.months)
    overlap = np.maximum(np.minimum(ends, fine.ends) - starts, 0)  # Months, by (coarse, fine).
    covered = overlap.sum(axis=1) == coarse.months
    if (count := int(covered.sum())) < FEWEST_PERIODS:
        return None
    both = np.array([coarse.surprises, overlap @ fine.surprises / coarse.months])[:, covered]
    if np.ptp(both, axis=1).min() < 1e-9:
        return None
    quarters_apart = np.abs(ends[covered] - coarse.ends[covered]) / QUARTER
    sums = (both - both.mean(axis=1, keepdims=True)) @ np.triu(MEMORY**quarters_apart)
    # Bartlett's formula: sums that share their past are worth fewer independent periods.
    shared = MEMORY ** (2 * coarse.months / QUARTER)
    periods = FEWEST_PERIODS + (count - FEWEST_PERIODS) * (1 - shared) / (1 + shared)
    return SampleCorrelation(float(np.corrcoef(sums)[0, 1]), periods)
