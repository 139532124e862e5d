from dataclasses import replace

import numpy as np
import pytest

from robot.documents import to_document
from robot.errors import DefinitionError
from robot.simulator import Shock, simulate
from tests.lines import annual, flagged, hoerl, still_to_pay, summary, table, triangle, valued


def intervening(*interventions, date="2010"):
    return {"intervention": [{"reason": "why", "from": date, **one} for one in interventions]}


def test_an_excluded_cell_no_longer_moves_the_fit_and_the_reserve_without_is_shown():
    square = hoerl()
    square[1, 6] *= 40
    claims = triangle(square)
    exclude = {"kind": "exclude", "origin": "2002", "development": 6}
    found = summary(claims, intervening(exclude), horizon=10)
    assert found["mean"] == pytest.approx(still_to_pay(hoerl()), rel=0.03)
    assert found["paid_to_date"] == claims.paid_to_date
    bare = summary(claims, horizon=10)["mean"]
    assert found["mean_without_interventions"] == pytest.approx(bare)
    assert found["interventions"][0]["mean_without"] == pytest.approx(bare)
    assert (
        found["mean"] < summary(claims, intervening(exclude | {"weight": 0.1}), horizon=10)["mean"]
    )


def test_an_excluded_diagonal_is_not_filtered():
    cells = table(
        valued(triangle(hoerl()), intervening({"kind": "exclude", "period": 2009})), "cells"
    )
    assert {"2008", "2009", "2010"} - set(cells["period"]) == {"2009"}


def test_an_intervention_waits_for_its_date():
    settings = intervening({"kind": "reserve", "origin": "2010", "amount": 1}, date="2011")
    assert summary(triangle(hoerl()), settings) | {"flags": []} == summary(triangle(hoerl()))


@pytest.mark.parametrize("sized", [True, False], ids=["known", "learnt"])
@pytest.mark.parametrize(
    ("kind", "measure", "size"),
    [
        ("payments", "paid", 0.3),
        ("case_estimates", "case_estimate", 0.3),
        ("settlement", "finalised", 0.4),
    ],
)
def test_a_declared_break_clears_its_flag_and_lands_near_the_truth(kind, measure, size, sized):
    line = simulate(5, origins=20, shocks=[Shock(kind, "2026Q2", size)])
    declared = {"kind": "break", "period": "2026Q2", "measure": measure}
    settings = intervening(declared | ({"size": size} if sized else {}), date="2026Q3")
    found = summary(line.claims(), settings)
    assert flagged(found) == []
    assert found["mean"] == pytest.approx(line.outstanding(), rel=0.07)


@pytest.mark.parametrize("size", [{"size": -0.4}, {}], ids=["known", "learnt"])
def test_a_break_at_an_origin_moves_only_the_later_ones(size):
    square = hoerl() * np.where(np.arange(10) < 8, 1, 0.6)[:, None]
    settings = intervening({"kind": "break", "origin": "2009", **size})
    found = summary(triangle(square, exposure=np.ones(10)), settings, horizon=10)
    assert found["models"]["ppci"]["mean"] == pytest.approx(still_to_pay(square), rel=0.02)


@pytest.mark.parametrize("size", [{"size": 0.5}, {}], ids=["known", "learnt"])
@pytest.mark.parametrize("place", ["period", "origin"])
def test_a_break_in_one_segment_leaves_the_other_alone(place, size):
    origin, age = np.indices((10, 10))
    after = (origin + age if place == "period" else origin) >= 8
    squares = np.array([hoerl(), hoerl(size=600) * np.where(after, 1.5, 1)])
    paid = np.where(origin + age < 10, squares, np.nan)
    claims = replace(triangle(hoerl()), segments=("a", "b"), paid=paid, exposure=np.ones((2, 10)))
    settings = intervening({"kind": "break", place: "2009", "segment": "b", **size})
    origins = table(valued(claims, settings, horizon=10, replicates=100), "origins")
    found = origins.query("model == 'ppci'").groupby("segment")["mean"].sum()
    assert list(found) == pytest.approx(list(map(still_to_pay, squares)), rel=0.02)


def test_settings_change_variances_and_weights():
    change = {
        "kind": "settings",
        "weights": {"pce": 1},
        "filters": {"ppci": {"basis": ["1", "j"], "drift_variance": [0.5, 0.0]}},
    }
    found = summary(annual().claims(), intervening(change, date="2025"))
    assert found["mean"] == pytest.approx(found["models"]["pce"]["mean"])
    assert found["chosen"]["filters"]["ppci"]["drift_variance"] == [0.5, 0]


def test_a_reserve_set_by_hand_is_held_and_then_run_off_by_payments():
    claims, by_hand = triangle(hoerl()), {"kind": "reserve", "origin": "2009", "amount": 5000}
    before, result = summary(claims), valued(claims, intervening(by_hand))
    origins = to_document(result.summary.by_origin)
    assert origins[8]["mean"] == pytest.approx(5000)
    assert origins[9] == pytest.approx(before["by_origin"][9])
    assert table(result, "cash_flows")["mean"].sum() == pytest.approx(result.summary.mean)

    a_year_on = summary(claims, intervening(by_hand, date="2009"))["by_origin"][8]
    assert a_year_on["mean"] == pytest.approx(5000 - hoerl()[8, 1])


