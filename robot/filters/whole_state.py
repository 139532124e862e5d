"""A tuned fit run through the paper's own recursions, with every term in the state."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from robot.arrays import Floats
from robot.filters.augmented_kalman import Posterior
from robot.filters.iterated_glm import Fit
from robot.filters.kalman import Epoch, Gaussian, kalman_filter, smooth
from robot.filters.one_pass_glm import one_pass_glm_filter

# An innovation says something of the process error only if that is this share of its variance.
LEAST_PROCESS_SHARE = 0.25


def _rows(fit: Fit, values: Floats, variance: Floats) -> list[Epoch]:
    space = fit.space
    design = np.hstack([space.static, space.drifting])
    edges = np.searchsorted(space.row, np.arange(space.rows + 1))
    return [Epoch(design[a:b], values[a:b], variance[a:b]) for a, b in pairwise(edges)]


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
    variance = 1 / fit.linearised.weights
    filtered = kalman_filter(_rows(fit, fit.linearised.values, variance), *_system(fit))
    telling = variance >= LEAST_PROCESS_SHARE * np.concatenate(filtered.innovation_sd) ** 2
    return np.where(telling, np.concatenate(filtered.innovations), np.nan)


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

    prior_mean = space.propagation[:, : len(start_mean)] @ start_mean
    old = fit.posterior
    posterior = Posterior(
        old.mean - fit.mean + np.append(static, smoothed[:, q:]) - prior_mean,
        old.covariance,
        np.broadcast_to(np.append(static, own) - prior_mean, old.mean.shape),
    )
    return replace(fit, posterior=posterior)
