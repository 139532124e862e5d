"""Payments per opening cumulative paid: a chain ladder whose factors adapt."""

import numpy as np

from robot.arrays import Floats
from robot.models.experience import Experience, filled, opening
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Reports
from robot.models.projection.forecast import Forecasts, Payments, per_replicate
from robot.models.specification.denominators import Ratio, cushion, has_net_amounts

# With less of its past than this known, an origin's cumulative payments are mostly guesswork.
LEAST_KNOWN = 0.75


def lacks(line: Experience) -> str | None:
    claims = line.claims
    gaps = np.isnan(claims.paid) & np.isnan(claims.cumulative_paid) & claims.past
    if gaps.sum() > (1 - LEAST_KNOWN) * claims.past.sum() * len(claims.segments):
        return "too many past payments are unknown to give cumulative payments"
    weights = line.weights("paid")
    if not has_net_amounts(claims.paid[..., 1:], weights[..., 1:]):
        return "there are no net payments after the first development period"
    if not (opening(_cumulative(line))[:, claims.past] > 0).any():
        return "no origin has yet opened a period with payments behind it"
    return None


def _cumulative(line: Experience) -> Floats:
    claims = line.claims
    recorded = claims.cumulative_paid
    estimated = filled(claims.paid, line.volume.values).cumsum(axis=2)
    return np.where(claims.past, np.where(np.isnan(recorded), estimated, recorded), np.nan)


def fit_ppcp(line: Experience) -> FittedModel:
    cumulative = _cumulative(line)
    base = cushion(line, "ppcp", cumulative, following=cumulative)

    def project(forecasts: Forecasts, _: Reports) -> Payments:
        paid = per_replicate(line.latest(cumulative), forecasts)
        for age, origins in line.future.steps:
            denominators = base.future(paid[:, origins], age - 1, origins)
            payments = forecasts["ppcp"].amounts(age, origins, denominators)
            paid[:, origins] += payments
            yield payments

    ratio = Ratio("ppcp", line.claims.paid, opening(base.past(cumulative)), line.weights("paid"))
    return FittedModel("ppcp", (filter_ratio(line, ratio),), project)
