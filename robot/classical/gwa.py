"""The generalised weighted average filter (Gluck and Venter, 2009, section 5).

Estimates b, with error covariance C, measure a random walk whose steps have the adaptive variance
s. The paper takes one generalised least squares average for each point. With D the matrix of first
differences, all of them together are b - C D' (D C D' + s I)^-1 D b, which needs one solve.
"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats

CANDIDATES = 80  # Adaptive variances tried, evenly spaced in their logarithm.
SEARCH_RANGE = 1e3  # How far they run beyond the noise in the differences, each way.


@dataclass(frozen=True, eq=False)
class Smoothed:
    values: Floats
    covariance: Floats  # Of their errors, given that the truth is such a random walk.
    degrees_of_freedom: float  # Generalised (Ye, 1998): the sum of d value / d its estimate.


def smooth(
    estimates: Floats, covariance: Floats, adaptive_variance: float, series: slice = slice(None)
) -> Smoothed:
    """Smooth `estimates[series]`. Any other estimates follow through their covariance with it."""
    differences = _differences(len(estimates), series)
    cross_covariance = differences @ covariance
    total = cross_covariance @ differences.T + adaptive_variance * np.eye(len(differences))
    gain = np.linalg.solve(total, cross_covariance).T
    return Smoothed(
        estimates - gain @ (differences @ estimates),
        covariance - gain @ cross_covariance,
        len(estimates) - float(np.trace(differences @ gain)),
    )


def choose_adaptive_variance(estimates: Floats, covariance: Floats, penalty: float) -> float:
    """Minimise misfit + penalty * degrees of freedom: 2 is AIC, and log(observations) is BIC."""
    differences = _differences(len(estimates), slice(None))
    noise, directions = np.linalg.eigh(differences @ covariance @ differences.T)
    if not len(noise) or noise[-1] <= 0:
        return 0.0
    noise = np.maximum(noise, noise[-1] * np.finfo(float).eps)
    signal = (directions.T @ differences @ estimates) ** 2
    candidates = np.append(
        0, np.geomspace(noise[0] / SEARCH_RANGE, noise[-1] * SEARCH_RANGE, CANDIDATES)
    )
    shrinkage = noise / (noise + candidates[:, None])
    criterion = (shrinkage**2 * signal / noise + penalty * (1 - shrinkage)).sum(axis=1)
    return float(candidates[np.argmin(criterion)])


def _differences(count: int, series: slice) -> Floats:
    return np.diff(np.eye(count)[series], axis=0)
