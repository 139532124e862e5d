"""Stoffer and Wall's bootstrap of one filter, made conditional on the data that was seen.

A replicate builds pseudo-data from a fresh path of the parameters and from resampled standardised
innovations, and filters it again. The error of that refit, added to the real fit, is a joint draw
of every origin's parameters. (The refit's forecast itself would replay the whole random walk.) On
the linearised scale the gains do not depend on the data, so a block is a few matrix products.

Each setting's uncertainty is counted once. The dispersion is estimated again from the replicate's
innovations; the step sizes and basis are a candidate's, picked by its weight.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from robot.arrays import Floats, Ints
from robot.filters.dispersion import DispersionModel
from robot.filters.whole_state import standardised_innovations
from robot.models.fitting import FittedRatio

SLOTS = 40  # A block is shared among this many picks of a candidate.
SMALLEST_POOL = 15  # Fewer innovations say nothing of their shape, and the normal's is used.
SMALLEST_TABLE = 64
# Cells of prior opinion in a replicate's dispersion, which keep a tiny triangle's tails finite.
PRIOR_CELLS = 6


@dataclass(frozen=True, eq=False)
class Resampler:
    """Candidates are those that won a slot."""

    fitted: FittedRatio
    innovations: Floats  # (n,), NaN where they say nothing
    pool: Floats  # Centred and scaled, with an entry for each of the line's past cells.
    score: Floats  # (m, past cells): what an error in each cell does to the filter's score
    slots: Ints  # (SLOTS,): each one's candidate
    means: Floats  # (K, m)
    covariances: Floats  # (K, m, m)
    smoothing_error: (
        Floats  # (K, m, sources): what the filter fails to recover of each step in the path
    )
    degrees_of_freedom: int  # Of the dispersion; none if it was given.
    sd: Floats  # (K, v), as in the filter's prior


def pool_size(past: Ints) -> int:
    return max(int(past.max()) + 1, SMALLEST_TABLE)


def _pool(innovations: Floats, places: Ints, size: int) -> Floats:
    """Each innovation at its own cell's place, so that filters are resampled in step."""
    known = ~np.isnan(innovations)
    own = innovations[known]
    if len(own) < SMALLEST_POOL or own.std() < 1e-6:
        pool = np.array([NormalDist().inv_cdf((n + 0.5) / size) for n in range(size)])
    else:
        pool = np.full(size, np.nan)
        pool[places[known]] = own
        gaps = np.isnan(pool)
        pool[gaps] = np.quantile(own, (np.arange(gaps.sum()) + 0.5) / max(gaps.sum(), 1))
    standard: Floats = (pool - pool.mean()) / pool.std()
    return standard


def resampler(fitted: FittedRatio, past: Ints) -> Resampler:
    """`past` numbers the line's past cells, over (segment, origin, development)."""
    fit, places = fitted.fit, past[fitted.cells]
    innovations = standardised_innovations(fit)
    scaled = fit.space.design.T * np.sqrt(fit.linearised.weights)
    score = np.zeros((len(scaled), pool_size(past)), np.float32)
    score[:, places] = scaled

    picks = np.searchsorted(fit.weights.cumsum(), (np.arange(SLOTS) + 0.5) / SLOTS)
    used, slots = np.unique(picks, return_inverse=True)
    covariances, propagation = fit.posterior.covariance[used], fit.space.propagation
    seen = scaled @ scaled.T @ propagation
    steps = np.sqrt(fit.variances[used].of_sources(fit.space.rows))
    smoothing_error = np.empty((len(used), *propagation.shape), np.float32)
    for number, covariance in enumerate(covariances):
        smoothing_error[number] = (propagation - covariance @ seen) * steps[number]
    estimated = isinstance(fit.observations.dispersion, DispersionModel)
    return Resampler(
        fitted,
        innovations,
        _pool(innovations, places, pool_size(past)).astype(np.float32),
        score,
        slots,
        (fitted.prior_mean + fit.posterior.mean[used]).astype(np.float32),
        covariances.astype(np.float32),
        smoothing_error,
        max(round(fit.one_less_leverage.sum()), 1) if estimated else 0,
        fit.sd[used],
    )


def draw_parameters(
    sampler: Resampler, sources: Ints, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Parameters (m, R), and each replicate's multiple of the dispersion.

    `sources` is the cell from which each past cell takes its innovation, in each replicate.
    """
    errors, replicates = sampler.pool.take(sources), sources.shape[1]
    freedom = sampler.degrees_of_freedom
    dispersion = (PRIOR_CELLS + freedom) / (PRIOR_CELLS + np.square(errors[:freedom]).sum(axis=0))
    scores = sampler.score @ errors * np.sqrt(dispersion)
    steps = random.standard_normal((sampler.smoothing_error.shape[2], replicates), dtype=np.float32)
    parameters = np.empty_like(scores)
    edges = np.searchsorted(sampler.slots, np.arange(len(sampler.means) + 1))
    edges *= replicates // SLOTS
    for number, mean in enumerate(sampler.means):
        own = slice(edges[number], edges[number + 1])
        parameters[:, own] = mean[:, None] + sampler.smoothing_error[number] @ steps[:, own]
        parameters[:, own] -= sampler.covariances[number] @ scores[:, own]
    # Deal the slots out in turn, so that the first few replicates are a fair sample of them.
    dealt = np.arange(replicates).reshape(SLOTS, -1).T.ravel()
    return parameters.take(dealt, axis=1), dispersion[dealt]
