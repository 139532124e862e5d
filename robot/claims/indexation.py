"""Restating past amounts in the valuation date's money (McGuire section 3)."""

from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.claims.measures import MEASURES


def current_value_factors(claims: Claims) -> tuple[Floats, Floats]:
    """By diagonal: for a flow, and for a balance. Without an index, they are 1."""
    if (index := claims.index) is None:
        return np.ones(claims.latest + 1), np.ones(claims.latest + 1)
    return index.end[claims.latest] / index.average, index.end[claims.latest] / index.end


def in_current_values(claims: Claims) -> Claims:
    """A flow moves by the index's average over its period, and a balance by its end value."""
    if (index := claims.index) is None:
        return claims
    diagonal = np.minimum(claims.positions, claims.latest)

    def restate(amounts: Floats, is_flow: bool) -> Floats:
        then = index.average if is_flow else index.end
        restated: Floats = amounts * index.end[claims.latest] / then[diagonal]
        return restated

    changes: dict[str, Any] = {
        name: restate(cells, MEASURES[name].is_flow)
        for name, cells in claims.triangles.items()
        if MEASURES[name].is_amount
    }
    if claims.paid_unallocated is not None:
        changes["paid_unallocated"] = restate(claims.paid_unallocated, is_flow=True)
    return replace(claims, index=None, **changes)
