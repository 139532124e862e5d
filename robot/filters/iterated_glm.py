"""The self-tuning GLM filter.

Filter and smoother are repeated on the last linearisation until they reach the posterior mode,
which is then shifted to the mean. Candidate settings share that linearisation, and are weighted
by their predictive likelihood.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot.arrays import Floats, Ints
from robot.filters.augmented_kalman import Posterior, StateSpace, Variances, backward, forward
from robot.filters.dispersion import DispersionModel, dispersion_at, revise
from robot.filters.families import Family
from robot.filters.hyperparameters import Candidates, Prior, central, sample

MOST_ITERATIONS = 30
# Of a step, in a cell's posterior standard deviations and in log dispersion. Each step is far
# shorter than the last, and the rough one serves where the settings have yet to be chosen.
TOLERANCE, ROUGH_TOLERANCE = 0.15, 0.7
LONGEST_STEP = 1.5  # On the log scale. A full scoring step overshoots far from the mode.
DEEPEST = 25  # A mean this far below the largest, on the log scale, is as good as nil.
NEAR = 0.3  # The average step, on the log scale, below which the dispersion is revised too.
LEAST_WEIGHT = 0.01  # Of the best candidate's. Lighter ones are not worth smoothing.


@dataclass(frozen=True, eq=False)
class Observations:
    """Ratios with variance `dispersion * mean**power / weight`."""

    values: Floats  # (n,), as seen: these set the dispersion
    netted: Floats  # (n,), none negative: these set the mean
    weights: Floats
    offset: Floats  # The linear predictor at the parameters' prior means.
    first_guess: Floats  # Of the linear predictor.
    family: Family
    dispersion: Floats | DispersionModel  # Fixed for each cell, or to be estimated.
    lognormal: bool = False  # Filter the logarithms, with the Kalman filter.


@dataclass(frozen=True, eq=False)
class Linearised:
    """The normal model that stands in for the observations near a linear predictor."""

    values: Floats  # Less the offset.
    weights: Floats
    dispersion: Floats
    coefficients: Floats  # Of the dispersion, where it is estimated.


@dataclass(frozen=True, eq=False)
class Fit:
    """The plausible candidates, best first."""

    space: StateSpace
    observations: Observations
    linearised: Linearised
    sd: Floats  # (K, v), as in the prior
    weights: Floats  # (K,)
    posterior: Posterior
    converged: bool = True

    @property
    def variances(self) -> Variances:
        return variances_of(self.space, self.sd)

    @cached_property
    def mean(self) -> Floats:
        return self.weights @ self.posterior.mean

    @cached_property
    def covariance(self) -> Floats:
        """Within candidates, averaged over them."""
        covariance = self.posterior.covariance
        return (self.weights @ covariance.reshape(len(covariance), -1)).reshape(
            covariance.shape[1:]
        )

    @cached_property
    def predictor(self) -> Floats:
        return self.observations.offset + self.space.predictor(self.mean)

    @cached_property
    def predictor_variance(self) -> Floats:
        return self.space.predictor_variance(self.covariance)

    @property
    def free(self) -> Floats:
        """One less each cell's leverage."""
        return np.clip(1 - self.linearised.weights * self.predictor_variance, 0, 1)


def variances_of(space: StateSpace, sd: Floats) -> Variances:
    p, q = space.sizes
    squares = sd**2
    return Variances(squares[:, :q], squares[:, q : q + p], squares[:, q + p : q + 2 * p])


def _linearise(
    seen: Observations, predictor: Floats, variance: Floats, coefficients: Floats
) -> Linearised:
    dispersion = seen.dispersion
    if isinstance(dispersion, DispersionModel):
        dispersion = dispersion_at(dispersion.design, coefficients)
    if seen.lognormal:
        log_variance = np.log1p(dispersion / seen.weights)
        # Half the variance is the bias correction: the predictor is then the log of the mean.
        values: Floats = np.log(seen.values) + log_variance / 2
        return Linearised(values - seen.offset, 1 / log_variance, dispersion, coefficients)
    values, weights = seen.family.linearise(seen.netted, predictor)
    if seen.family.link == "log":
        # The likelihood's third derivative is (2p - 3) times its weight: this gives the mean.
        values = values + (seen.family.power - 1.5) * np.minimum(variance, 1)
    weights = weights * seen.weights / dispersion
    return Linearised(values - seen.offset, weights, dispersion, coefficients)


