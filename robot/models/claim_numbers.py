"""Claims reported, and so the ultimate number of claims (McGuire section 3)."""

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.models.experience import Experience, Volume, usable
from robot.models.fitting import FittedRatio, filter_ratio
from robot.models.model import Reports
from robot.models.projection.forecast import Forecast
from robot.models.specification.denominators import has_net_amounts, per_volume
from robot.models.specification.ratio import EARLY, YEARS, RatioSpecification, Term

CLAIMS_REPORTED = RatioSpecification(
    name="reported",
    title="Claims reported",
    subject="Claims reported",
    measures=("reported",),
    terms=(
        Term("1", 3.0, drift=0.08),
        Term(EARLY, 1.0, drift=0.06),
        Term(YEARS, 1.0, mean=-1.0),
        Term("log(j)", 1.5),
        Term("I(j = 1)", 1.0),
    ),
    power=1.0,
    weighting=1.0,
    tail="decay",
    development_step=0.2,
    calendar_step=0.01,
    trend_start=0.03,
    trend_step=0.005,
    per_volume=True,
    breaks_with=("reported",),
)


def is_complete(counts: Floats | None, claims: Claims) -> bool:
    """Whether every past cell is known, for each origin that has any cells at all."""
    if counts is None:
        return False
    present = ~np.isnan(claims.paid).all(axis=2, keepdims=True)
    return not (np.isnan(counts) & claims.past & present).any()


def filter_reports(line: Experience) -> FittedRatio | None:
    reported = line.claims.reported
    if reported is None or not is_complete(reported, line.claims):
        return None
    if not has_net_amounts(reported, line.weights("reported")):
        return None
    return filter_ratio(line, per_volume(line, CLAIMS_REPORTED, reported))


def project_reports(forecast: Forecast) -> Reports:
    line = forecast.fitted.line
    volume = line.volume.values[:, :, None].astype(np.float32)
    return [
        forecast.amounts(age, origins, volume[:, origins]) for age, origins in line.future.steps
    ]


def still_to_report(line: Experience, reports: Reports) -> Floats:
    """By (segment, origin, replicate)."""
    total = np.zeros((*line.volume.values.shape, reports[0].shape[2] if reports else 1), np.float32)
    for (_, origins), reported in zip(line.future.steps, reports, strict=False):
        total[:, origins] += reported
    return total


def reported_to_date(line: Experience) -> Floats:
    reported = line.claims.reported
    return np.zeros(line.volume.values.shape) if reported is None else np.nansum(reported, axis=2)


def ultimate_claims(line: Experience, reports: FittedRatio | None) -> Volume | None:
    """Those reported so far, plus the filter's forecast."""
    if reports is None:
        return None
    expected = project_reports(Forecast(reports, reports.estimate))
    return usable(reported_to_date(line) + still_to_report(line, expected)[..., 0], line.claims)
