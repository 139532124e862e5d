"""What an actuary would do with the same columns, by rote."""

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical import chain_ladder
from robot.classical.paid_and_incurred import incurred_reserves, on_payments
from robot.errors import ModelError


def fair_reserve(claims: Claims) -> float:
    """The average of the chain ladder and Cape Cod, each on paid and on incurred amounts.

    A method that cannot run is left out of the average.
    """
    paid = on_payments(claims)
    if not paid.estimates:
        raise ModelError(paid.left_out["chain_ladder"])
    reserves = [estimate.reserve for estimate in paid.estimates.values()]
    return float(np.mean([*reserves, *incurred_reserves(claims).values()]))


def with_exponential_tail(claims: Claims, horizon: int) -> tuple[float, float]:
    """The chain ladder's reserve to a horizon beyond the data, and the tail within that.

    The later factors less 1 follow the exponential decay of the earlier ones.
    """
    estimate = chain_ladder(claims)
    growth: Floats = np.array(estimate.details["factors"]) - 1
    steps, ages = np.flatnonzero(growth > 0), np.arange(len(growth) + 1, horizon)
    if len(steps) < 2:
        return estimate.reserve, 0.0
    slope, intercept = np.polyfit(steps, np.log(growth[steps]), 1)
    factors = 1 + np.exp(intercept + min(slope, 0) * (ages - 1))
    at_last_age = claims.paid_by_origin.sum(axis=0) + estimate.reserve_by_origin
    payments = np.outer(at_last_age, np.diff(factors.cumprod(), prepend=1))
    tail = float(payments[claims.positions[:, :1] + ages > claims.latest].sum())
    return estimate.reserve + tail, tail
