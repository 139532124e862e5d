"""Restating past amounts in the valuation date's money (McGuire section 3)."""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims


def in_current_values(claims: Claims) -> Claims:
    """Payments move by the index's average over their period, case estimates by its end value."""
    if claims.index is None:
        return claims
    now = claims.index.end[claims.latest]
    diagonal = np.minimum(claims.positions, claims.latest)

    def restate(amounts: Floats | None, index: Floats) -> Floats | None:
        return None if amounts is None else amounts * now / index[diagonal]

    return replace(
        claims,
        paid=claims.paid * now / claims.index.average[diagonal],
        paid_unallocated=restate(claims.paid_unallocated, claims.index.average),
        case_estimate=restate(claims.case_estimate, claims.index.end),
        index=None,
    )