def test_an_empty_line_can_be_given_a_reserve():
    by_hand = {"kind": "reserve", "origin": "2010", "amount": 70}
    assert summary(triangle(np.zeros((10, 10))), intervening(by_hand))["mean"] == pytest.approx(70)


def test_each_of_several_interventions_is_valued_without():
    one, two = ({"kind": "reserve", "origin": origin, "amount": 0} for origin in ("2009", "2010"))
    bare, found = summary(triangle(hoerl())), summary(triangle(hoerl()), intervening(one, two))
    worth = [entry["mean_without"] - found["mean"] for entry in found["interventions"]]
    np.testing.assert_allclose(worth, [row["mean"] for row in bare["by_origin"][8:]], rtol=1e-5)
    assert found["mean_without_interventions"] == pytest.approx(bare["mean"])


@pytest.mark.parametrize(
    ("intervention", "cause"),
    [
        ({"kind": "exclude", "origin": "1990"}, "there is no origin 1990; they run from 2001"),
        ({"kind": "exclude", "origin": "2010", "development": 5}, "it matches no cell"),
        ({"kind": "exclude", "period": "2009Q1"}, "periods are like 2010, not 2009Q1"),
        ({"kind": "exclude", "period": "2009", "segment": "x"}, "there is no segment 'x'"),
        ({"kind": "break", "period": "2009", "measure": "finalised"}, "no `finalised` column"),
        ({"kind": "break", "origin": "2001"}, "there is no data before the break"),
        ({"kind": "break", "period": "2012"}, "give its `size`"),
        ({"kind": "reserve", "origin": "2030", "amount": 1}, "there is no origin 2030"),
    ],
)
def test_an_intervention_that_does_not_fit_the_data_is_refused(intervention, cause):
    with pytest.raises(DefinitionError, match=rf"line: the \w+ intervention 'why': .*{cause}"):
        summary(triangle(hoerl()), intervening(intervention))


def test_a_break_still_to_come_moves_only_the_payments_after_it():
    claims = triangle(hoerl())
    coming = intervening({"kind": "break", "period": "2013", "size": 0.5})
    before, after = (table(valued(claims, s), "cash_flows")["mean"] for s in (None, coming))
    np.testing.assert_allclose((after / before)[:5], [1, 1, 1.5, 1.5, 1.5], rtol=0.01)


def test_an_excluded_case_estimate_is_not_used_as_an_opening_one_either():
    exclude = {"kind": "exclude", "period": "2022", "measure": "case_estimate"}
    cells = table(valued(annual().claims(), intervening(exclude, date="2025")), "cells")
    used = set(cells.query("filter == 'case_development'")["position"])
    assert set(range(1, 12)) - used == {8, 9}


@pytest.mark.parametrize(("given", "cv"), [({}, 0.5), ({"cv": 0.2}, 0.2), ({"cv": 0}, 0)])
def test_a_large_claim_set_on_a_spent_origin_does_not_inherit_its_huge_cv(given, cv):
    claims = simulate(1, "short", origins=12, periods="annual", claims_per_quarter=100).claims()
    bare = summary(claims)["by_origin"][2]
    assert bare["sd"] > 2 * bare["mean"]
    by_hand = {"kind": "reserve", "origin": "2016", "amount": 1e6, **given}
    row = summary(claims, intervening(by_hand, date="2025"))["by_origin"][2]
    assert (row["mean"], row["sd"] / 1e6) == pytest.approx((1e6, cv), rel=0.01, abs=1e-6)


def test_a_reserve_may_be_set_for_a_year_of_quarters():
    claims = simulate(1, origins=8).claims()
    by_hand = {"kind": "reserve", "origin": "2025", "amount": 1e6}
    rows = summary(claims, intervening(by_hand, date="2026Q3"))["by_origin"]
    assert sum(row["mean"] for row in rows if "2025" in row["origin"]) == pytest.approx(1e6)


def test_a_reserve_set_by_hand_is_flagged_once_it_is_all_paid_and_can_be_ended():
    claims, by_hand = triangle(hoerl()), {"kind": "reserve", "origin": "2009", "amount": 500}
    assert "reserve_used_up" in flagged(summary(claims, intervening(by_hand, date="2009")))
    ended = summary(claims, intervening(by_hand | {"until": "2009"}, date="2009"))
    assert ended == summary(claims)
    with pytest.raises(DefinitionError, match="`until` is before `from`"):
        summary(claims, intervening(by_hand | {"until": "2008"}, date="2009"))


def test_what_is_not_yet_in_force_is_noted():
    settings = intervening({"kind": "exclude", "period": "2009"}, date="2019")
    settings["blend"] = {"origins": {"2090": {"ppci": 1}}}
    flags = {flag["code"]: flag for flag in summary(triangle(hoerl()), settings)["flags"]}
    assert "from 2019; the blend's weights for origin 2090" in flags["not_yet_in_force"]["message"]
