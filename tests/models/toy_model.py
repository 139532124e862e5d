"""A whole model in one module: payments per unit of exposure, falling at a steady rate."""

import numpy as np

from robot.models.fitting import filter_ratio
from robot.models.model import FittedModel, Model
from robot.models.specification.denominators import per_volume
from robot.models.specification.ratio import YEARS, RatioSpecification, Term

STEADY_RUN_OFF = RatioSpecification(
    name="steady_run_off",
    title="Payments that fall at a steady rate",
    subject="Payments",
    measures=("paid",),
    terms=(Term("1", 3.0, drift=0.05), Term(YEARS, 1.0, mean=-0.5)),
    power=1.0,
    weighting=1.0,
    tail="decay",
    development_step=0.0,
    per_volume=True,
)


def fit_toy(line):
    def project(forecasts, reports):
        volume = line.volume.values[:, :, None].astype(np.float32)
        for age, origins in line.future.steps:
            yield forecasts["steady_run_off"].amounts(age, origins, volume[:, origins])

    ratio = per_volume(line, STEADY_RUN_OFF, line.claims.paid)
    return FittedModel((filter_ratio(line, ratio),), project)


TOY = Model(name="toy", title="exponential run-off", ratios=(STEADY_RUN_OFF,), fit=fit_toy)
