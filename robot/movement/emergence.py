"""Incurred amounts and claim counts since the last valuation, beside what was to be expected.

The blend forecasts only payments, so these are expected by the chain ladder on the earlier data.
"""

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical.triangle import all_segments
from robot.movement.old_origins import flows_since, on_old_origins
from robot.valuation.exhibits.development import cumulative, weighted_factors
from robot.valuation.exhibits.standard import case_estimates

AVERAGED_YEARS = 3  # Of link ratios: few, since the robot too follows recent experience.


def emergence(before: Claims, after: Claims) -> dict[str, tuple[Floats, Floats]]:
    """Actual and expected by old origin, for each such measure that both dates have."""
    actual: dict[str, Floats] = {}
    if before.case_estimate is not None and after.case_estimate is not None:
        then, now = (all_segments(one, case_estimates(one)) for one in (before, after))
        paid, _ = flows_since(before, after, "paid")
        actual["incurred"] = paid + on_old_origins(before, after, now) - then
    for measure in ("reported", "finalised"):
        if measure in before.triangles and measure in after.triangles:
            actual[measure], _ = flows_since(before, after, measure)
    gone = on_old_origins(before, after, np.ones(after.paid.shape[1])) == 0
    return {
        measure: (np.where(gone, np.nan, values), _expected(before, after, measure))
        for measure, values in actual.items()
    }


def _expected(before: Claims, after: Claims, measure: str) -> Floats:
    """Link ratios are of whole periods, so nothing is expected of a part of one."""
    cells = cumulative(before, measure)
    if cells is None or before.months_to_run or after.months_to_run:
        return np.full(before.paid.shape[1], np.nan)
    factors = weighted_factors(cells, AVERAGED_YEARS * before.grid.origins_per_year)
    periods = (after.date - before.date) // before.grid.development_months
    ages = before.past.sum(axis=1) - 1
    # Beyond the data's last age there is no link ratio, and no change is expected.
    return np.array(
        [
            row[age] * (factors[age : age + periods].prod() - 1)
            for row, age in zip(cells, ages, strict=True)
        ]
    )
