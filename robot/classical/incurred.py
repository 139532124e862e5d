"""A method on incurred amounts, whose reserve is the case estimates plus its IBNR."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.measures import worded
from robot.claims.quarters import in_quarters
from robot.classical.chain_ladder import chain_ladder
from robot.classical.estimate import Estimate
from robot.classical.triangle import Triangle, all_segments
from robot.errors import ModelError


def as_incurred(claims: Claims) -> Claims | None:
    """With the changes in incurred amounts in place of net payments, in current values."""
    current = in_current_values(claims).net
    if current.case_estimate is None:
        return None
    changes = current.paid + np.diff(current.case_estimate, prepend=0)
    return replace(current, paid=changes, paid_unallocated=None)


def on_incurred(
    claims: Claims, method: Callable[..., Estimate], *, horizon: int | None = None, **options: Any
) -> Estimate:
    """Run a method on payments plus case estimates.

    Args:
        claims: A line's claims, from `robot.read_claims`. They need `case_estimate`.
        method: `chain_ladder`, `bornhuetter_ferguson`, `cape_cod` or `benktander`.
        horizon: Count only what is paid in development periods 0 to `horizon` - 1.
        **options: The method's other arguments.

    Returns:
        The estimate, whose reserve is the ultimate less payments to date. Its tail is what will be
        unpaid at the last development period, at the oldest origin's ratio of paid to incurred.

    Example:
        >>> held = robot.read_claims(triangle.assign(case_estimate=[50, 20, 4, 50, 10, 60]))
        >>> estimate = classical.on_incurred(held, classical.chain_ladder)
        >>> estimate.reserve_by_origin.round().tolist()  # The factors are 1.1 and 1.
        [4.0, 10.0, 78.0]
    """
    if horizon is not None and claims.summable:
        claims = in_quarters(claims, claims.date)
    if claims.measure == "incurred":
        raise ModelError("the data is incurred amounts alone, which every method already uses")
    if (amounts := as_incurred(claims)) is None:
        raise ModelError("it needs case estimates")
    payments, changes = (
        np.where(claims.past, all_segments(claims, one.paid), 0)[:, :horizon]
        for one in (in_current_values(claims).net, amounts)
    )
    if np.isnan(changes).any():
        raise ModelError("it needs every past payment and case estimate")
    try:
        ibnr = method(amounts, horizon=horizon, **options)
    except ModelError as error:
        raise ModelError(worded(str(error), "incurred")) from error
    triangle, paid, incurred = ibnr.triangle, payments.sum(axis=1), changes.sum(axis=1)
    scale = paid[0] / incurred[0] if min(paid[0], incurred[0]) > 0 else 1.0
    timing = _timing(triangle, payments, claims.past[:, :horizon].sum(axis=0))
    within = (scale * (incurred + ibnr.expected.sum(axis=1)) - paid) * timing.any(axis=1)
    notes, tail = [worded(note, "incurred") for note in ibnr.notes], None
    if horizon is None:
        tail = incurred + ibnr.reserve_by_origin - paid - within
        if (stale := triangle.ahead[:, -1] < 0).any():
            tail[stale] = 0
            notes.append(
                f"The data for {triangle.name_origins(stale)} stops before the valuation date, so"
                " no case estimates are counted there."
            )
    # Only Mack's errors hold for amounts that can fall, and they are those of the ultimate.
    has_errors = horizon is None and method is chain_ladder
    return Estimate(
        triangle,
        within[:, None] * timing,
        ibnr.estimation if has_errors else None,
        ibnr.process if has_errors else None,
        tail,
        tuple(notes),
        {**ibnr.details, "ibnr": ibnr.reserve},
    )


def _timing(triangle: Triangle, payments: Floats, seen: Ints) -> Floats:
    """Each future cell's share of its origin's, by the average past payment at that age."""
    ages = payments.shape[1]
    to_come = (triangle.due > 0) & (triangle.development < ages)
    usual = np.zeros(to_come.shape[1])
    usual[:ages] = np.maximum(payments.sum(axis=0), 0) / np.maximum(seen, 1)
    sizes = np.where((to_come @ usual > 0)[:, None], to_come * usual, to_come)
    whole = sizes.sum(axis=1, keepdims=True)
    return np.asarray(sizes / np.where(whole > 0, whole, 1))
