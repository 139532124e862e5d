"""A tuned fit run through the paper's own recursions, with every term in the state."""

from dataclasses import replace
from typing import Literal

import numpy as np

from robot.arrays import Floats
from robot.filters import kalman
from robot.filters.iterated_glm import Fit
from robot.filters.kalman import Epoch, Gaussian, predict, smooth
from robot.filters.one_pass_glm import one_pass_glm_filter

# An innovation says something of the process error only if that is this share of its variance.
LEAST_PROCESS_SHARE = 0.25
# Errors are independent, so a row may be taken in pieces. Whole, its cost is cubic in its length.
CELLS_AT_ONCE = 96


def _rows(fit: Fit, values: Floats, variance: Floats) -> list[Epoch]:
    return [Epoch(fit.space.columns(row), values[row], variance[row]) for row in fit.space.spans]


def _system(fit: Fit) -> tuple[Gaussian, Floats, Floats]:
    """Start, transition and drift, at the candidates' average variances."""
    (p, q), variances = fit.space.sizes, fit.variances
    start = fit.weights @ np.hstack([variances.static, variances.start])
    transition = np.eye(p + q)
    transition[q:, q:] = fit.space.transition
    drift = np.append(np.zeros(q), fit.weights @ variances.drift)
    return Gaussian(np.zeros(p + q), np.diag(start)), transition, np.diag(drift)


def standardised_innovations(fit: Fit) -> Floats:
    """Each cell's whitened one-step error on the linearised scale; NaN where priors decide it."""
    space, values, variance = fit.space, fit.linearised.values, 1 / fit.linearised.weights
    state, transition, drift = _system(fit)
    innovations, sd = np.empty((2, len(values)))
    for row in space.spans:
        state = predict(state, transition, drift)
        for first in range(row.start, row.stop, CELLS_AT_ONCE):
            cells = slice(first, min(first + CELLS_AT_ONCE, row.stop))
            piece = Epoch(space.columns(cells), values[cells], variance[cells])
            state, innovations[cells], sd[cells] = kalman.update(state, piece)
    return np.where(variance >= LEAST_PROCESS_SHARE * sd**2, innovations, np.nan)


def with_update(
    fit: Fit, start_mean: Floats, update: Literal["mode", "second_order", "appendix_a"]
) -> Fit:
    """Centre the fit on one pass of the GLM filter, with the named update, and its smoother."""
    space, observations, (_, q) = fit.space, fit.observations, fit.space.sizes
    start, transition, drift = _system(fit)
    rows = _rows(fit, observations.netted, fit.linearised.dispersion / observations.weights)
    start = Gaussian(start_mean, start.covariance)
    filtered = one_pass_glm_filter(rows, start, transition, drift, observations.family, update)
    smoothed = smooth(filtered, transition, drift).means

    # Each row's filtered terms, brought into line with the final estimate of the static ones.
    static = smoothed[-1, :q]
    covariances = filtered.covariances
    slopes = covariances[:, q:, :q] @ np.linalg.pinv(covariances[:, :q, :q], hermitian=True)
    own = filtered.means[:, q:] + (slopes @ (static - filtered.means[:, :q])[..., None])[..., 0]

    prior_mean = space.undrifted(start_mean)
    old = fit.posterior
    posterior = replace(
        old,
        mean=old.mean - fit.mean + np.append(static, smoothed[:, q:]) - prior_mean,
        filtered=np.broadcast_to(np.append(static, own) - prior_mean, old.mean.shape),
    )
    return replace(fit, posterior=posterior)
