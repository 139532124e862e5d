"""The blend of two models, in cases small enough to solve with a pencil.

Where weights are solved for, w is the first model's, and the better model's variance counts as 1.
"""

import numpy as np
import pytest
from scipy.linalg import hadamard

from robot.uncertainty.blend.weights import blend_weights
from tests.certain import level, running
from tests.lines import table, triangle, valued

SIGNS = hadamard(4)[1:]  # Three rows of +1 and -1, with no correlation at all.
EVEN = np.array([0.5, 0.5])
ONE_CELL_TO_COME = triangle(
    np.full((2, 2), 100), case_estimate=np.full((2, 2), 300), exposure=np.ones(2)
)


def first_weight(means, errors, case=np.nan, fixed=None, per_year=1):
    """In the oldest origin. `means` are by (model, origin), and `errors` are relative."""
    draws = np.array(means)[..., None] * (1 + 0.1 * np.reshape(errors, (2, -1, 4)))
    case = np.broadcast_to(case, draws.shape[1])
    return blend_weights(np.ones(2), draws, case, fixed or {}, per_year)[0, 0]


def test_a_valuation_gives_each_model_its_own_loading():
    # Two independent forecasts with the same CV, and no record. Their variances count as
    # (1 + 0.9^2) / 0.4 and 1 + 0.3^2.
    filters = {"case_development": level(1, cv=[0.2]), "payment_factor": level(0.5)}
    settings = running("ppci", "pce", ppci=level(100, cv=[0.2]), **filters)
    origins = table(valued(ONE_CELL_TO_COME, settings, horizon=2), "origins")
    np.testing.assert_allclose(
        origins.query("model == 'pce'")["weight"], 4.525 / (4.525 + 1.09), atol=0.05
    )


def test_the_models_correlation_counts_by_half():
    # w^2 + 1.5^2 (1 - w)^2 + 2 * 0.5 * 1.5 w (1 - w) is least at 6/7.
    found = first_weight([[100], [100]], [SIGNS[0], 1.5 * SIGNS[0]])
    assert found == pytest.approx(6 / 7, abs=1e-4)


def test_an_origin_s_variance_is_drawn_half_way_to_the_line_s():
    # The first model's origins offset each other half the time, which quarters its variance for
    # the line. The geometric mean of 1 and 1/4 is 1/2.
    found = first_weight(np.full((2, 2), 100), SIGNS[[0, 1, 2, 2]])
    assert found == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize(("per_year", "expected"), [(1, 3 / 4), (4, 33 / 34)])
def test_a_step_in_the_weights_is_penalised_as_a_rate_a_year(per_year, expected):
    # Next to an origin fixed at 1, the cost is w^2 + (1 - w)^2 + 2 per_year^2 (1 - w)^2.
    fixed = {1: np.array([1.0, 0.0])}
    found = first_weight(np.full((2, 2), 100), SIGNS[:2], fixed=fixed, per_year=per_year)
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_step_in_the_ratio_to_case_estimates_is_penalised():
    # The ratio steps from 2 - w to 1, and the largest is 2. So the cost is
    # w^2 + (1 - w)^2 + 2 (w - 1/2)^2 + 0.1 ((1 - w) / 2)^2, which is least at 4.05 / 8.05.
    means, case = [[100, 300, 300], [200, 300, 300]], [100, 300, 300]
    found = first_weight(means, SIGNS[:2], case=case, fixed={1: EVEN, 2: EVEN})
    assert found == pytest.approx(4.05 / 8.05, abs=1e-4)


def test_the_newest_year_s_case_estimates_are_not_compared_with():
    found = first_weight([[100, 300], [200, 300]], SIGNS[:2], case=[100, 300], fixed={1: EVEN})
    assert found == pytest.approx(0.5, abs=1e-4)


def test_with_fixed_weights_each_percentile_is_the_weighted_mean_of_the_models():
    filters = {"case_development": level(1, cv=[0.3]), "payment_factor": level(0.5)}
    settings = running("ppci", "pce", ppci=level(100, cv=[0.2]), **filters)
    settings["blend"] = {"weights": {"ppci": 1, "pce": 3}, "model_risk": False}
    draws = table(valued(ONE_CELL_TO_COME, settings, horizon=2), "draws")
    expected = 0.25 * np.sort(draws["ppci"]) + 0.75 * np.sort(draws["pce"])
    np.testing.assert_allclose(np.sort(draws["blend"]), expected, rtol=1e-5)
