"""How many development periods the tail is projected for."""

import numpy as np

from robot.claims.experience import Claims
from robot.limits import MAX_PERIODS
from robot.models.projection.grid import ProjectionGrid
from robot.models.specification.settings import FittingSettings
from robot.models.tail.decay import multiple, tail_decay
from robot.models.tail.given import given_tail

# The tail runs until this share of the reserve is left, which is then paid in its last period.
REMAINDER = 0.01
LONGEST_YEARS = 100


def choose_tail(claims: Claims, settings: FittingSettings) -> int:
    """Whole years, in development periods."""
    per_year, within = claims.grid.per_year, ProjectionGrid(claims, claims.paid.shape[2], False)
    decay = tail_decay(claims, "paid", within.seen_ages)
    if (found := decay.last_ages) is None:
        return per_year
    values, chances, size = decay.values, decay.chances, found.levels.sum()
    tails = size * found.pattern[-1] * multiple(values)
    if claims.case_estimate is not None:
        held = np.nan_to_num(claims.case_estimate[:, :, within.seen_ages - 1]).ravel()
        if reached := found.levels[held != 0].sum():
            tails = np.maximum(tails, np.abs(held).sum() * size / reached)
    if given := given_tail(decay, settings, per_year):
        values, tails = np.full_like(values, given.decay), size * found.pattern.sum() * given.share
    levels = found.levels.reshape(claims.paid.shape[:2]).sum(axis=0)
    reserve = (
        levels @ within.counted[:, : within.seen_ages] @ found.pattern + (chances * tails).sum()
    )
    lengths = np.arange(per_year, min(LONGEST_YEARS * per_year, MAX_PERIODS) + 1, per_year)
    left = np.exp(-np.outer(lengths, values)) @ (chances * tails)
    return int(lengths[min(int((left > REMAINDER * reserve).sum()), len(lengths) - 1)])


def lay_out(claims: Claims, settings: FittingSettings, horizon: int | None) -> ProjectionGrid:
    if horizon is not None:
        return ProjectionGrid(claims, horizon, to_ultimate=False)
    tail = choose_tail(claims, settings) if settings.tail is None else settings.tail
    ages = claims.paid.shape[2] + tail
    return ProjectionGrid(claims, ages, to_ultimate=tail > 0, cut_short=settings.tail is not None)
