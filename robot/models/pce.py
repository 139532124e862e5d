"""Projected case estimates, with its two factors (McGuire section 5.3).

Her payment factor and case development factor (5.9) share a numerator, and so are dependent. One
cure is hers: filter the closing estimate alone, given the payment factor (5.10). The default is
the other: filter the hindsight estimate (5.9), and then the share of it that was paid.
"""

import numpy as np

from robot.arrays import Floats
from robot.models.experience import Experience, filled, opening
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Reports
from robot.models.projection.forecast import Forecasts, Payments, per_replicate
from robot.models.specification.denominators import Ratio, cushion
from robot.models.specification.formula import parse_formula
from robot.models.specification.priors import CLOSING_RECIPE
from robot.models.specification.settings import FilterSettings

# The share of origins whose latest case estimate may be unknown, and so taken as typical.
MOST_UNKNOWN = 0.25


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
    if chosen := line.definition.models.case_development:
        return chosen == "closing"
    basis = line.definition.filters.get("case_development", FilterSettings()).basis
    return any("pf" in parse_formula(text).variables for text in basis or ())


def fit_pce(line: Experience) -> FittedModel:
    case = line.claims.case_estimate
    assert case is not None
    case = np.maximum(case, 0)  # Recoveries that are expected are not projected.
    fit = _fit_closing if _wants_closing(line) else _fit_hindsight
    return fit(line, line.claims.paid, case, line.latest(filled(case, line.volume.values)))


def _fit_hindsight(line: Experience, paid: Floats, case: Floats, latest: Floats) -> FittedModel:
    base = cushion(line, "case_development", case, following=case + paid)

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
    factor = filter_ratio(line, Ratio("payment_factor", paid, whole, weights))
    growth = filter_ratio(line, Ratio("case_development", hindsight, denominators, weights))
    return FittedModel("pce", (factor, growth), project)


def _fit_closing(line: Experience, paid: Floats, case: Floats, latest: Floats) -> FittedModel:
    base = cushion(line, "case_development", case, following=case + paid)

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
    factor = filter_ratio(line, Ratio("payment_factor", paid, denominators, weights))
    growth = Ratio("case_development", case, denominators, weights, {"pf": pf})
    return FittedModel("pce", (factor, filter_ratio(line, growth, CLOSING_RECIPE)), project)
