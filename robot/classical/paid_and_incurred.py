"""The chain ladder and Cape Cod, on payments and on incurred amounts.

They are the quickest methods that between them use the same columns as the robot.
"""

from dataclasses import replace

import numpy as np

from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.classical.methods import Outcomes, run_named
from robot.classical.triangle import all_segments

QUICKEST = ("chain_ladder", "cape_cod")


def on_payments(claims: Claims, horizon: int | None = None) -> Outcomes:
    return run_named(claims, QUICKEST, horizon)


def as_incurred(claims: Claims) -> Claims | None:
    """With the changes in incurred amounts in place of net payments, in current values."""
    current = in_current_values(claims).net
    if current.case_estimate is None:
        return None
    changes = current.paid + np.diff(current.case_estimate, prepend=0)
    return replace(current, paid=changes, paid_unallocated=None)


def incurred_reserves(claims: Claims, horizon: int | None = None) -> dict[str, float]:
    """Each method's payments within the triangle's ages. Empty if any past cell is unknown.

    Some of what is incurred by the last age is still unpaid then, so the ultimates are scaled by
    the oldest origin's paid over incurred.
    """
    if (incurred := as_incurred(claims)) is None:
        return {}
    paid, changes = (
        np.where(claims.past, all_segments(claims, one.paid), 0)[:, :horizon].sum(axis=1)
        for one in (in_current_values(claims).net, incurred)
    )
    if np.isnan(changes).any():
        return {}
    scale = paid[0] / changes[0] if min(paid[0], changes[0]) > 0 else 1.0
    developing = ~claims.past[:, :horizon].all(axis=1)
    return {
        name: float((scale * (changes + estimate.reserve_by_origin) - paid)[developing].sum())
        for name, estimate in on_payments(incurred, horizon).estimates.items()
    }
