"""Payments per claim finalised, with its model of finalisations (McGuire section 5.2)."""

import numpy as np

from robot.arrays import Floats
from robot.models.claim_numbers import is_complete, reported_to_date, still_to_report
from robot.models.experience import Experience, opening
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Reports
from robot.models.projection.forecast import Forecasts, Payments, per_replicate
from robot.models.specification.denominators import Ratio, cushion, has_net_amounts

NEW_CLAIM_EXPOSURE = 1 / 3  # Equation 5.5: a claim reported in the period has less time to close.


def _operational_time(closed_before: Floats, closing: Floats, ultimate: Floats) -> Floats:
    """The share of an origin's claims finalised by mid-period (Taylor and Ashe)."""
    return np.clip((closed_before + closing / 2) / np.maximum(ultimate, 1e-9), 0, 1)


def lacks(line: Experience) -> str | None:
    claims = line.claims
    if claims.finalised is None:
        return "there are no finalised counts"
    if line.ultimate_claims is None:
        return "it needs complete reported counts, or ultimate claim numbers"
    if not is_complete(claims.finalised, claims):
        return "the finalised counts have gaps"
    weights = line.weights("paid", "finalised")
    if not (has_net_amounts(claims.finalised, weights) and has_net_amounts(claims.paid, weights)):
        return "there are no finalisations, or no net payments, to learn from"
    return None


def fit_ppcf(line: Experience) -> FittedModel:
    reported, finalised = line.claims.reported, line.claims.finalised
    assert finalised is not None
    if reported is None or not is_complete(reported, line.claims):
        # Without reports, every claim counts as open from the start.
        reported = line.volume.values[:, :, None] * (np.arange(finalised.shape[2]) == 0)
    ultimate = line.volume.values
    closed = np.nancumsum(finalised, axis=2)
    still_open = np.nancumsum(reported, axis=2) - closed
    exposed = np.maximum(np.nan_to_num(opening(still_open)), 0) + NEW_CLAIM_EXPOSURE * reported
    exposed = np.where(np.isnan(finalised), np.nan, exposed)
    at_risk, closures = (
        cushion(line, "finalisation", exposed),
        cushion(line, "claim_size", finalised),
    )

    def project(forecasts: Forecasts, reports: Reports) -> Payments:
        open_ = per_replicate(np.maximum(line.latest(still_open), 0), forecasts)
        done = per_replicate(line.latest(closed), forecasts)
        to_come = still_to_report(line, reports)
        # Given claim numbers fix how many are still to come; the filter then says only when.
        multiple: Floats = np.ones_like(to_come)
        if reports and not line.claims_are_estimated:
            given = np.maximum(ultimate - reported_to_date(line), 0)[:, :, None]
            multiple = (given / np.maximum(to_come, 1e-20)).astype(np.float32)
        total = done + open_ + to_come * multiple
        for step, (age, origins) in enumerate(line.future.steps):
            new = reports[step] * multiple[:, origins] if reports else np.zeros(1, np.float32)
            available = open_[:, origins] + new
            exposure = at_risk.future(open_[:, origins] + NEW_CLAIM_EXPOSURE * new, age, origins)
            closing = forecasts["finalisation"].part_of(available, age, origins, exposure)
            time = _operational_time(done[:, origins], closing, total[:, origins])
            open_[:, origins] = available - closing
            done[:, origins] += closing
            denominators = closures.future(closing, age, origins)
            yield forecasts["claim_size"].amounts(age, origins, denominators, ot=time)

    rate = Ratio("finalisation", finalised, at_risk.past(exposed), line.weights("finalised"))
    size = Ratio(
        "claim_size",
        line.claims.paid,
        closures.past(finalised),
        line.weights("paid", "finalised"),
        {"ot": _operational_time(closed - finalised, finalised, ultimate[:, :, None])},
    )
    return FittedModel("ppcf", (filter_ratio(line, rate), filter_ratio(line, size)), project)
