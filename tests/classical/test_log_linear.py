"""Figures are Renshaw's (1989)."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot.classical import chain_ladder, f_tests, grouped_log_linear, log_linear, stability
from robot.errors import ModelError
from tests.classical.lines import PRINTED, line, means, taylor_ashe, with_cells

ORIGIN, AGE = np.indices((10, 10))


def column(estimate, key="estimate"):
    return [parameter[key] for parameter in estimate.details["parameters"].values()]


def test_table_9_2_parameters():
    estimate = log_linear(taylor_ashe())
    development = [0.9112, 0.9387, 0.9650, 0.3832, -0.0049, -0.1181, -0.4393, -0.0535, -1.393]
    origin = [0.1938, 0.1489, 0.1533, 0.2988, 0.4117, 0.5084, 0.6731, 0.4952, 0.6018]
    errors = [0.1607, 0.1681, 0.1761, 0.1857, 0.1978, 0.2142, 0.2387, 0.2806, 0.3786]
    assert column(estimate) == approx([6.106, *development, *origin], abs=5e-4)
    assert column(estimate, "standard_error") == approx([0.1646, *errors, *errors], abs=5e-5)
    assert estimate.details["scale"] == approx(0.1162, abs=5e-5)


def test_table_9_3_predictions():
    estimate = log_linear(taylor_ashe())
    assert estimate.reserve == approx(19_511_616, rel=PRINTED)
    assert estimate.standard_error == approx(3_194_056, rel=PRINTED)
    assert estimate.reserve_by_origin[[1, 9]] == approx([110_927, 5_066_118], rel=PRINTED)
    assert estimate.standard_error_by_origin[[1, 9]] == approx([60_216, 2_049_338], rel=PRINTED)
    assert estimate.cash_flows["1984"] == approx(3_271_569, rel=PRINTED)
    assert estimate.standard_error_by_period[2] == approx(752_136, rel=PRINTED)


@pytest.mark.parametrize(
    ("cells", "constant", "scale"),
    [({(2, 1): 901_799}, 6.106, 0.1158), ({(1, 7): 166_172}, 6.123, 0.1185)],
)
def test_table_9_4_after_a_cell_is_changed(cells, constant, scale):
    estimate = log_linear(with_cells(taylor_ashe(), cells))
    assert column(estimate)[0] == approx(constant, abs=5e-4)
    assert estimate.details["scale"] == approx(scale, abs=5e-5)


def test_section_9_f_test_for_dropping_origins():
    test = f_tests(taylor_ashe())[0]
    assert (test.simpler, test.fuller, test.degrees_of_freedom) == (
        "development only",
        "I",
        (9, 36),
    )
    assert test.statistic == approx(1.481, abs=5e-4)
    assert test.probability == approx(0.2, abs=0.01)


def test_figure_9_5_and_tables_9_6_and_9_7_of_grouped_origins():
    estimate = grouped_log_linear(taylor_ashe())
    numbers = [[int(year) - 1971 for year in group] for group in estimate.details["groups"]]
    assert numbers == [[1], [2, 3, 4], [5], [6, 7, 8, 9, 10]]
    values = column(estimate)
    assert [values[0], *values[-3:]] == approx([6.119, 0.1682, 0.3009, 0.5102], rel=3e-4)
    assert estimate.details["scale"] == approx(0.1030, abs=5e-5)
    assert estimate.reserve == approx(18_027_152, rel=PRINTED)
    assert estimate.standard_error == approx(2_145_715, rel=PRINTED)


def test_the_limit_runs_from_separate_origins_to_one_group():
    claims = taylor_ashe()
    assert grouped_log_linear(claims, limit=0).expected == approx(log_linear(claims).expected)
    assert len(grouped_log_linear(claims, limit=10).details["groups"]) == 1


HOERL = 1.5 * np.log1p(AGE) - 0.6 * AGE
EARLY = np.where(AGE < 3, np.cos(3 * AGE), HOERL)
OWN = 0.02 * np.minimum(ORIGIN, 3) * AGE
TRUTHS = [
    ("I", "shared", np.sin(ORIGIN) + np.cos(AGE)),
    ("II", "shared", np.cos(AGE) + 0.05 * (ORIGIN + AGE)),
    ("III", "shared", np.sin(ORIGIN) + HOERL),
    ("III", "own", np.sin(ORIGIN) + HOERL + OWN),
    ("IV", "shared", np.sin(ORIGIN) + EARLY),
    ("IV", "own", np.sin(ORIGIN) + EARLY + OWN * (AGE >= 3)),
]


@pytest.mark.parametrize(("case", "curves", "logs"), TRUTHS)
def test_each_case_recovers_a_square_of_its_own_form(case, curves, logs):
    estimate = log_linear(line(np.exp(logs)), case=case, curves=curves)
    assert estimate.expected == approx(np.exp(logs) * (ORIGIN + AGE > 9))


def test_the_f_tests_find_a_calendar_effect_and_no_origin_effect():
    noise = np.random.default_rng(0).normal(0, 0.05, AGE.shape)
    tests = f_tests(line(np.exp(HOERL + 0.4 * (ORIGIN + AGE > 6) + noise)))
    probability = {(test.simpler, test.fuller): test.probability for test in tests}
    assert probability["I", "all three effects"] < 1e-6
    assert probability["II", "all three effects"] > 0.05
    assert probability["III", "IV"] > 0.05


def test_cells_that_are_not_positive_are_left_out_and_reported():
    estimate = log_linear(with_cells(taylor_ashe(), {(2, 3): 0, (4, 1): -700}))
    unknown = log_linear(with_cells(taylor_ashe(), {(2, 3): np.nan, (4, 1): np.nan}))
    assert estimate.expected == approx(unknown.expected)
    assert "2 nil or negative cells, totalling -700" in estimate.notes[0]


def test_a_development_period_with_no_positive_cell_is_forecast_as_nil():
    estimate = log_linear(with_cells(taylor_ashe(), {(0, 9): 0}))
    assert estimate.expected == approx(log_linear(taylor_ashe(), horizon=9).expected)
    assert "nothing for development 9" in estimate.notes[0]


def test_a_line_of_many_nil_cells_is_refused():
    claims = taylor_ashe()
    with pytest.raises(ModelError, match="no logarithm"):
        log_linear(replace(claims, paid=claims.paid * (AGE < 4)))


def test_predictions_do_not_move_when_the_new_diagonals_are_as_expected():
    refits = stability(line(means(10, 8)))
    assert [refit.as_at for refit in refits] == ["2009", "2008", "2007"]
    for refit in refits:
        assert refit.now.sum() > 0
        assert refit.then == approx(refit.now)


def test_stability_shows_the_origin_whose_newest_cell_surprised():
    square = means(10, 8)
    square[8, 1] *= 2
    (refit,) = stability(line(square), chain_ladder, diagonals=1)
    assert refit.now[:8] == approx(refit.then[:8])
    assert refit.change == approx(refit.then[8] * (square[8, :2].sum() / means()[8, :2].sum() - 1))
