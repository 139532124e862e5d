"""Blend weights by origin (McGuire section 4.10), from her ingredients and our constants.

The weights minimise the blend's relative variance, so that a model gains nothing by saying less,
plus penalties on their own roughness and on that of the reserve's ratio to case estimates.
"""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import nnls

from robot.arrays import Floats

# In-step replicates measure the models' dependence with error, and minimum variance would trade
# on that error. So their correlations count only in part.
CORRELATION_SHARE = 0.5
# Penalties for a year's step, against a best model's relative variance of 1.
WEIGHT_ROUGHNESS = 1.0
RATIO_ROUGHNESS = 0.1
IMMATURE_YEARS = 1  # The newest origins' case estimates say too little to compare with.
WORST_VARIANCE = 1e4  # Against the best model's. Keeps the problem well conditioned.
CONSTRAINT = 1e5  # The penalty that holds an origin's weights to their sum, or as they were fixed.


def robust_cv(draws: Floats) -> Floats:
    """Over the last axis, or nil if the mean is not above nil.

    It is from the mean absolute deviation, which swings less with the seed than the sd does.
    """
    mean = draws.mean(axis=-1, dtype=float)
    spread = np.sqrt(np.pi / 2) * np.abs(draws - mean[..., None]).mean(axis=-1)
    cv: Floats = np.divide(spread, mean, out=np.zeros_like(mean), where=mean > 0)
    return cv


def _relative_variance(draws: Floats) -> Floats:
    """A model that says nothing at all is not thereby certain."""
    cv = robust_cv(draws)
    return np.where(cv > 0, cv, 1e6) ** 2


def _relative_covariance(draws: Floats, loadings: Floats) -> Floats:
    """By (origin, model, model), in units of the best model's variance."""
    by_origin = draws.transpose(1, 0, 2).astype(float)
    centred = by_origin - by_origin.mean(axis=2, keepdims=True)
    standard = centred / np.maximum(centred.std(axis=2, keepdims=True), 1e-300)
    correlation = CORRELATION_SHARE * np.maximum(standard @ standard.mT / draws.shape[2], 0)
    correlation[:, *np.diag_indices(len(draws))] = 1
    # One origin's variance is itself uncertain, so it is drawn half way to the whole line's.
    variance = np.sqrt(_relative_variance(by_origin) * _relative_variance(by_origin.sum(axis=0)))
    variance *= loadings
    scale = np.sqrt(np.minimum(variance / variance.min(axis=1, keepdims=True), WORST_VARIANCE))
    covariance: Floats = correlation * scale[:, :, None] * scale[:, None, :]
    return covariance


def _ratio_steps(means: Floats, case_estimates: Floats, per_year: int) -> Floats:
    """Rows that give the relative change in reserve over case estimates, origin to origin."""
    models, origins = means.shape
    mature = np.arange(origins) < origins - IMMATURE_YEARS * per_year
    valid = np.flatnonzero(mature & (case_estimates > 0) & (means.min(axis=0) > 0))
    ratios = np.zeros((len(valid), origins, models))
    ratios[np.arange(len(valid)), valid] = (means[:, valid] / case_estimates[valid]).T
    size = ratios.max(axis=(1, 2), initial=0)
    steps: Floats = np.diff(ratios, axis=0) / np.maximum(size[1:], size[:-1])[:, None, None]
    return steps.reshape(-1, origins * models)


def blend_weights(
    loadings: Floats,
    draws: Floats,
    case_estimates: Floats,
    fixed: Mapping[int, Floats],
    per_year: int,
) -> Floats:
    """One segment's weights by (model, origin), from (model, origin, replicate) draws.

    `loadings` multiply the models' variances. `fixed` maps an origin to an actuary's own weights.
    """
    models, origins, _ = draws.shape
    if models == 1:
        return np.ones((1, origins))
    steps = np.diff(np.eye(origins), axis=0)
    ratio = _ratio_steps(draws.mean(axis=2, dtype=float), case_estimates, per_year)
    cost = np.kron(WEIGHT_ROUGHNESS * per_year**2 * steps.T @ steps, np.eye(models))
    cost += RATIO_ROUGHNESS * ratio.T @ ratio
    wanted = np.full((origins, models), CONSTRAINT)
    for origin, covariance in enumerate(_relative_covariance(draws, loadings)):
        own = slice(origin * models, (origin + 1) * models)
        cost[own, own] += covariance + CONSTRAINT * (np.eye(models) if origin in fixed else 1)
        wanted[origin] *= fixed.get(origin, 1)
    root = np.linalg.cholesky(cost)
    solution, _ = nnls(root.T, np.linalg.solve(root, wanted.ravel()), maxiter=20 * len(root))
    weights = solution.reshape(origins, models)
    for origin, own_weights in fixed.items():
        weights[origin] = own_weights
    normalised: Floats = (weights / weights.sum(axis=1, keepdims=True)).T
    return normalised
