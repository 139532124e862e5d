from dataclasses import replace

import numpy as np
import pytest

from robot.claims.experience import PriceIndex
from robot.claims.indexation import in_current_values
from robot.claims.yield_curve import YieldCurve
from robot.definition.loading import parse_definition
from robot.documents import to_document
from robot.errors import DefinitionError
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line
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
    assert found["provision"] == pytest.approx(1.04 * present + found["risk_margin"])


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


def test_a_margin_can_be_set_at_any_percentile():
    found = summary(annual().claims(), {"money": {"margin_percentile": 90}})
    assert found["risk_margin"] == pytest.approx(found["percentiles"][89] - found["mean"])


def test_inflation_is_not_counted_twice():
    with pytest.raises(DefinitionError, match=r"`money.inflation` needs `data.index`"):
        summary(triangle(hoerl()), {"money": {"inflation": 0.03}})
