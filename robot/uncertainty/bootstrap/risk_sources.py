"""Where a model's variance comes from.

Some replicates are projected again with parameter error alone, and then with future calendar
effects too. What each source adds to a replicate is unrelated to the sources before it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.models.projection.forecast import Forecast, Forecasts
from robot.uncertainty.bootstrap.block import BootstrapPlan, Projection, project_block
from robot.uncertainty.bootstrap.part_period_risk import PartDraws, expected_part

SAMPLE = 240  # Replicates: six of each candidate's slot.
TWICE = np.tile(np.arange(SAMPLE), 2)


def _with_fewer_errors(forecast: Forecast) -> Forecast:
    errors = forecast.errors
    assert errors is not None
    calendar = errors.calendar[:, TWICE]
    calendar[:, :SAMPLE] = 0
    fewer = replace(errors, calendar=calendar, ranks=None, tail=errors.tail[TWICE])
    return Forecast(forecast.fitted, forecast.parameters[:, TWICE], fewer)


def variance_shares(
    plan: BootstrapPlan,
    forecasts: Forecasts,
    normals: Floats,
    drawn: PartDraws | None,
    block: Mapping[str, Projection],
) -> dict[str, Floats]:
    """By model, the shares of process, parameter and calendar risk in the block that they gave."""
    if drawn and plan.part:
        drawn = replace(expected_part(plan.part), share=drawn.share[:, TWICE])
    fewer = {name: _with_fewer_errors(forecast) for name, forecast in forecasts.items()}
    shares = {}
    for name, projection in project_block(plan, fewer, normals[:, TWICE], 1, drawn).items():
        alone, with_calendar = np.split(projection.totals.sum(axis=(0, 1), dtype=float), 2)
        full = block[name].totals[..., :SAMPLE].sum(axis=(0, 1), dtype=float)
        variances = np.var([full - with_calendar, alone, with_calendar - alone], axis=1)
        shares[name] = variances / variances.sum() if variances.any() else np.eye(3)[0]
    return shares
