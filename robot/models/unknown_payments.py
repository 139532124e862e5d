"""Cumulative payments where some of the earlier ones were never recorded."""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.models.experience import Experience, typical
from robot.models.fitting import filter_ratio
from robot.models.ppci import PAYMENTS_PER_CLAIM
from robot.models.specification.denominators import has_net_amounts, per_volume

# Under a name of its own, so that what an actuary fixes for PPCI does not move another model.
UNKNOWN_PAYMENTS = replace(PAYMENTS_PER_CLAIM, name="unknown_payments")
ALTERNATIONS = 200  # Origins that overlap little converge slowly, and each turn is quick.


def _expected(line: Experience) -> Floats:
    """What each cell should have paid, at the level that its own origin and its neighbours show."""
    paid = line.claims.paid
    if not has_net_amounts(paid, line.weights("paid")):
        return np.zeros(paid.shape)
    fitted = filter_ratio(line, per_volume(line, UNKNOWN_PAYMENTS, paid))
    # The curve itself would stop a book's growth where the records stop. So its smoothed cells
    # are split into an origin's size and a common pattern, as a chain ladder is fitted.
    smoothed = np.full(paid.shape, np.nan)
    smoothed[fitted.cells] = fitted.fitted
    size, actual = line.size("paid"), np.nansum(smoothed, axis=2)
    for _ in range(ALTERNATIONS):
        expected = (typical(smoothed, size) * ~np.isnan(smoothed)).sum(axis=2)
        size = size * np.divide(actual, expected, out=np.ones_like(actual), where=expected > 0)
    return typical(smoothed, size)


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
