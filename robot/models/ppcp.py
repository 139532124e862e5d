"""Payments per opening cumulative paid: a chain ladder whose factors adapt."""

import numpy as np

from robot.models.experience import Experience, filled, opening
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Model, Reports
from robot.models.projection.forecast import Forecasts, Payments, per_replicate
from robot.models.specification.denominators import credibility_denominator, has_net_amounts
from robot.models.specification.ratio import EARLY, YEARS, Ratio, RatioSpecification, Term
from robot.models.unknown_payments import cumulative_payments

# With less of its past than this known, an origin's cumulative payments are mostly guesswork.
LEAST_KNOWN = 0.75
# A cell counts for less as more of its denominator is estimated, but for no less than this.
LEAST_WEIGHT = 0.25


PAYMENTS_OVER_CUMULATIVE = RatioSpecification(
    name="ppcp",
    title="Payments over opening cumulative paid",
    subject="Payments over cumulative paid",
    measures=("paid",),
    terms=(
        Term("1", 2.0, drift=0.08),
        Term(EARLY, 1.0, drift=0.06),
        Term(YEARS, 0.3, mean=-0.4),
        Term("log(j - 1)", 0.7, mean=-1.0),
        Term("I(j = 2)", 0.5),
    ),
    power=1.1,
    weighting=0.9,
    tail="decay",
    development_step=0.15,
    calendar_step=0.05,
    calendar_shock=0.03,
    typical_share=0.1,
    accumulates=True,
    symptom_of=("finalised",),
)


def lacks(line: Experience) -> str | None:
    claims = line.claims
    gaps = np.isnan(claims.paid) & np.isnan(claims.cumulative_paid) & claims.past
    if gaps.sum() > (1 - LEAST_KNOWN) * claims.past.sum() * len(claims.segments):
        return "too many past payments are unknown to give cumulative payments"
    weights = line.weights("paid")
    if not has_net_amounts(claims.paid[..., 1:], weights[..., 1:]):
        return "there are no net payments after the first development period"
    cumulative = filled(claims.paid, line.volume.values).cumsum(axis=2)
    cumulative = np.where(np.isnan(claims.cumulative_paid), cumulative, claims.cumulative_paid)
    if not (opening(cumulative)[:, claims.past] > 0).any():
        return "no origin has yet opened a period with payments behind it"
    return None


def fit_ppcp(line: Experience) -> FittedModel:
    cumulative, recorded = cumulative_payments(line)
    base = credibility_denominator(line, PAYMENTS_OVER_CUMULATIVE, cumulative, following=cumulative)

    def project(forecasts: Forecasts, _: Reports) -> Payments:
        paid = per_replicate(line.latest(cumulative), forecasts)
        for age, origins in line.future.steps:
            denominators = base.future(paid[:, origins], age - 1, origins)
            payments = forecasts["ppcp"].amounts(age, origins, denominators)
            paid[:, origins] += payments
            yield payments

    ratio = Ratio(
        PAYMENTS_OVER_CUMULATIVE,
        line.claims.paid,
        opening(base.past(cumulative)),
        line.weights("paid")
        * np.maximum(np.nan_to_num(opening(recorded), nan=1) ** 2, LEAST_WEIGHT),
    )
    return FittedModel((filter_ratio(line, ratio),), project)


PPCP = Model(
    name="ppcp",
    title="payments per cumulative paid",
    ratios=(PAYMENTS_OVER_CUMULATIVE,),
    fit=fit_ppcp,
    lacks=lacks,
)
