"""What a model's calendar effects would do to the chain ladder.

The chain ladder's factors already carry on a steady trend, so that alone moves nothing here. What
does is a change of trend, a shift in level, or a future rate that is not the past one.
"""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.classical.development import paid_development
from robot.classical.estimate import Estimate
from robot.classical.triangle import Triangle, all_segments
from robot.models.fitting import FittedRatio

_CALENDAR_EFFECTS = ("calendar_step", "trend_start", "trend_step", "calendar_shock")


def _calendar_index(fitted: FittedRatio) -> Floats:
    """By (origin, development), past and future."""
    design = fitted.design
    kept = np.zeros(design.statics)
    for key in _CALENDAR_EFFECTS if fitted.family.link == "log" else ():
        if own := design.slices.get(key):
            kept[own] = fitted.estimate[own, 0]
    return np.asarray(np.exp(fitted.effect_grid @ kept[len(design.static_terms) :]))


def _payments(triangle: Triangle, on_amounts: Floats, on_factors: Floats) -> Floats:
    """The chain ladder's future cells, with two indices taken out of the past and put back."""
    claims = triangle.claims
    unallocated = None if claims.paid_unallocated is None else claims.paid_unallocated / on_amounts
    claims = replace(claims, paid=claims.paid / on_amounts, paid_unallocated=unallocated)
    found = paid_development(replace(triangle, claims=claims, paid=triangle.paid / on_amounts))
    opening = np.abs(np.nan_to_num(all_segments(claims, claims.cumulative_paid)))[:, :-1]
    opening = opening * triangle.known[:, 1:] + np.finfo(float).tiny
    relative = on_factors[:, 1:] / np.average(on_factors[:, 1:], 0, opening)
    growth = (found.factors - 1) * relative * ~claims.past[:, 1:]
    opening = found.latest[:, None] * np.insert((1 + growth).cumprod(axis=1), 0, 1, axis=1)[:, :-1]
    return np.asarray(np.insert(opening * growth, 0, 0, axis=1) * on_amounts)


def calendar_effect(ladder: Estimate, fitted: FittedRatio, given: Floats) -> Floats:
    """By origin. `given` is the index that declared breaks and a future rate put on payments."""
    triangle, ages = ladder.triangle, ladder.expected.shape[1]
    if ages < 2:
        return np.zeros(len(ladder.expected))
    own, given = _calendar_index(fitted)[:, :ages], given[:, :ages]
    level = np.ones_like(own)
    indices = (given, own) if fitted.specification.accumulates else (given * own, level)
    plain, indexed = _payments(triangle, level, level), _payments(triangle, *indices)
    # In proportion, since a part period counts only some of a cell.
    change = np.divide(indexed - plain, plain, out=np.zeros_like(plain), where=plain != 0)
    return np.asarray((ladder.expected * change).sum(axis=1))
