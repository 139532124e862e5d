"""Payments per claim incurred (McGuire sections 4.1 and 5.1).

Without claim numbers the denominator is exposure, and without that a level of the origin's own.
"""

import numpy as np

from robot.models.claim_numbers import reported_to_date, still_to_report
from robot.models.experience import Experience
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Model, Reports
from robot.models.projection.forecast import Forecasts, Payments
from robot.models.specification.denominators import has_net_amounts, per_volume
from robot.models.specification.ratio import EARLY, YEARS, RatioSpecification, Term

PAYMENTS_PER_CLAIM = RatioSpecification(
    name="ppci",
    title="Payments per claim incurred, or per unit of exposure",
    subject="Payments",
    measures=("paid",),
    terms=(  # Equation 4.2's Hoerl curve, and a term for the speed of early payments.
        Term("1", 3.0, drift=0.08),
        Term(EARLY, 1.0, drift=0.06),
        Term(YEARS, 0.4, drift=0.015, mean=-0.6),
        Term("log(j)", 1.0, mean=0.5),
        Term("I(j = 1)", 0.7),
    ),
    power=1.3,
    weighting=0.7,
    tail="decay",
    development_step=0.15,
    calendar_step=0.04,
    trend_start=0.03,
    trend_step=0.01,
    per_volume=True,
    symptom_of=("finalised",),
    breaks_with=("paid",),
)


def fit_ppci(line: Experience) -> FittedModel:
    def project(forecasts: Forecasts, reports: Reports) -> Payments:
        volume = line.volume.values[:, :, None].astype(np.float32)
        if line.claims_are_estimated:
            so_far = reported_to_date(line)[:, :, None].astype(np.float32)
            volume = np.maximum(so_far + still_to_report(line, reports), 0)
        volume = volume * line.cost_level[:, :, None].astype(np.float32)
        for age, origins in line.future.steps:
            yield forecasts["ppci"].amounts(age, origins, volume[:, origins])

    def nothing(_: Forecasts, __: Reports) -> Payments:
        for _age, origins in line.future.steps:
            yield np.zeros_like(line.volume.values[:, origins, None], np.float32)

    if not has_net_amounts(line.claims.paid, line.weights("paid")):
        return FittedModel((), nothing)
    fitted = filter_ratio(line, per_volume(line, PAYMENTS_PER_CLAIM, line.claims.paid))
    return FittedModel((fitted,), project)


PPCI = Model(
    name="ppci", title="payments per claim incurred", ratios=(PAYMENTS_PER_CLAIM,), fit=fit_ppci
)
