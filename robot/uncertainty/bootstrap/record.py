"""A model's out-of-sample record on the line itself.

The newest years are held out one by one, and each is forecast from those before. Its misses are
weighed by what they mean for the reserve: the revision that learning from that year has caused.
"""

import numpy as np

from robot.arrays import Floats
from robot.models.fitting import FittedRatio
from robot.models.model import all_filters
from robot.models.projection.forecast import Forecast
from robot.uncertainty.bootstrap.block import BootstrapPlan, project_block
from robot.uncertainty.bootstrap.part_period_risk import expected_part

HELD_OUT_YEARS = 4
FEWEST_YEARS_LEFT = 3
# The reserve's slope is taken over this share of each change in the parameters, so that a filter
# with few cells left cannot overflow.
STEP = 0.1


def without_newest(fitted: FittedRatio, periods: int) -> Floats:
    """The change in the parameters, were the newest periods unseen. Exact on the linear scale."""
    fit, claims = fitted.fit, fitted.line.claims
    held = claims.positions[fitted.cells[1:]] > claims.latest - periods
    space, values, weights = fit.space, fit.linearised.values, fit.linearised.weights * held
    pull = fit.covariance @ space.score((weights * (values - space.predictor(fit.mean)))[:, None])
    leverage = space.information(values, weights).times(fit.covariance).T
    return -np.linalg.solve(np.eye(len(pull)) - leverage, pull[:, 0])


def out_of_sample_revisions(plan: BootstrapPlan) -> dict[str, Floats]:
    """By model, each held-out year's revision as a share of the reserve, newest first."""
    claims = plan.future.claims
    per_year = claims.grid.per_year
    recorded = len(np.unique(claims.positions[~np.isnan(claims.paid).all(axis=0)]))
    years = min(recorded // per_year - FEWEST_YEARS_LEFT, HELD_OUT_YEARS)
    if years < 1:
        return {name: np.zeros(0) for name in plan.models}
    forecasts = {}
    for fitted in all_filters(plan.reports, plan.models):
        changes = [without_newest(fitted, year * per_year) for year in range(1, years + 1)]
        steps = STEP * np.pad(np.transpose(changes), ((0, 0), (1, 0))).astype(np.float32)
        forecasts[fitted.ratio.name] = Forecast(fitted, fitted.estimate + steps)
    part = expected_part(plan.part) if plan.part else None
    revisions = {}
    for name, projection in project_block(
        plan, forecasts, np.zeros((2, years + 1)), 1, part
    ).items():
        reserves = projection.totals.sum(axis=(0, 1), dtype=float)
        revisions[name] = -np.diff(reserves) / (STEP * reserves[0]) if reserves[0] else np.zeros(0)
    return revisions
