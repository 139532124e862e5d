"""Completing a newest diagonal that covers only part of its period."""

from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.models.experience import typical


def _still_to_come(flows: Floats, claims: Claims, volume: Floats) -> Floats:
    """For each cell on the newest diagonal, what the rest of its period is expected to add."""
    newest = claims.positions == claims.latest
    whole = np.where(newest, np.nan, flows)
    usual = typical(whole, volume)
    elapsed = 1 - claims.months_to_run / claims.grid.development_months
    # In an origin's first period the claims themselves are still building up.
    done = np.where(np.arange(flows.shape[2]) == 0, elapsed**2, elapsed)
    so_far = np.where(np.isnan(flows), 0, usual * np.where(newest, done, 1)).sum(axis=2)
    size = np.divide(np.nansum(flows, axis=2), so_far, out=np.ones_like(so_far), where=so_far > 0)
    return np.where(newest, np.maximum(size[..., None] * usual, 0) * (1 - done), 0)


def completed(claims: Claims, volume: Floats) -> tuple[Claims, Floats]:
    """The claims as they are expected to stand at the period's end, and the payments that adds."""
    changes: dict[str, Any] = {
        name: flows + _still_to_come(flows, claims, volume)
        for name in ("paid", "reported", "finalised")
        if (flows := getattr(claims, name)) is not None
    }
    payments = _still_to_come(claims.paid, claims, volume)
    if claims.case_estimate is not None:
        newest = claims.positions == claims.latest
        case = claims.case_estimate
        # Payments run an estimate off, except in the first period, when more claims are to come.
        later = np.maximum(case - payments, 0)
        later[..., 0] = case[..., 0] / (1 - claims.months_to_run / claims.grid.development_months)
        changes["case_estimate"] = np.where(newest, later, case)
    return replace(claims, **changes), payments.sum(axis=2)
