"""The bridge from the chain ladder, on lines in which one cause is planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import robot
from robot.classical import chain_ladder
from robot.valuation.bridge.wording import described
from tests.lines import annual, still_to_pay, triangle, valued

ORIGIN, AGE = np.indices((12, 12))
CALENDAR = ORIGIN + AGE
NOISE = np.random.default_rng(1).gamma(2500, 1 / 2500, (12, 12))
PAID = 1e5 * (AGE + 1) * np.exp(-0.6 * AGE) * NOISE
STILL_TO_PAY = PAID[:, ::-1].cumsum(axis=1)[:, ::-1] - PAID
SHIFTED = PAID * np.where(CALENDAR >= 9, 1.3, 1)
WHY = {"from": "2012", "reason": "Planted"}


def bridged(claims, settings=None, horizon=None):
    """Every bridge must reach the reserve."""
    summary = valued(claims, settings, replicates=100, horizon=horizon).summary
    steps = {one.step: one.amount for one in summary.bridge.steps}
    assert sum(steps.values()) == pytest.approx(summary.mean, rel=1e-12)
    return steps, summary


def planted(paid, settings=None, horizon=12, **columns):
    """The steps over the chain ladder's reserve, and how far the truth lies from that."""
    claims = triangle(paid, exposure=np.ones(12), **columns)
    steps, _ = bridged(claims, settings, horizon)
    start = steps.pop("chain_ladder")
    assert start == pytest.approx(chain_ladder(claims).reserve)
    return {step: amount / start for step, amount in steps.items()}, still_to_pay(paid) / start - 1


@pytest.mark.parametrize("trend", [1, 1.08])
def test_a_steady_trend_is_in_the_chain_ladder_already(trend):
    steps, _ = planted(PAID * trend**CALENDAR)
    assert max(map(abs, steps.values())) < 0.03


@pytest.mark.parametrize(
    ("cause", "paid", "settings"),
    [
        ("calendar", PAID * 1.12 ** np.maximum(CALENDAR - 7, 0), None),
        ("patterns", PAID * np.where(AGE == 0, 1.12 ** np.maximum(ORIGIN - 4, 0), 1), None),
        (
            "calendar",
            SHIFTED,
            {"intervention": [{"kind": "break", "measure": "paid", "period": "2010", **WHY}]},
        ),
    ],
)
def test_the_chain_ladder_s_error_is_put_down_to_its_cause(cause, paid, settings):
    steps, error = planted(paid, settings)
    assert steps.pop(cause) == pytest.approx(error, rel=0.25)
    assert max(map(abs, steps.values())) < abs(error) / 4


def test_a_future_rate_is_a_calendar_step():
    steps, _ = planted(PAID, {"calendar": {"future_rate": 0.05}})
    added = still_to_pay(PAID * 1.05 ** (CALENDAR - 11)) / still_to_pay(PAID) - 1
    assert steps["calendar"] == pytest.approx(added, abs=0.02) and abs(steps["patterns"]) < 0.02


def test_payments_beyond_the_data_are_the_tail():
    ages = np.arange(100)
    curve = 1e5 * (ages + 1) * np.exp(-0.35 * ages)
    steps, _ = planted(curve[:12] * NOISE, horizon=None)
    beyond = 12 * curve[12:].sum() / still_to_pay(curve[:12] * NOISE)
    assert steps.pop("tail") == pytest.approx(beyond, rel=0.3)
    assert max(map(abs, steps.values())) < 0.03


def test_heavy_case_estimates_are_their_own_step():
    steps, _ = planted(PAID, case_estimate=STILL_TO_PAY * np.where(ORIGIN >= 10, 1.3, 1))
    assert steps.pop("case_estimates") > 0.05 and max(map(abs, steps.values())) < 0.02


