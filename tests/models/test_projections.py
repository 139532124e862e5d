"""Each model, on claims that follow its assumptions exactly or on the simulator's known future."""

from dataclasses import replace

import numpy as np
import pytest

from robot.errors import DefinitionError
from robot.simulator import simulate
from tests.lines import annual, hoerl, still_to_pay, summary, table, triangle, valued

MODELS = ["ppci", "ppcf", "pce", "ppcp"]


def run_off(ages=10):
    """Half of the open claims close each year, at 100 each. Case estimates are a fifth too low."""
    reported = np.outer(1000 * 1.05 ** np.arange(10), 0.2 ** np.arange(60))
    finalised, still_open = np.zeros((2, 10, 60))
    for age in range(60):
        opening = still_open[:, age - 1] if age else 0
        finalised[:, age] = (opening + reported[:, age] / 3) / 2
        still_open[:, age] = opening + reported[:, age] - finalised[:, age]
    measures = {"reported": reported, "finalised": finalised, "case_estimate": 80 * still_open}
    known = {name: cells[:, :ages] for name, cells in measures.items()}
    return triangle(100 * finalised[:, :ages], **known), 100 * finalised


@pytest.mark.parametrize("horizon", [10, None])
def test_every_model_finds_the_reserve_of_an_exact_run_off(horizon):
    claims, paid = run_off()
    found = summary(claims, horizon=horizon)
    assert list(found["models"]) == MODELS
    for model in found["models"].values():
        assert model["at_filtered_parameters"] == pytest.approx(
            still_to_pay(paid[:, :horizon]), rel=0.02 if horizon else 0.03
        )


def test_the_tail_is_shown_apart_and_is_what_lies_beyond_the_triangle():
    claims, paid = run_off(ages=5)
    found = summary(claims)
    beyond = still_to_pay(paid) - still_to_pay(paid[:, :5])
    assert found["tail"] == pytest.approx(beyond, rel=0.15)
    assert summary(claims, {"models": {"tail": 0}})["tail"] == 0


def test_case_estimates_left_at_the_end_run_off_evenly():
    paid = np.full((10, 10), 10.0)
    claims = triangle(paid, case_estimate=1000 - paid.cumsum(axis=1))
    result = valued(claims, {"models": {"run": ["pce"], "tail": 6}})
    oldest = table(result, "projection").query("origin == '2001'")["mean"]
    np.testing.assert_allclose(oldest, 900 / 6, rtol=0.1)


@pytest.mark.parametrize("horizon", [1, 3, 25])
def test_a_horizon_counts_only_the_development_periods_before_it(horizon):
    result = valued(triangle(hoerl()), horizon=horizon)
    assert result.summary.mean == pytest.approx(still_to_pay(hoerl(10, horizon)), rel=0.03)
    assert (table(result, "projection")["development"] < horizon).all()


def test_a_model_without_its_columns_is_left_out_with_the_reason():
    found = summary(triangle(hoerl()))
    assert list(found["models"]) == ["ppci", "ppcp"]
    assert found["models_left_out"]["pce"] == "there are no case estimates"
    with pytest.raises(DefinitionError, match="asks for ppcf, but there are no finalised counts"):
        summary(triangle(hoerl()), {"models": {"run": ["ppcf"]}})


def test_segments_are_filtered_together_and_reported_apart():
    line = annual(segments=("north", "south"))
    found = summary(line.claims())
    means = [segment["mean"] for segment in found["by_segment"]]
    np.testing.assert_allclose(means, line.future().sum(axis=(1, 2)), rtol=0.12)
    assert sum(means) == pytest.approx(found["mean"])


def test_annual_origins_may_develop_by_quarter():
    line = simulate(2, origins=8, periods="annual_by_quarter", claims_per_quarter=300)
    assert summary(line.claims())["mean"] == pytest.approx(line.outstanding(), rel=0.1)


def test_a_book_in_run_off_and_one_with_no_early_diagonals_are_valued():
    square = hoerl(14, 10)
    closed = replace(triangle(square), paid=triangle(square).paid[:, :9])
    expected = square[:9][np.add(*np.indices((9, 10))) >= 14].sum()
    assert summary(closed, horizon=10)["mean"] == pytest.approx(expected, rel=0.05)

    late = triangle(np.where(np.add(*np.indices(square.shape)) < 8, np.nan, square))
    assert summary(late, horizon=10)["mean"] == pytest.approx(still_to_pay(square), rel=0.05)


def test_recoveries_lower_the_reserve_as_their_average_would():
    square = hoerl(39)
    square[:, 4:] *= np.where(np.add(*np.indices((39, 6))) % 3 == 0, -1.0, 2.0)
    net, floored = (summary(triangle(x), horizon=10)["mean"] for x in (square, square.clip(0)))
    assert net == pytest.approx(still_to_pay(hoerl(39)), rel=0.05)
    assert floored > 1.08 * net


def test_calendar_inflation_is_found_and_projected_unless_a_rate_is_set():
    position = np.add(*np.indices((12, 10)))
    claims = triangle(hoerl(12) * 1.06**position, exposure=np.ones(12))
    found = summary(claims, horizon=10)
    assert found["mean"] == pytest.approx(still_to_pay(hoerl(12) * 1.06**position), rel=0.03)
    assert found["calendar"]["past_rate"] == pytest.approx(0.06, abs=0.015)

    flat = summary(claims, {"calendar": {"future_rate": 0.0}}, horizon=10)
    assert flat["mean"] == pytest.approx(still_to_pay(hoerl(12)) * 1.06**11, rel=0.04)


def test_calendar_risk_widens_the_distribution():
    claims = annual().claims()
    assert summary(claims)["sd"] > 1.1 * summary(claims, {"calendar": {"enabled": False}})["sd"]


def test_the_reserve_scales_with_the_currency_and_not_with_the_unit_of_exposure():
    claims = annual().claims()
    other = replace(
        claims,
        paid=claims.paid * 1e4,
        case_estimate=claims.case_estimate * 1e4,
        exposure=claims.exposure / 1e3,
    )
    assert summary(other)["mean"] == pytest.approx(1e4 * summary(claims)["mean"], rel=1e-3)
