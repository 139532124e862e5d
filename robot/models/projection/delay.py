"""The delay from an accident to its payments or reports, month by month.

An origin's development pattern is that delay, spread over the months in which its accidents
happen. Undoing the spread exactly would magnify the pattern's noise without limit, so a smooth
delay is fitted instead: a Hoerl curve, whose slope may bend each time that the delay doubles.
"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims
from robot.claims.occurrence import accidents_by_month, cell_edges
from robot.claims.periods import YEAR
from robot.models.experience import typical

# The prior means and standard deviations of the coefficients of 1, log(years) and years.
HOERL_MEAN, HOERL_SD = (0.0, 0.4, -1.0), (10.0, 0.5, 2.0)
BEND_SD = 0.35  # Of each change in the power of the delay.
LEAST_CV = 0.02  # However quiet the data, a pattern is not known better than this.
GUESSED_CV = 0.2  # Of a cell, where too few are known to measure it.
LEAST_YEARS = 3  # The curve runs at least this far, beyond a young line's data.
SWEEPS = 30  # Of fitting sizes and shares in turn, which gives the chain ladder's.


@dataclass(frozen=True, eq=False)
class Pattern:
    """A triangle of flows as each origin's size times each development period's share."""

    usual: (
        Floats  # (segment, origin, development): each cell, were its origin average for its volume
    )
    shares: Floats  # Over all segments, by development period.
    precision: Floats  # A share's variance is itself over this. Nil where nothing is known.
    dispersion: float  # A cell's variance over its mean.


def fit_pattern(flows: Floats, volume: Floats) -> Pattern:
    known, size = ~np.isnan(flows), volume
    total = np.maximum(np.nansum(flows, axis=2), 0)
    for _ in range(SWEEPS):
        usual = typical(flows, size, volume)
        expected = (usual * known).sum(axis=2)
        size = volume * np.divide(total, expected, out=np.ones_like(total), where=expected > 0)
    fitted = np.abs(typical(flows, size))
    used = known & (fitted > 0)
    spare = used.sum() - used.any(axis=1).sum() - used.any(axis=2).sum() + len(flows)
    # Weighted by size, so that a stray amount at an age when little is due does not set it.
    squares = (flows - typical(flows, size))[used] ** 2
    dispersion = GUESSED_CV**2 * fitted.max()
    if spare > 0:
        dispersion = squares.sum() / fitted[used].sum() * used.sum() / spare
    by_age = np.maximum(usual.sum(axis=(0, 1)), 0)
    shares = by_age / (by_age.sum() or 1)
    behind = (fitted.sum(axis=2, keepdims=True) * known).sum(axis=(0, 1))
    noise = dispersion + LEAST_CV**2 * shares * behind + 1e-9 * behind
    precision = np.divide(behind, noise, out=np.zeros_like(behind), where=behind > 0)
    return Pattern(usual, shares, precision * shares.any(), float(dispersion))


@dataclass(frozen=True, eq=False)
class Delay:
    """Arrays have a row for the fitted curve, and then one for each independent error in it."""

    accidents: Floats  # By month from the origin's start.
    by_month: Floats  # (curve, months from the accident)
    edges: Ints  # Of the development periods, in months from the origin's start.

    def cells(self, accidents_by: int | None = None, flows_by: int | None = None) -> Floats:
        """By (curve, development): the flows within some months, on the accidents within some."""
        accidents = self.accidents[:accidents_by] if accidents_by != 0 else np.zeros(1)
        flows = np.array([np.convolve(row, accidents)[: self.edges[-1]] for row in self.by_month])
        if flows_by is not None:
            flows[:, flows_by:] = 0
        return np.add.reduceat(flows, self.edges[:-1], axis=1)


def _basis(months: int) -> Floats:
    # A flow in the accident's own month comes a third of a month after it, on average.
    years = np.maximum(np.arange(months), 1 / 3) / YEAR
    knots = 2.0 ** np.arange(1, np.log2(months)) / YEAR
    bends = np.maximum(np.log(years[:, None] / knots), 0)
    return np.column_stack([np.ones(months), np.log(years), years, bends])


def fit_delay(claims: Claims, pattern: Pattern) -> Delay:
    from scipy.optimize import least_squares  # Slow to import, and most lines never need it.

    ages, accidents = len(pattern.shares), accidents_by_month(claims)
    edges = cell_edges(claims, max(ages, LEAST_YEARS * claims.grid.per_year))
    basis = _basis(edges[-1])
    bends = basis.shape[1] - len(HOERL_MEAN)
    mean, sd = np.r_[HOERL_MEAN, np.zeros(bends)], np.r_[HOERL_SD, np.full(bends, BEND_SD)]

    def curves(*departures: Floats) -> Delay:
        by_month = np.exp(np.clip((mean + sd * np.array(departures)) @ basis.T, -60, 20)) / YEAR
        by_month[:, 0] /= 2  # On average, half of the accident's own month is left.
        return Delay(accidents, by_month, edges)

    def residuals(departure: Floats) -> Floats:
        """Square roots steady a variance that is in proportion to the mean."""
        gap = np.sqrt(curves(departure).cells()[0, :ages]) - np.sqrt(pattern.shares)
        return np.append(2 * np.sqrt(pattern.precision) * gap, departure)

    found = least_squares(residuals, np.zeros(len(mean)), x_scale="jac", ftol=1e-6)
    slopes = np.asarray(found.jac)
    errors = np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes)).T
    return curves(found.x, *(found.x + errors))


def standard_error(by_curve: Floats) -> Floats:
    """Of something that was worked out from each of a delay's curves."""
    error: Floats = np.sqrt(((by_curve[1:] - by_curve[0]) ** 2).sum(axis=0))
    return error