def _revise_dispersion(fit: Fit, predictor: Floats) -> Floats:
    seen, line = fit.observations, fit.linearised
    if not isinstance(seen.dispersion, DispersionModel):
        return line.coefficients
    mean = seen.family.mean(predictor)
    spread = seen.family.variance(mean) / mean**2 / seen.weights
    squares = (seen.values / mean - 1) ** 2 / spread
    if seen.lognormal:
        squares = (line.values + seen.offset - predictor) ** 2 * line.weights * line.dispersion
    return revise(seen.dispersion, line.coefficients, squares, fit.free, spread)


def _weigh(
    space: StateSpace, seen: Observations, line: Linearised, candidates: Candidates
) -> tuple[Fit, Floats]:
    """One pass for all the candidates. Also returns every candidate's weight."""
    run = forward(space, variances_of(space, candidates.sd), line.values, line.weights)
    evidence = run.log_likelihood + candidates.log_prior
    weights = np.exp(evidence - evidence.max())
    order: Ints = np.argsort(-weights, kind="stable")[: (weights >= LEAST_WEIGHT).sum()]
    kept = weights[order] / weights[order].sum()
    fit = Fit(space, seen, line, candidates.sd[order], kept, backward(space, run[order]))
    return fit, weights / weights.sum()


def _advance(fit: Fit, predictor: Floats) -> tuple[Floats, Linearised, float]:
    """Move the linearisation towards the fit. Also says how far, as `TOLERANCE` measures it."""
    seen, step = fit.observations, fit.predictor - predictor
    if seen.family.link == "log":
        floor = seen.first_guess.max() - DEEPEST
        moved = np.maximum(predictor + np.minimum(step, LONGEST_STEP), floor)
    else:
        moved = np.maximum(fit.predictor, predictor / 2)  # A reciprocal must stay positive.
    # Residuals from a fit that is still far from its mode would be taken for process error.
    near = np.average(np.abs(step), weights=fit.linearised.weights) < NEAR
    coefficients = _revise_dispersion(fit, moved) if near else fit.linearised.coefficients
    line = _linearise(seen, moved, fit.predictor_variance, coefficients)
    in_mean = np.abs(moved - predictor) / np.sqrt(fit.predictor_variance + 1e-12)
    in_dispersion = np.abs(np.log(line.dispersion / fit.linearised.dispersion))
    return moved, line, float(max(in_mean.max(), in_dispersion.max()))


def _settle(
    space: StateSpace,
    seen: Observations,
    one: Candidates,
    start: tuple[Floats, Linearised],
    tolerance: float,
) -> tuple[Floats, Linearised, bool]:
    """Iterate one candidate to its mode."""
    predictor, line = start
    for _ in range(MOST_ITERATIONS):
        fit, _weights = _weigh(space, seen, line, one)
        predictor, line, distance = _advance(fit, predictor)
        if distance < tolerance:
            return predictor, line, True
    return predictor, line, False


def tune(space: StateSpace, prior: Prior, seen: Observations) -> Fit:
    """Raises `numpy.linalg.LinAlgError` for variances too far apart in size to compute with."""
    coefficients = np.zeros(0)
    if isinstance(seen.dispersion, DispersionModel):
        coefficients = np.eye(seen.dispersion.design.shape[1])[0] * np.log(seen.dispersion.guess)
    predictor = seen.first_guess
    line = _linearise(seen, predictor, np.zeros_like(predictor), coefficients)
    candidates = sample(prior)
    tuning = len(candidates.sd) > 1
    tolerance = ROUGH_TOLERANCE if tuning else TOLERANCE
    predictor, line, settled = _settle(space, seen, central(prior), (predictor, line), tolerance)
    if tuning:
        fit, weights = _weigh(space, seen, line, candidates)
        average = Candidates(np.zeros(0), np.zeros(1), np.sqrt(fit.weights @ fit.sd**2)[None])
        start = _advance(fit, predictor)[:2]
        predictor, line, settled = _settle(space, seen, average, start, TOLERANCE)
        candidates = sample(prior, (candidates, weights))
    fit, _ = _weigh(space, seen, line, candidates)
    return Fit(space, seen, line, fit.sd, fit.weights, fit.posterior, settled)
