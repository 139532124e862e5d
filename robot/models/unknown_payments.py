"""Cumulative payments where some of the earlier ones were never recorded."""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.models.experience import Experience
from robot.models.fitting import filter_ratio
from robot.models.ppci import PAYMENTS_PER_CLAIM
from robot.models.projection.curve import Curve
from robot.models.specification.denominators import has_net_amounts, per_volume

# Under a name of its own, so that what an actuary fixes for PPCI does not move another model.
UNKNOWN_PAYMENTS = replace(PAYMENTS_PER_CLAIM, name="unknown_payments")


def _expected(line: Experience) -> Floats:
    """What each cell should have paid, at the level that its own origin and its neighbours show."""
    paid = line.claims.paid
    if not has_net_amounts(paid, line.weights("paid")):
        return np.zeros(paid.shape)
    fitted = filter_ratio(line, per_volume(line, UNKNOWN_PAYMENTS, paid))
    curve = Curve(fitted, fitted.estimate)
    logs = np.concatenate([curve.at(age, slice(None), {}) for age in range(paid.shape[2])], axis=2)
    expected: Floats = np.exp(logs, dtype=float) * line.volume.values[:, :, None]
    return expected


def cumulative_payments(line: Experience) -> tuple[Floats, Floats]:
    """For denominators only, with estimates for unknown cells; and the share that was recorded."""
    claims = line.claims
    recorded = np.where(claims.past, claims.cumulative_paid, np.nan)
    share = np.ones(recorded.shape)
    gaps = np.isnan(recorded) & claims.past
    if not gaps.any():
        return recorded, share
    expected, unknown = _expected(line), np.isnan(claims.paid)
    estimated = np.where(unknown, expected, claims.paid).cumsum(axis=2)
    whole = expected.cumsum(axis=2)
    np.divide((expected * ~unknown).cumsum(axis=2), whole, out=share, where=gaps & (whole > 0))
    return np.where(gaps, estimated, recorded), share
