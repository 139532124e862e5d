"""The blend's distribution.

The models forecast the same payments, so averaging them does not diversify the outcome away: each
origin's draws are matched by rank. And the weights are themselves uncertain, so where the models
disagree the blend is wider.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from robot.arrays import Bools, Floats
from robot.models.projection.grid import ProjectionGrid
from robot.models.registry import MODELS
from robot.uncertainty.blend.weights import blend_weights
from robot.uncertainty.bootstrap.replicates import BLOCK, Bootstrap

# The blend is in part a mixture of the models, so that it is wider where they disagree. This is
# the share of a replicate's weight that goes to one model, picked in proportion to the weights.
MIXTURE_SHARE = 0.7
# Back-tests find the future a little wilder than any model of the past allows. Where the robot
# chooses among models, each origin's departures from its mean are stretched by this.
WIDENING = 1.1
# A mean this far above the median rests on a few extreme replicates.
UNSTABLE_SKEW = 1.5
UNSTABLE_LARGEST = 0.05  # So does one of which a single replicate in a block is this share.


@dataclass(frozen=True, eq=False)
class Blend:
    bootstrap: Bootstrap
    weights: dict[str, Floats]  # (segment, origin)
    totals: Floats  # (segment, origin, replicate)
    cells: Floats  # (segment, origin, development): the mean
    by_period: Floats  # (period, replicate), for the first block
    unstable: tuple[str, ...]

    @property
    def modelled(self) -> Floats:
        """The mean by (segment, origin), before any reserve is set by hand."""
        parts = self.bootstrap.models.items()
        means: Floats = np.sum([self.weights[name] * p.cells.sum(axis=2) for name, p in parts], 0)
        return means


def is_unstable(totals: Floats) -> bool:
    """Whether a block of a line's total draws is too skewed for its mean to be trusted."""
    sizes = np.abs(totals[:BLOCK]).astype(float)
    skewed = sizes.mean() > UNSTABLE_SKEW * np.median(sizes)
    return bool(skewed and sizes.max() > UNSTABLE_LARGEST * sizes.sum())


def _matched(draws: Floats, weights: Floats, free: Bools, random: np.random.Generator) -> Floats:
    """One block's blend, from (model, segment, origin, replicate) draws."""
    order = np.argsort(np.einsum("msi,msir->sir", weights, draws), axis=2)
    ranked = np.empty_like(draws)
    np.put_along_axis(ranked, order[None], np.sort(draws, axis=3), axis=3)
    pick = (random.permutation(BLOCK) + 0.5) / BLOCK
    picked = (weights.cumsum(axis=0)[:-1, ..., None] < pick).sum(axis=0, keepdims=True)
    average = np.einsum("msi,msir->sir", weights, ranked)
    mixture = np.take_along_axis(ranked, picked, axis=0)[0]
    blended = average + MIXTURE_SHARE * free[:, None] * (mixture - average)
    return np.where(free[:, None] & (len(draws) > 1), _widened(blended), blended)


def _widened(draws: Floats) -> Floats:
    """In proportion above the mean, and as a power below it so that a draw stays positive."""
    mean = np.maximum(draws.mean(axis=2, keepdims=True), 1e-300)
    ratio = np.maximum(draws / mean, 0)
    widened: Floats = mean * np.where(ratio > 1, 1 + WIDENING * (ratio - 1), ratio**WIDENING)
    return widened


def rescaled(values: Floats, target: Floats, current: Floats) -> Floats:
    """`values` by (segment, origin, ...), moved pro rata from a `current` size to a `target`."""
    return (
        values
        * np.divide(target, current, out=np.zeros_like(target), where=current != 0)[..., None]
    )


def _by_period(
    future: ProjectionGrid, bootstrap: Bootstrap, weights: Floats, blend: Floats
) -> Floats:
    """The first block's payments by period: each replicate's own timing, at its blended size."""
    totals = np.array([part.totals[..., :BLOCK] for part in bootstrap.models.values()])
    in_step = np.einsum("msi,msir->sir", weights, totals)
    multiple = np.divide(
        blend[..., :BLOCK], in_step, out=np.zeros_like(in_step), where=in_step != 0
    )
    shares = (weights[..., None] * multiple).astype(np.float32)
    by_period = np.zeros((future.cash_flows + 1, BLOCK))
    for step, (age, origins) in enumerate(future.steps):
        paid = sum(
            share[:, origins] * part.sample[step]
            for share, part in zip(shares, bootstrap.models.values(), strict=True)
        )
        by_period[future.due[origins, age]] += np.sum(paid, axis=0)
    for share, part in zip(shares, bootstrap.models.values(), strict=True):
        if part.rest is not None:
            by_period[1:2] += (share * part.rest).sum(axis=(0, 1))
    return by_period[1:]


def _weights(
    future: ProjectionGrid,
    names: list[str],
    draws: Floats,
    stable: Bools,
    case: Floats,
    fixed: Mapping[int, Floats],
) -> Floats:
    """By (model, segment, origin). They come from the first block, whatever the replicates."""
    weights = np.zeros(draws.shape[:3])
    loadings = [MODELS[name].model_error_loading for name in compress(names, stable)]
    among = {o: own[stable] / own[stable].sum() for o, own in fixed.items() if own[stable].any()}
    for segment, estimates in enumerate(case):
        pilot = draws[stable, segment, :, :BLOCK]
        per_year = future.claims.grid.origins_per_year
        weights[stable, segment] = blend_weights(loadings, pilot, estimates, among, per_year)
    for origin, own in fixed.items():
        weights[:, :, origin] = own[:, None]
    return weights


def blend_models(
    future: ProjectionGrid,
    bootstrap: Bootstrap,
    case_estimates: Floats,
    fixed: Mapping[int, Floats],
    replicates: int,
    seed: np.random.SeedSequence,
) -> Blend:
    """`fixed` maps an origin to an actuary's weights, in the order of the bootstrap's models."""
    names = list(bootstrap.models)
    draws = np.array([part.totals for part in bootstrap.models.values()])
    unstable = np.array([is_unstable(model.sum(axis=(0, 1))) for model in draws])
    weights = _weights(future, names, draws, ~unstable | unstable.all(), case_estimates, fixed)

    free = ~np.isin(np.arange(draws.shape[2]), list(fixed))
    random = np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=(1,)))
    blocks = np.split(draws, draws.shape[3] // BLOCK, axis=3)
    matched = np.concatenate([_matched(block, weights, free, random) for block in blocks], axis=2)
    # The blend's mean is exactly the weighted mean of the models', so that it can be checked.
    means = np.einsum("msi,msi->si", weights, draws[..., :replicates].mean(axis=3, dtype=float))
    matched = rescaled(matched, means, matched[..., :replicates].mean(axis=2))
    cells = np.einsum("msi,msij->sij", weights, [part.cells for part in bootstrap.models.values()])
    return Blend(
        bootstrap,
        dict(zip(names, weights, strict=True)),
        matched[..., :replicates],
        rescaled(cells, means, cells.sum(axis=2)),
        _by_period(future, bootstrap, weights, matched),
        tuple(name for name, bad in zip(names, unstable, strict=True) if bad),
    )
