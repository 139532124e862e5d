"""Future calendar effects, which all origins share and so do not diversify (Gluck and Venter)."""

import math
from collections.abc import Mapping

import numpy as np

from robot.arrays import Floats
from robot.models.model import FittedModel
from robot.models.specification.terms import STEP_KEYS
from robot.uncertainty.bootstrap.stoffer_wall import SLOTS, Resampler

# The share of a change in trend that is still there a year later.
TREND_PERSISTENCE = 0.85
# The most that future changes can multiply a payment by. A log-normal random walk has no limit, and
# on an erratic line its standard deviation would rest on one draw in ten thousand.
LARGEST_RISE = 5.0


def future_effects(sampler: Resampler, normals: Floats) -> Floats:
    """New steps in level and trend, and passing shocks, from (3, periods, R) normal draws."""
    per_year = sampler.fitted.line.claims.grid.per_year
    periods, replicates = normals.shape[1:]
    sd = np.tile(sampler.sd[sampler.slots, -len(STEP_KEYS) :], (replicates // SLOTS, 1))
    size = dict(zip(STEP_KEYS, sd.T.astype(np.float32), strict=True))
    effects = np.zeros((periods + 1, replicates), np.float32)
    lags = np.arange(periods)[:, None] - np.arange(periods)

    def fading(persistence: float) -> Floats:
        """Sums each period's step with what is left of the earlier ones."""
        left: Floats = np.tril(persistence ** (np.abs(lags) / per_year))
        return left.astype(np.float32)

    levels = fading(sampler.fitted.specification.persistence) @ normals[0]
    effects[1:] = levels * size["calendar_step"] / per_year**0.5
    if size["trend_step"].any():
        trends = fading(1) @ fading(TREND_PERSISTENCE) @ normals[1]
        effects[1:] += trends * size["trend_step"] / per_year**1.5
    effects[1:] += normals[2] * size["calendar_shock"]
    return _bounded_at_no_cost(effects, sampler.fitted.specification.compounds)


def _bounded_at_no_cost(effects: Floats, compounds: bool) -> Floats:
    """Held smoothly under `LARGEST_RISE`, and centred to add spread but nothing to the mean."""
    felt = effects.cumsum(axis=0) if compounds else effects
    limit = math.log(LARGEST_RISE)
    felt = np.minimum(felt, limit * np.tanh(felt / limit))
    felt = felt - np.log(np.exp(felt).mean(axis=1, keepdims=True))
    centred: Floats = np.diff(felt, axis=0, prepend=0) if compounds else felt
    return centred.astype(np.float32)


def past_rate(models: Mapping[str, FittedModel]) -> float | None:
    """The calendar trend in payments per claim at the valuation date, as a rate a year."""
    for fitted in (one for model in models.values() for one in model.filters):
        slices = fitted.design.slices
        if fitted.ratio.name == "ppci" and "trend_start" in slices:
            keys = slices.keys() & {"trend_start", "trend_step"}
            return float(np.expm1(sum(fitted.fit.mean[slices[key]].sum() for key in sorted(keys))))
    return None
