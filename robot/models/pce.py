"""Projected case estimates, with its two factors (McGuire section 5.3).

Her payment factor and case development factor (5.9) share a numerator, and so are dependent. One
cure is hers: filter the closing estimate alone, given the payment factor (5.10). The default is
the other: filter the hindsight estimate (5.9), and then the share of it that was paid.
"""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.models.experience import Experience, filled, opening
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Model, Reports
from robot.models.projection.forecast import Forecasts, Payments, per_replicate
from robot.models.specification.denominators import credibility_denominator
from robot.models.specification.formula import parse_formula
from robot.models.specification.ratio import (
    EARLY,
    DriftWarning,
    Ratio,
    RatioSpecification,
    Term,
)

# The share of origins whose latest case estimate may be unknown, and so taken as typical.
MOST_UNKNOWN = 0.25


_DRIFT_REMEDY = (
    "Find out whether case reserving has changed. `review` tries the line without pce, which "
    "this would mislead."
)
PAYMENT_FACTOR = RatioSpecification(
    name="payment_factor",
    title="Payments over case estimates",
    subject="Payments over case estimates",
    measures=("paid", "case_estimate"),
    terms=(
        Term("1", 1.0, drift=0.08),
        Term(EARLY, 1.0, drift=0.04),
        Term("log(j)", 0.3),
        Term("I(j = 2)", 0.3),
    ),
    power=1.3,
    weighting=0.7,
    tail="hold",
    development_step=0.1,
    calendar_step=0.03,
    calendar_shock=0.03,
    typical_share=0.1,
    level=0.4,
    symptom_of=("finalised", "case_estimate"),
    breaks_partly_with=("finalised",),  # Quicker settlement pays case estimates out sooner.
    drift_warning=DriftWarning(
        0.25,
        "Case estimates have been strengthened, or payments have slowed: the share paid",
        "Case estimates have weakened, or payments have quickened: the share paid",
        _DRIFT_REMEDY,
    ),
)
CASE_DEVELOPMENT = RatioSpecification(
    name="case_development",
    title="Development of case estimates",
    subject="Case estimates",
    measures=("case_estimate", "paid"),
    terms=(
        Term("1", 0.05, drift=0.005),
        Term(EARLY, 1.0, drift=0.15),
        Term("1 / (j - 1)", 0.3),
        Term("1 / (j - 1) ^ 3", 0.5),
    ),
    power=1.1,
    weighting=0.9,
    tail="fade",
    development_step=0.02,
    calendar_step=0.03,
    persistence=0.6,
    calendar_shock=0.05,
    typical_share=0.04,
    compounds=True,
    level=1.0,
    elasticity=-1,
    drift_warning=DriftWarning(
        0.15,
        "Case estimates are being revised up less than they were: their yearly development factor",
        "Case estimates are being strengthened: their yearly development factor",
        _DRIFT_REMEDY,
    ),
)
# Equation 5.10: the closing estimate alone, which falls as the payment factor rises.
CLOSING_ESTIMATE = replace(
    CASE_DEVELOPMENT,
    terms=(
        Term("1", 0.5, drift=0.01),
        Term("min(pf, 1)", 0.5, mean=-0.7),
        *CASE_DEVELOPMENT.terms[1:],
    ),
    tail="hold",
)


def lacks(line: Experience) -> str | None:
    case = line.claims.case_estimate
    if case is None:
        return "there are no case estimates"
    known = ~np.isnan(opening(case) + case + line.claims.paid)
    known &= _weights(line) > 0
    if not (known & (opening(case) > 0) & (case + line.claims.paid > 0)).any():
        return "no case estimate above zero has yet been seen to develop"
    if np.isnan(line.case_estimates)[line.volume.values > 0].mean() > MOST_UNKNOWN:
        return "the latest case estimates are unknown"
    return None


def _weights(line: Experience) -> Floats:
    """An excluded case estimate is also the next period's opening one."""
    next_opens = np.nan_to_num(opening(line.weights("case_estimate")), nan=1)
    weights: Floats = np.minimum(line.weights("paid", "case_estimate"), next_opens)
    return weights


def _wants_closing(line: Experience) -> bool:
    """Equation 5.11's payment factor is a covariate of the closing estimate alone."""
    if chosen := line.settings.case_development:
        return chosen == "closing"
    basis = line.settings.of("case_development").basis
    return any("pf" in parse_formula(text).variables for text in basis or ())


def fit_pce(line: Experience) -> FittedModel:
    case = line.claims.case_estimate
    assert case is not None
    case = np.maximum(case, 0)  # A negative estimate is valued with the recoveries.
    fit = _fit_closing if _wants_closing(line) else _fit_hindsight
    return fit(line, line.claims.paid, case, line.latest(filled(case, line.size("case_estimate"))))


def _fit_hindsight(line: Experience, paid: Floats, case: Floats, latest: Floats) -> FittedModel:
    base = credibility_denominator(line, CASE_DEVELOPMENT, case, following=case + paid)

    def project(forecasts: Forecasts, _: Reports) -> Payments:
        held = per_replicate(latest, forecasts)
        for age, origins in line.future.steps:
            denominators = base.future(held[:, origins], age - 1, origins)
            whole = forecasts["case_development"].amounts(age, origins, denominators)
            payments = forecasts["payment_factor"].part_of(whole, age, origins, whole)
            held[:, origins] = whole - payments
            yield payments

    weights, denominators = _weights(line), opening(base.past(case))
    hindsight = np.where(np.isnan(denominators), np.nan, case + paid)
    # A recovery can all but cancel the closing estimate, which would make a wild share.
    whole = np.maximum(hindsight, np.abs(paid))
    factor = filter_ratio(line, Ratio(PAYMENT_FACTOR, paid, whole, weights))
    growth = filter_ratio(line, Ratio(CASE_DEVELOPMENT, hindsight, denominators, weights))
    return FittedModel((factor, growth), project)


def _fit_closing(line: Experience, paid: Floats, case: Floats, latest: Floats) -> FittedModel:
    base = credibility_denominator(line, CASE_DEVELOPMENT, case, following=case + paid)

    def project(forecasts: Forecasts, _: Reports) -> Payments:
        held = per_replicate(latest, forecasts)
        for age, origins in line.future.steps:
            denominators = base.future(held[:, origins], age - 1, origins)
            payments = forecasts["payment_factor"].amounts(age, origins, denominators)
            pf = payments / np.maximum(denominators, 1e-20)
            closing = forecasts["case_development"].amounts(age, origins, denominators, pf=pf)
            run_off = closing * line.future.least_settled(age)
            held[:, origins] = closing - run_off
            yield payments + run_off

    weights, denominators = _weights(line), opening(base.past(case))
    pf = np.maximum(paid, 0) / np.where(denominators > 0, denominators, np.nan)
    factor = filter_ratio(line, Ratio(PAYMENT_FACTOR, paid, denominators, weights))
    growth = Ratio(CLOSING_ESTIMATE, case, denominators, weights, {"pf": pf})
    return FittedModel((factor, filter_ratio(line, growth)), project)


PCE = Model(
    name="pce",
    title="projected case estimates",
    ratios=(PAYMENT_FACTOR, CASE_DEVELOPMENT),
    fit=fit_pce,
    lacks=lacks,
    model_risk=0.3,
    prior_weight=1.0,
    follows_settlement=True,
)
