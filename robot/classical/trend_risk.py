"""The future calendar trend as an autoregression about its mean (Gluck and Venter, sections 6, 7).

Errors in estimated levels give their differences, the trends, a lag-1 correlation near -0.5, and
smoothing replaces that with a positive one. So the process is fitted to neither series as it
stands, but by the likelihood of the raw trends with their errors' covariance written in.
"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats

# Partial autocorrelations tried at lags 1 and 2. Any such pair is a stationary process.
FIRST_LAG = (-0.6, -0.3, 0.3, 0.5, 0.7, 0.85, 0.95)
SECOND_LAG = (-0.8, -0.5, -0.25, 0.3)
MIN_TRENDS_PER_LAG = 7  # A shorter series cannot tell one correlation from another.
STANDARD_DEVIATIONS = np.geomspace(1e-4, 1, 60)  # Of the trend about its mean, in one period.


@dataclass(frozen=True)
class Autoregression:
    coefficients: tuple[float, ...] = ()
    innovation_sd: float = 0.0

    def forecast(self, past: int, future: int) -> tuple[Floats, Floats]:
        """Each future trend as a weighted sum of the past ones, and of standard innovations."""
        mean = np.append(np.full(past, 1 / past), np.zeros(future))
        departures = np.eye(past + future)
        departures[:past] -= mean
        departures[past:] *= self.innovation_sd
        for time in range(past, past + future):
            for lag, coefficient in enumerate(self.coefficients, start=1):
                departures[time] += coefficient * departures[time - lag]
        weights = departures[past:] + mean
        return weights[:, :past], weights[:, past:]


def fit_autoregression(trends: Floats, covariance: Floats) -> Autoregression:
    """The process of order 0, 1 or 2 with the best AIC, or none if a steady trend has it.

    The likelihood is that of the trends' differences, which do not depend on their unknown mean.
    """
    count = len(trends)
    differences = np.diff(np.eye(count), axis=0)
    noise, directions = np.linalg.eigh(differences @ covariance @ differences.T)
    if not len(noise) or noise[-1] <= 0:
        return Autoregression()
    whiten = (directions / np.sqrt(np.maximum(noise, noise[-1] * 1e-14))).T @ differences
    whitened = whiten @ trends
    best, least = Autoregression(), float(whitened @ whitened)
    lags = np.abs(np.arange(count)[:, None] - np.arange(count))
    for partials in _candidates(count):
        coefficients, correlations = _from_partials(partials, count)
        signal, axes = np.linalg.eigh(whiten @ correlations[lags] @ whiten.T)
        variances = 1 + STANDARD_DEVIATIONS[:, None] ** 2 * signal.clip(0)
        deviances = (np.log(variances) + (whitened @ axes) ** 2 / variances).sum(axis=1)
        if (criterion := deviances.min() + 2 * (1 + len(partials))) < least:
            unexplained = np.sqrt(np.prod(1 - np.square(partials)))
            innovation_sd = float(STANDARD_DEVIATIONS[deviances.argmin()] * unexplained)
            best, least = Autoregression(coefficients, innovation_sd), criterion
    return best


def _candidates(count: int) -> list[tuple[float, ...]]:
    candidates: list[tuple[float, ...]] = [()]
    if count >= MIN_TRENDS_PER_LAG:
        candidates += [(first,) for first in FIRST_LAG]
    if count >= 2 * MIN_TRENDS_PER_LAG:
        candidates += [(first, second) for first in FIRST_LAG for second in SECOND_LAG]
    return candidates


def _from_partials(partials: tuple[float, ...], count: int) -> tuple[tuple[float, ...], Floats]:
    """The coefficients, and the correlation at each lag by the Yule-Walker equations."""
    first, second = (*partials, 0.0, 0.0)[:2]
    coefficients = (first * (1 - second), second)
    correlations = [1.0, first]
    while len(correlations) < count:
        correlations.append(coefficients[0] * correlations[-1] + second * correlations[-2])
    return coefficients[: len(partials)], np.array(correlations)
