"""A tail that an actuary gives, by its decay or by a tail factor. It replaces every model's own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.models.projection.grid import ProjectionGrid
from robot.models.specification.settings import FittingSettings
from robot.models.tail.decay import TailDecay, multiple


@dataclass(frozen=True)
class GivenTail:
    decay: float  # For a development period.
    share: float  # Of an origin's cumulative payments at the oldest age: the factor, less 1.


def given_tail(estimated: TailDecay, settings: FittingSettings, per_year: int) -> GivenTail | None:
    """Whichever of the two is not given comes from the data."""
    if settings.tail_decay is None and settings.tail_factor is None:
        return None
    decay, found = estimated.central, estimated.last_ages
    if settings.tail_decay is not None:
        decay = -np.log1p(-settings.tail_decay) / per_year
    if settings.tail_factor is not None:
        return GivenTail(decay, settings.tail_factor - 1)
    last_share = 0.0 if found is None else found.pattern[-1] / found.pattern.sum()
    return GivenTail(decay, float(last_share * multiple(decay)))


def _paid_so_far(future: ProjectionGrid, estimated: TailDecay) -> Floats:
    """By (segment, origin). Payments from before the records began are estimated."""
    claims, ages = future.claims, future.seen_ages
    last = np.minimum(future.last_seen, ages - 1)
    recorded = claims.cumulative_paid[:, np.arange(len(last)), last]
    if (found := estimated.last_ages) is None:
        return np.nan_to_num(recorded)
    means = found.levels.reshape(*recorded.shape, 1) * found.pattern * claims.past[:, :ages]
    filled = np.where(np.isnan(claims.paid[..., :ages]), means, claims.paid[..., :ages])
    return np.where(np.isnan(recorded), filled.sum(axis=2), recorded)


def with_given_tail(
    payments: Iterator[Floats],
    future: ProjectionGrid,
    estimated: TailDecay,
    given: GivenTail,
    quantiles: Floats | None,
) -> Iterator[Floats]:
    """It is as uncertain, for its size, as the tail that was estimated."""
    spread = np.ones(1) if quantiles is None else multiple(estimated.quantiles(quantiles))
    spread = (given.share * spread / spread.mean()).astype(np.float32)
    cumulative = _paid_so_far(future, estimated)[..., None]
    for (age, origins), paid in zip(future.steps, payments, strict=True):
        if age < future.seen_ages:
            cumulative = cumulative + np.pad(paid, ((0, 0), (origins.start, 0), (0, 0)))
            yield paid
            continue
        share = np.exp(-given.decay * (age - future.seen_ages))
        if not (future.to_ultimate and age == future.ages - 1):
            share *= -np.expm1(-given.decay)
        yield (cumulative[:, origins] * (share * spread)).astype(np.float32)
