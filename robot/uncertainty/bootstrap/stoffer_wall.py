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
from robot.filters.state_space import Information
from robot.filters.whole_state import standardised_innovations
from robot.models.fitting import FittedRatio

SLOTS = 40  # A block is shared among this many picks of a candidate.
SMALLEST_POOL = 15  # Fewer innovations say nothing of their shape, and the normal's is used.
SMALLEST_TABLE = 64
# Cells of prior opinion in a replicate's dispersion, which keep a tiny triangle's tails finite.
PRIOR_CELLS = 6
ERRORS_AT_ONCE = 4_000_000  # Past cells times replicates.


@dataclass(frozen=True, eq=False)
class Resampler:
    """Candidates are those that won a slot."""

    fitted: FittedRatio
    innovations: Floats  # (n,), NaN where they say nothing
    pool: Floats  # Centred and scaled, with an entry for each of the line's past cells.
    places: Ints  # (n,): each filtered cell's number among those
    information: Information
    slots: Ints  # (SLOTS,): each one's candidate
    candidates: Ints  # (K,): each one's number in the fit
    steps: Floats  # (K, sources): the standard deviation of each step in the parameters' path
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
    picks = np.searchsorted(fit.weights.cumsum(), (np.arange(SLOTS) + 0.5) / SLOTS)
    used, slots = np.unique(picks, return_inverse=True)
    estimated = isinstance(fit.observations.dispersion, DispersionModel)
    return Resampler(
        fitted,
        innovations,
        _pool(innovations, places, pool_size(past)).astype(np.float32),
        places,
        fit.space.information(fit.linearised.values, fit.linearised.weights),
        slots,
        used,
        np.sqrt(fit.variances[used].of_sources(fit.space.rows)),
        max(round(fit.one_less_leverage.sum()), 1) if estimated else 0,
        fit.sd[used],
    )


def draw_sources(cells: int, replicates: int, random: np.random.Generator) -> Ints:
    """The cell from which each past cell takes its innovation, in as few bytes as will do."""
    sources = np.empty((cells, replicates), np.min_scalar_type(cells))
    for batch in np.array_split(sources, -(-sources.size // ERRORS_AT_ONCE)):
        batch[:] = random.integers(cells, size=batch.shape)
    return sources


def _scores(sampler: Resampler, sources: Ints) -> tuple[Floats, Floats]:
    """What the cells' errors do to the filter's score, and the dispersion that they show."""
    fit, freedom, errors = (
        sampler.fitted.fit,
        sampler.degrees_of_freedom,
        sampler.pool.take(sources),
    )
    squares = np.einsum("cr,cr->r", errors[:freedom], errors[:freedom])
    dispersion = (PRIOR_CELLS + freedom) / (PRIOR_CELLS + squares)
    errors = errors[sampler.places]
    errors *= np.sqrt(fit.linearised.weights, dtype=np.float32)[:, None]
    return fit.space.score(errors) * np.sqrt(dispersion), dispersion


def draw_parameters(
    sampler: Resampler, sources: Ints, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Parameters (m, R), and each replicate's multiple of the dispersion.

    `sources` is the cell from which each past cell takes its innovation, in each replicate.
    """
    fit, replicates = sampler.fitted.fit, sources.shape[1]
    batches = np.array_split(sources, -(-sources.size // ERRORS_AT_ONCE), axis=1)
    scores, dispersion = map(np.hstack, zip(*(_scores(sampler, b) for b in batches), strict=True))
    normals = random.standard_normal((sampler.steps.shape[1], replicates), dtype=np.float32)
    # In double precision, since the refit recovers nearly all of the path.
    path = fit.space.propagate(
        normals * np.repeat(sampler.steps[sampler.slots].T, replicates // SLOTS, axis=1)
    )
    seen = sampler.information.times(path) + scores
    edges = np.searchsorted(sampler.slots, np.arange(len(sampler.candidates) + 1))
    edges *= replicates // SLOTS
    for number, candidate in enumerate(sampler.candidates):
        own = slice(edges[number], edges[number + 1])
        mean = sampler.fitted.prior_mean + fit.posterior.mean[candidate]
        path[:, own] += mean[:, None] - fit.posterior.covariance(candidate) @ seen[:, own]
    parameters = path.astype(np.float32)
    # Deal the slots out in turn, so that the first few replicates are a fair sample of them.
    dealt = np.arange(replicates).reshape(SLOTS, -1).T.ravel()
    return parameters.take(dealt, axis=1), dispersion[dealt]
