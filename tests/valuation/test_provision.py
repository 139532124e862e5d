from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gamma

from robot.claims.experience import PriceIndex
from robot.claims.indexation import in_current_values
from robot.claims.yield_curve import YieldCurve
from robot.definition.loading import parse_definition
from robot.documents import to_document
from robot.errors import DefinitionError
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line
from tests.certain import flat, level, running
from tests.lines import annual, hoerl, still_to_pay, summary, table, triangle, valued

INDEX = PriceIndex(average=1.1 ** (np.arange(10) + 0.5), end=1.1 ** (np.arange(10) + 1.0))
POSITION = np.minimum(np.add(*np.indices((10, 10))), 9)


def indexed():
    """Steady payments and case estimates at the prices of year 0, under 10% inflation."""
    claims = triangle(
        hoerl() * INDEX.average[POSITION], case_estimate=hoerl() * INDEX.end[POSITION]
    )
    return replace(claims, index=INDEX)


def test_payments_are_restated_by_the_index_s_average_and_case_estimates_by_its_end():
    current, expected = in_current_values(indexed()), triangle(hoerl() * 1.1**10).paid
    np.testing.assert_allclose(current.paid, expected)
    np.testing.assert_allclose(current.case_estimate, expected)


def test_an_indexed_reserve_is_in_today_s_money_and_paid_to_date_is_as_recorded():
    found = summary(replace(indexed(), case_estimate=None), horizon=10)
    assert found["mean"] == pytest.approx(still_to_pay(hoerl()) * 1.1**10, rel=0.03)
    assert found["paid_to_date"] == pytest.approx(np.nansum(indexed().paid))


def test_the_provision_is_the_cash_flows_inflated_discounted_and_loaded():
    money = {"inflation": 0.03, "discount_rate": 0.05, "claims_handling": 0.04}
    result = valued(indexed(), {"money": money})
    flows, found = table(result, "cash_flows"), to_document(result.summary.money)
    assert flows["mean"].sum() == pytest.approx(result.summary.mean)
    assert flows["period"][0] == "2011"
    present = flows["mean"] @ (1.03 / 1.05) ** (np.arange(len(flows)) + 0.5)
    assert found["discounted"] == pytest.approx(present)
    assert found["central_estimate"] == pytest.approx(1.04 * present)
    assert result.tables["draws"]["central_estimate"].mean() == pytest.approx(1.04 * present)


@pytest.mark.parametrize(
    ("cv", "percentile", "margin"),
    [
        (0.25, None, gamma.ppf(0.75, 16, scale=100 / 16) - 100),
        (0.25, 90, gamma.ppf(0.9, 16, scale=100 / 16) - 100),
        (1.0, None, 100 / 2),  # An exponential's 75th percentile is only 0.39 sd above its mean.
    ],
)
def test_the_provision_for_one_gamma_payment_has_that_gamma_s_margin(cv, percentile, margin):
    # 100 is expected in half a year, so it is divided by 1.1 and then multiplied by 1.21.
    money = {"discount_rate": 0.21, "claims_handling": 0.21, "margin_percentile": percentile}
    settings = running("ppci", ppci=level(100, cv=[cv])) | {"money": money}
    found = summary(flat(2), settings, horizon=2, replicates=40_000)
    assert found["risk_margin"] == pytest.approx(margin, rel=0.025)
    assert found["money"]["risk_margin"] == pytest.approx(1.1 * margin, rel=0.025)
    assert found["money"]["claims_handling"] == pytest.approx(21 / 1.1, rel=0.015)
    assert found["money"]["provision"] == pytest.approx(1.1 * (100 + margin), rel=0.015)


def test_each_origin_s_uncertainty_is_discounted_on_its_own_timing():
    # Only third years are in doubt, each by 20. At 300% a year, half a year halves a payment: so
    # the middle origin's factor is 1/2, and the newest's is the average of 1/2 and 1/8.
    settings = running("ppci", ppci=level(100, cv=[1e-3, 1e-3, 0.2]))
    settings["money"] = {"yield_curve": "curve.csv"}
    definition, curve = parse_definition(settings, "settings"), YieldCurve((1.0,), (3.0,))
    result = value_line(Inputs(flat(3), definition, curve, replicates=20_000, horizon=3))
    draws = table(result, "draws")["central_estimate"]
    assert draws.mean() == pytest.approx(50 + 50 + 12.5, rel=0.003)
    assert draws.std() == pytest.approx(20 * np.hypot(1 / 2, 5 / 16), rel=0.02)


def test_a_quarter_s_payments_fall_in_its_middle():
    settings = running("ppci", ppci=level(100)) | {"money": {"discount_rate": 0.1}}
    flows = table(valued(flat(2, months=3), settings, horizon=8), "cash_flows")
    expected = 100 / 1.1 ** (np.array([1.5, 4.5, 7.5, 10.5]) / 12)
    np.testing.assert_allclose(flows["discounted"], expected, rtol=1e-3)


def test_the_rest_of_a_part_year_is_a_cash_flow_of_its_own_length():
    claims = replace(flat(3), months_to_run=3)
    flows = table(valued(claims, running("ppci", ppci=level(100)), horizon=3), "cash_flows")
    assert flows["years"].tolist() == [0.125, 0.75, 1.75]


def test_a_yield_curve_discounts_each_period_at_its_own_rate():
    definition = parse_definition({"money": {"yield_curve": "curve.csv"}}, "settings")
    curve = YieldCurve((1.0, 3.0), (0.02, 0.06))
    flows = table(value_line(Inputs(triangle(hoerl()), definition, curve)), "cash_flows")
    factors = [1.02**-0.5, 1.03**-1.5, 1.05**-2.5, 1.06**-3.5]
    np.testing.assert_allclose((flows["discounted"] / flows["mean"])[:4], factors)


def test_cash_flows_follow_the_simulator_s_inside_their_fan():
    line = annual()
    flows = table(valued(line.claims()), "cash_flows")[:4]
    future = line.future()[0]
    actual = np.bincount(np.add(*np.indices(future.shape)).ravel(), future.ravel())[12:16]
    assert ((flows["p05"] < actual) & (actual < flows["p95"])).all()


def test_inflation_is_not_counted_twice():
    with pytest.raises(DefinitionError, match=r"`money.inflation` needs `data.index`"):
        summary(triangle(hoerl()), {"money": {"inflation": 0.03}})
