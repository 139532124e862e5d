"""The future calendar trend as an autoregression about its mean (Gluck and Venter, sections 6, 7).

Errors in estimated levels give their differences, the trends, a lag-1 correlation near -0.5, and
smoothing replaces that with a positive one. So the process is fitted to neither series as it
stands, but by the likelihood of the raw trends with their errors' covariance written in.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import softmax

from robot.arrays import Floats

# Partial autocorrelations tried at lags 1 and 2. Any such pair is a stationary process.
FIRST_LAG = (-0.6, -0.3, 0.3, 0.5, 0.7, 0.85, 0.95)
SECOND_LAG = (-0.8, -0.5, -0.25, 0.3)
MIN_TRENDS_PER_LAG = 7  # A shorter series cannot tell one correlation from another.
STANDARD_DEVIATIONS = np.geomspace(1e-4, 1, 60)  # Of the trend about its mean, in one period.
# Their prior chances are even up to about 10%, and then fall away. Otherwise a triangle too small
# to rule out the largest would take its error from them.
SD_PRIOR = 1 / (1 + (STANDARD_DEVIATIONS / 0.1) ** 4)


@dataclass(frozen=True)
class Autoregression:
    coefficients: tuple[float, ...] = ()
    innovation_sd: float = 0.0

    def shocks(self, future: int) -> Floats:
        """What each future trend takes from each standard innovation to come."""
        first, second = (*self.coefficients, 0.0, 0.0)[:2]
        response = [0.0, self.innovation_sd]
        while len(response) <= future:
            response.append(first * response[-1] + second * response[-2])
        lags = np.arange(future)[:, None] - np.arange(future)
        return np.asarray(np.take(response, (lags + 1).clip(0)), float)

    def forecast(self, past: int, future: int) -> Floats:
        """Each future trend as a weighted sum of the past ones."""
        departures = np.vstack([np.eye(past) - 1 / past, np.zeros((future, past))])
        for time in range(past, past + future):
            for lag, coefficient in enumerate(self.coefficients, start=1):
                departures[time] += coefficient * departures[time - lag]
        return np.asarray(departures[past:] + 1 / past)


@dataclass(frozen=True, eq=False)
class _Candidate:
    """One pair of partial autocorrelations, at each of `STANDARD_DEVIATIONS`."""

    partials: tuple[float, ...]
    contrasts: Floats  # Of the raw trends: independent, and free of their unknown mean.
    variances: Floats  # (standard deviation, contrast)
    deviances: Floats

    def at(self, sd: float) -> Autoregression:
        unexplained = np.sqrt(np.prod(1 - np.square(self.partials)))
        return Autoregression(_from_partials(self.partials, 2)[0], float(sd * unexplained))


def fit_autoregression(trends: Floats, covariance: Floats) -> Autoregression:
    """The process of order 0, 1 or 2 with the best AIC, or none if a steady trend has it."""
    whiten = _whitened_differences(covariance)
    best, least = Autoregression(), float(np.square(whiten @ trends).sum())
    for one in _candidates(trends, whiten):
        criterion = one.deviances.min() + 2 * (1 + len(one.partials))
        if criterion < least and len(trends) >= MIN_TRENDS_PER_LAG * len(one.partials):
            best, least = one.at(STANDARD_DEVIATIONS[one.deviances.argmin()]), criterion
    return best


def forecast_errors(
    estimates: Floats, covariance: Floats, count: int, forecast: Floats, steady: bool = False
) -> tuple[Floats, Floats]:
    """Mean squared errors from estimation, and from innovations to come.

    `estimates` end with `count` raw trends, and `forecast` has future trends in their place. Each
    process gives a best linear forecast and its error. These are averaged by the processes'
    posterior chances, each with its distance from `forecast`: the one that fits best is often
    calmer than the truth, and the past trends' average is not their long-run mean.
    """
    others = len(estimates) - count
    future = len(forecast) - others
    trends = estimates[others:]
    # The forecast that takes the past average for every future trend, and what that misses.
    plain = np.eye(len(forecast), len(estimates))
    plain[others:] = np.append(np.zeros(others), np.full(count, 1 / count))
    missed = np.hstack([-plain[:, others:], np.eye(len(forecast))[:, others:]])
    candidates = _candidates(trends, _whitened_differences(covariance[others:, others:]))
    sds = STANDARD_DEVIATIONS * (not steady)
    if steady:
        candidates = [replace(candidates[0], variances=np.ones_like(candidates[0].variances))]
    total, innovations = plain @ covariance @ plain.T, np.zeros((len(forecast),) * 2)
    with_trends, offset = plain @ covariance[:, others:], plain @ estimates - forecast
    for one, chances in zip(candidates, _chances(candidates), strict=True):
        moves = missed @ toeplitz(_from_partials(one.partials, count + future)[1])
        noise = with_trends @ one.contrasts.T
        signal = moves[:, :count] @ one.contrasts.T
        total += chances @ sds**2 * moves @ missed.T
        shocks = one.at(np.sqrt(chances @ sds**2)).shocks(future)
        innovations[others:, others:] += shocks @ shocks.T
        # What the contrasts tell: their covariance with the error is sd^2 * signal - noise.
        precision, powers = 1 / one.variances, sds[:, None] ** [0, 2, 4]
        flat, mixed, steep = (chances[:, None] * powers).T @ precision
        total -= (steep * signal - mixed * noise) @ signal.T
        total -= (flat * noise - mixed * signal) @ noise.T
        seen = precision * (one.contrasts @ trends)
        distances = offset + (powers[:, 1:2] * seen) @ signal.T
        distances -= seen @ noise.T
        total += distances.T * chances @ distances
    return total - innovations, innovations


def _chances(candidates: list[_Candidate]) -> Floats:
    """By (candidate, standard deviation). Beforehand, a second lag is as likely as not."""
    orders = np.array([len(one.partials) // 2 for one in candidates])
    deviances = np.array([one.deviances for one in candidates])
    logs = -deviances / 2 + np.log(SD_PRIOR / np.bincount(orders)[orders, None])
    chances: Floats = softmax(logs)
    return chances


def _whitened_differences(covariance: Floats) -> Floats:
    """The trends' differences do not depend on their mean. These have independent unit errors."""
    differences = np.diff(np.eye(len(covariance)), axis=0)
    noise, directions = np.linalg.eigh(differences @ covariance @ differences.T)
    if not len(noise) or noise[-1] <= 0:
        return differences[:0]
    whiten: Floats = (directions / np.sqrt(np.maximum(noise, noise[-1] * 1e-14))).T @ differences
    return whiten


def _candidates(trends: Floats, whiten: Floats) -> list[_Candidate]:
    candidates = []
    for partials in [(), *product(FIRST_LAG), *product(FIRST_LAG, SECOND_LAG)]:
        correlations = toeplitz(_from_partials(partials, len(trends))[1])
        signal, axes = np.linalg.eigh(whiten @ correlations @ whiten.T)
        contrasts = axes.T @ whiten
        variances = 1 + STANDARD_DEVIATIONS[:, None] ** 2 * signal.clip(0)
        deviances = (np.log(variances) + (contrasts @ trends) ** 2 / variances).sum(axis=1)
        candidates.append(_Candidate(partials, contrasts, variances, deviances))
    return candidates


def _from_partials(partials: tuple[float, ...], count: int) -> tuple[tuple[float, ...], Floats]:
    """The coefficients, and the correlation at each lag by the Yule-Walker equations."""
    first, second = (*partials, 0.0, 0.0)[:2]
    coefficients = (first * (1 - second), second)
    correlations = [1.0, first]
    while len(correlations) < count:
        correlations.append(coefficients[0] * correlations[-1] + second * correlations[-2])
    return coefficients[: len(partials)], np.array(correlations[:count])
