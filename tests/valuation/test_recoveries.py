from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.awkward import recoveries
from benchmarks.awkward.drawing import score
from robot.classical import chain_ladder
from robot.errors import DataError
from robot.movement.analysis import movement
from robot.validation.backtest import backtest_line
from tests.lines import flagged, hoerl, still_to_pay, summary, table, triangle, valued

SALVAGE = np.tile([600.0, 350, 150, -40, -30, -20, -10, -5], (8, 1))
NOISE = np.random.default_rng(0).gamma(2500, 1 / 2500, (2, 8, 8))
DATED = {"from": "2008", "reason": "Test"}


@cache
def salvage():
    return valued(triangle(SALVAGE * NOISE[0]), horizon=8)


def given():
    return triangle(hoerl(8, 8) * NOISE[0], recovered=0.3 * hoerl(8, 8) * NOISE[1])


@pytest.mark.parametrize("kind", recoveries.KINDS)
def test_lines_with_recoveries_get_about_their_true_reserve(kind):
    found = score(recoveries.KINDS[kind], lines=3)
    assert found.ratio == pytest.approx(1, abs=0.2)
    assert min(found.inside, found.ok) >= 2 / 3


def test_payments_end_where_recoveries_start_and_old_origins_are_negative():
    cells, found = table(salvage(), "projection"), salvage().summary
    assert cells["mean"].to_numpy() == pytest.approx(SALVAGE[0, cells["development"]], rel=0.1)
    assert [(one.part, one.mean) for one in found.parts] == [
        ("payments", pytest.approx(650, rel=0.05)),
        ("recoveries", pytest.approx(still_to_pay(SALVAGE) - 650, rel=0.05)),
    ]
    flows = table(salvage(), "cash_flows")
    assert flows["mean"].sum() == pytest.approx(found.mean)
    assert ((flows["p05"] < flows["mean"]) & (flows["mean"] < flows["p95"])).all()


def test_the_blend_is_still_the_weighted_mean_of_the_models():
    rows = table(salvage(), "origins").query("model != 'blend'")
    assert (rows["mean"] * rows["weight"]).sum() == pytest.approx(salvage().summary.mean, rel=1e-4)


def test_the_tail_has_the_sign_of_the_late_ages():
    assert summary(triangle(SALVAGE * NOISE[0]))["tail"] < 0


def test_a_tail_factor_is_on_the_net_amount():
    found = summary(triangle(SALVAGE * NOISE[0]), {"models": {"tail_factor": 1.1}})
    assert found["tail"] == pytest.approx(0.1 * SALVAGE.sum(), rel=0.03)


def test_a_line_that_is_all_recoveries_mirrors_one_of_payments():
    square = hoerl(8, 8) * NOISE[0]
    paying, recovering = summary(triangle(square)), summary(triangle(-square))
    mirrored = [-one for one in reversed(paying["percentiles"])]
    assert recovering["percentiles"] == pytest.approx(mirrored)
    assert recovering["money"]["provision"] > recovering["mean"]


def test_a_line_on_the_edge_of_being_divided_does_not_jump():
    square = hoerl(8, 8) * NOISE[0]
    square[:, 5:] = -30
    found = []
    for stray in (38, 42):
        square[1, 6] = stray
        found.append(summary(triangle(square), horizon=8))
    assert [bool(one["parts"]) for one in found] == [True, False]
    assert found[0]["mean"] == pytest.approx(found[1]["mean"], rel=0.05)


def test_given_recoveries_are_netted_here_in_the_chain_ladder_and_in_the_back_test():
    claims, truth = given(), 0.7 * still_to_pay(hoerl(8, 8))
    result = valued(claims, horizon=8)
    assert result.summary.paid_to_date == pytest.approx(np.nansum(claims.paid - claims.recovered))
    assert result.summary.mean == pytest.approx(truth, rel=0.05)
    assert chain_ladder(claims).reserve == pytest.approx(truth, rel=0.05)
    earlier = claims.up_to(6)
    since = np.nansum((claims.paid - claims.recovered)[:, claims.positions == 7][:, :-1])
    assert movement(valued(earlier, horizon=8), result).actual_payments == pytest.approx(since)
    (trial,) = backtest_line(result.inputs, [earlier.as_at]).trials
    assert trial.robot == pytest.approx(trial.actual, rel=0.05)


def test_recoveries_that_have_moved_with_payments_narrow_the_net_reserve():
    noise = np.random.default_rng(1).gamma(40, 1 / 40, (2, 8, 8))

    def correlation(of_recoveries):
        claims = triangle(hoerl(8, 8) * noise[0], recovered=0.5 * hoerl(8, 8) * of_recoveries)
        found = valued(claims, horizon=8).summary
        one, other = (part.sd for part in found.parts)
        return (one**2 + other**2 - found.sd**2) / (2 * one * other)

    assert correlation(noise[0]) > 0.7 > correlation(noise[1])


def test_recoveries_of_the_wrong_sign_are_refused():
    with pytest.raises(DataError, match="a recovery is positive"):
        valued(replace(given(), recovered=-given().recovered))


def test_a_negative_case_estimate_lowers_its_origin_s_reserve_by_as_much():
    square = hoerl(8, 8) * NOISE[0]
    case = square[:, ::-1].cumsum(1)[:, ::-1] - square
    means = []
    for held in (0, -500):
        case[1, 6] = held
        means.append(summary(triangle(square, case_estimate=case))["by_origin"][1]["mean"])
    assert means[1] - means[0] == pytest.approx(-500, rel=0.02)


def test_reserves_set_by_hand_replace_both_parts_and_handling_is_on_payments():
    amounts = {"2005": 80.0, "2008": -20.0}
    set_by_hand = [
        {"kind": "reserve", "origin": origin, "amount": amount, **DATED}
        for origin, amount in amounts.items()
    ]
    settings = {"intervention": set_by_hand, "money": {"claims_handling": 0.1}}
    found = summary(salvage().inputs.claims, settings, horizon=8)
    assert {row["origin"]: row["mean"] for row in found["by_origin"][4::3]} == pytest.approx(
        amounts
    )
    assert sum(part["mean"] for part in found["parts"]) == pytest.approx(found["mean"])
    assert found["money"]["claims_handling"] == pytest.approx(0.1 * (150 + 80), rel=0.05)


def test_an_odd_recovery_is_flagged_as_one_and_can_be_excluded():
    claims = given()
    claims.recovered[0, 5, 2] *= 12
    found = summary(claims, horizon=8)
    (flag,) = (one for one in found["flags"] if one["code"] == "outlying_payment")
    assert (flag["measure"], flag["origin"], flag["severity"]) == ("recovered", "2006", "review")
    cell = {"kind": "exclude", "measure": "recovered", "origin": "2006", "development": 2, **DATED}
    found = summary(claims, {"intervention": [cell]}, horizon=8)
    truth = 0.7 * still_to_pay(hoerl(8, 8))
    assert abs(found["mean"] - truth) < abs(found["mean_without_interventions"] - truth)
    assert found["interventions"][0]["description"].startswith("Exclude recovered")
    assert "outlying_payment" not in flagged(found)
