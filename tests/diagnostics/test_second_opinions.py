from dataclasses import replace

import numpy as np
import pytest

from robot.claims.experience import PriceIndex
from robot.classical.methods import run_methods
from robot.classical.paid_and_incurred import incurred_reserves
from robot.movement.analysis import movement
from robot.validation.comparison import compare
from tests.lines import annual, flagged, hoerl, still_to_pay, summary, triangle, valued

ORIGIN, AGE = np.indices((10, 10))
NOISE = np.random.default_rng(0).lognormal(0, 0.03, (10, 10))
DECIDED = {"from": 2010, "reason": "Reviewed"}


def flag_of(result, code):
    (flag,) = [flag for flag in result.summary.flags if flag.code == code]
    return flag


def newest_diagonal_times(factor):
    return triangle(hoerl() * NOISE * np.where(ORIGIN + AGE == 9, factor, 1))


@pytest.mark.parametrize("factor", [1.7, 0.45])
def test_the_change_in_old_origins_is_what_two_valuations_would_show(factor):
    claims = newest_diagonal_times(factor)
    now, before = valued(claims), valued(claims.up_to(8))
    moved = movement(before, now)
    flag = flag_of(now, "old_origins_moved")
    assert flag.calls_a_person
    change = moved.experience + moved.actual_payments + moved.expected_payments
    assert flag.figures["change"] == pytest.approx(change, rel=1e-4)
    assert ("risen" if factor > 1 else "fallen") in flag.message


def test_a_declared_break_settles_a_change_in_old_origins():
    settings = {"intervention": [{"kind": "break", "period": 2010, **DECIDED}]}
    found = summary(newest_diagonal_times(1.7), settings)
    assert found["status"] == "ok"
    assert "old_origins_moved" in flagged(found, "note")


def test_inflation_that_the_index_shows_is_no_change_in_old_origins():
    prices = np.where(np.arange(10) == 9, 1.7, 1.0)
    claims = replace(newest_diagonal_times(1.7), index=PriceIndex(prices, prices))
    assert not summary(claims)["flags"]


def test_a_steady_line_has_none_of_these_flags():
    assert not summary(annual().claims())["flags"]


def test_a_model_with_little_weight_is_heard_until_the_weights_are_fixed():
    claims = annual().claims()
    unheard_of = np.where(np.arange(12) >= 9, 3, 1)
    claims = replace(claims, ultimate_claims=claims.exposure * 0.04 * unheard_of)
    assert "models_disagree" in flagged(summary(claims))
    weights = {"pce": 0.5, "ppci": 0.5}
    fixed = {"kind": "settings", "weights": weights, "from": 2025, "reason": "Reviewed"}
    assert not {"models_disagree", "far_from_classical"} & {
        *flagged(summary(claims, {"intervention": [fixed]}))
    }


def test_a_reserve_far_from_the_classical_methods_is_flagged_as_compare_finds_it():
    # A trend has set in lately. The chain ladder averages it with the years before.
    square = hoerl() * NOISE * 1.25 ** np.maximum(ORIGIN + AGE - 6, 0)
    claims = triangle(square, exposure=np.ones(10))
    result = valued(claims, horizon=10)
    flag = flag_of(result, "far_from_classical")
    assert flag.calls_a_person
    assert compare(result, run_methods(claims, 10)).far
    settled = summary(claims, {"calendar": {"future_rate": 0.1}}, horizon=10)
    assert "far_from_classical" not in flagged(settled)


def test_a_large_trend_is_stated_with_what_it_adds():
    claims = triangle(hoerl() * NOISE * 1.12 ** (ORIGIN + AGE), exposure=np.ones(10))
    result = valued(claims, horizon=10)
    flag = flag_of(result, "calendar_trend")
    level = valued(claims, {"calendar": {"future_rate": 0.0}}, horizon=10).summary
    assert not flag.calls_a_person
    assert flag.figures["rate"] == pytest.approx(0.12, abs=0.02)
    assert flag.worth == pytest.approx(result.summary.mean - level.mean, rel=0.05)
    assert "calendar_trend" not in [flag.code for flag in level.flags]


@pytest.mark.parametrize("horizon", [10, 6])
def test_the_incurred_methods_recover_the_payments_of_an_exact_pattern(horizon):
    square = hoerl() * 1.1**ORIGIN
    case = 0.6 * (square.sum(axis=1, keepdims=True) - square.cumsum(axis=1)) + 50 * 1.1**ORIGIN
    claims = triangle(square, case_estimate=case, exposure=1.1 ** np.arange(10))
    right = still_to_pay(square * (horizon > AGE))
    assert incurred_reserves(claims, horizon) == pytest.approx(
        {"chain_ladder": right, "cape_cod": right}
    )


def with_recoveries(share, newest=1.0):
    recovered = share * hoerl() * NOISE.T * np.where(ORIGIN + AGE == 9, newest, 1)
    return triangle(hoerl() * NOISE, recovered=recovered)


def test_recoveries_that_all_but_cancel_payments_raise_none_of_these_flags():
    codes = [flag["code"] for flag in summary(with_recoveries(0.9))["flags"]]
    assert not {"old_origins_moved", "far_from_classical", "models_disagree"} & {*codes}


def test_the_change_in_old_origins_is_net_of_recoveries():
    claims = with_recoveries(0.4, newest=2.2)
    now = valued(claims)
    moved = movement(valued(claims.up_to(8)), now)
    change = moved.experience + moved.actual_payments + moved.expected_payments
    assert change < 0
    assert flag_of(now, "old_origins_moved").figures["change"] == pytest.approx(change, rel=1e-4)


def test_the_incurred_methods_are_net_of_recoveries():
    case = 0.6 * (hoerl().sum(axis=1, keepdims=True) - hoerl().cumsum(axis=1))
    claims = triangle(hoerl(), case_estimate=case, recovered=0.3 * hoerl())
    assert incurred_reserves(claims)["chain_ladder"] == pytest.approx(0.7 * still_to_pay(hoerl()))


def test_a_model_that_is_twice_another_cannot_hide_behind_its_own_spread():
    to_come = hoerl().sum(axis=1, keepdims=True) - hoerl().cumsum(axis=1)
    erratic = np.random.default_rng(1).lognormal(0, 0.6, (10, 10))
    case = to_come * erratic * np.where((ORIGIN == 8) & (AGE == 1), 5, 1)
    result = valued(triangle(hoerl() * NOISE, case_estimate=case), horizon=10)
    low, high = (result.summary.models[name] for name in ("ppci", "pce"))
    assert low.mean < high.mean - low.mean < 2.5 * high.sd
    assert flag_of(result, "models_disagree").calls_a_person


def test_a_pattern_that_negative_counts_leave_is_put_down_to_them():
    reported = np.tile([5000.0, -200, -100, -20, 4, 3, 2, 1, 1, 1], (10, 1)) * NOISE.T
    result = valued(triangle(hoerl() * NOISE, reported=reported.round()))
    flag = flag_of(result, "development_pattern")
    assert (flag.measure, flag.development) == ("reported", 1)
    assert "cannot go below nil" in flag.message