def test_a_lucky_first_payment_lifts_the_chain_ladder_and_expected_cost_takes_some_back():
    noisy = PAID * np.random.default_rng(9).gamma(100, 0.01, (12, 12))
    newest = (ORIGIN == 11) & (AGE == 0)
    light, heavy = (
        bridged(triangle(np.where(newest, luck * PAID, noisy), exposure=np.ones(12)), None, 12)[0]
        for luck in (0.85, 1.15)
    )
    moved = {step: heavy[step] - light[step] for step in light}
    assert moved.pop("credibility") < -0.25 * moved["chain_ladder"] < 0
    # The filters take some of the rest for quicker payment, which is a change of pattern.
    assert abs(moved["calendar"]) < 0.1 * moved["chain_ladder"] and moved["patterns"] < 0


def test_indexation_takes_out_the_inflation_that_the_chain_ladder_carries_on(tmp_path):
    index = "".join(f"{2001 + year},{1.1**year}\n" for year in range(12))
    (tmp_path / "index.csv").write_text("period,index\n" + index)
    cells = pd.DataFrame({"origin": 2001 + ORIGIN.ravel(), "development": AGE.ravel()})
    cells["paid"] = (PAID * 1.1**CALENDAR).ravel()
    settings = {"data": {"index": str(tmp_path / "index.csv")}}
    valuation = robot.value(cells[CALENDAR.ravel() < 12], settings, replicates=100, horizon=12)
    steps = valuation.bridge["amount"] / valuation.mean
    assert steps.sum() == pytest.approx(1) and "today's money" in valuation.explanation
    assert steps["indexation"] < -0.2 and steps.iloc[2:].abs().max() < 0.03


def test_a_reserve_set_by_hand_is_the_last_step_and_moves_no_other():
    claims, one = annual().claims(), {"kind": "reserve", "origin": "2025", "amount": 1e6}
    before, plain = bridged(claims)
    after, _ = bridged(claims, {"intervention": [one | WHY | {"from": "2025"}]})
    assert before["tail"] == pytest.approx(plain.tail, rel=1e-3) and "claim_counts" in before
    assert list(after)[-1] == "booked"
    assert after.pop("booked") == pytest.approx(1e6 - plain.by_origin[-1].mean, rel=1e-4)
    assert after == pytest.approx(before, abs=1e-5 * plain.mean)


def test_recoveries_that_netting_hides_are_their_own_step():
    recovered = 0.3 * PAID * (AGE >= 2) * 1.15**ORIGIN
    claims = triangle(PAID, exposure=np.ones(12), recovered=recovered)
    steps, summary = bridged(claims, horizon=12)
    apart = chain_ladder(replace(claims, recovered=None)).reserve + summary.parts[1].mean
    assert steps["chain_ladder"] + steps["recoveries"] == pytest.approx(apart, rel=1e-4)


def test_without_a_chain_ladder_it_starts_at_the_robot_and_says_why():
    steps, summary = bridged(triangle(PAID * (AGE > 0) + 1e3 * (CALENDAR == 11) * (AGE == 0)))
    assert next(iter(steps)) == "payment_models"
    assert "no factor from development 0" in summary.bridge.chain_ladder_left_out
    assert "cannot be run" in summary.bridge.explanation


def test_the_paragraph_gives_the_largest_causes_and_accounts_for_the_rest():
    amounts = {"chain_ladder": 100e6, "tail": 8e6, "case_estimates": -12e6, "patterns": 0.5e6}
    assert described(amounts | {"booked": 3.5e6}, None, "paid", "$").explanation == (
        "The reserve is booked at 100.0m on the actuary's judgement, 3.50m (4%) above the robot's "
        "estimate. That estimate is 96.5m, which is 3.50m (4%) below the 100.0m that the paid "
        "chain ladder gives. The case estimates point to a lower cost than payments do, which "
        "takes off 12.0m. Payments after the oldest age in the data, which the chain ladder "
        "leaves out, add 8.00m. The remaining effects add a net 500,000. Amounts are in $."
    )
