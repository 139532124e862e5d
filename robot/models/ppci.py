"""Payments per claim incurred (McGuire sections 4.1 and 5.1).

Without claim numbers the denominator is exposure, and without that a level of the origin's own.
"""

import numpy as np

from robot.models.claim_numbers import reported_to_date, still_to_report
from robot.models.experience import Experience
from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Reports
from robot.models.projection.forecast import Forecasts, Payments
from robot.models.specification.denominators import has_net_amounts, per_volume


def fit_ppci(line: Experience) -> FittedModel:
    def project(forecasts: Forecasts, reports: Reports) -> Payments:
        volume = line.volume.values[:, :, None].astype(np.float32)
        if line.claims_are_estimated:
            so_far = reported_to_date(line)[:, :, None].astype(np.float32)
            volume = np.maximum(so_far + still_to_report(line, reports), 0)
        for age, origins in line.future.steps:
            yield forecasts["ppci"].amounts(age, origins, volume[:, origins])

    def nothing(_: Forecasts, __: Reports) -> Payments:
        for _age, origins in line.future.steps:
            yield np.zeros_like(line.volume.values[:, origins, None], np.float32)

    if not has_net_amounts(line.claims.paid, line.weights("paid")):
        return FittedModel("ppci", (), nothing)
    fitted = filter_ratio(line, per_volume(line, "ppci", line.claims.paid))
    return FittedModel("ppci", (fitted,), project)
