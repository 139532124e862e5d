"""Each model's equations, worked by hand on three origins whose filters are fixed in advance."""

import numpy as np
import pytest

from tests.certain import curve, level, running
from tests.lines import summary, table, triangle, valued

_ = np.nan
PAID = [[100, 60, 20], [200, 100, _], [400, _, _]]
CASE = [[150, 80, 0], [310, 200, _], [500, _, _]]
COUNTS = {
    "reported": [[90, 30, 0], [60, 24, _], [120, _, _]],
    "finalised": [[20, 40, 30], [12, 30, _], [24, _, _]],
    "exposure": np.ones(3),
}
REPORTS = curve({"1": np.log(36), "j - 2": -np.log(3)})  # 36 in the second year, 12 in the third.
PPCF = running(
    "ppcf", reported=REPORTS, finalisation=level(0.5), claim_size=curve({"1": 1, "ot": 2}, cv=[1.0])
)


def past(claims, settings, name):
    return table(valued(claims, settings, horizon=3), "cells").query("filter == @name")


def projected(claims, settings, horizon=3):
    """Future cells, origin by origin."""
    return table(valued(claims, settings, horizon=horizon), "projection")["mean"]


def test_a_claim_reported_in_the_period_is_exposed_to_finalisation_for_a_third_of_it():
    # Equation 5.5: those open at the start, and a third of those reported.
    exposed = [90 / 3, 70 + 30 / 3, 60, 60 / 3, 48 + 24 / 3, 120 / 3]
    cells = past(triangle(PAID, **COUNTS), PPCF, "finalisation")
    np.testing.assert_allclose(cells["denominator"], exposed, rtol=1e-6)


def test_operational_time_is_the_share_finalised_by_the_middle_of_the_period():
    # The ultimate numbers are 120, 84 + 12 and 120 + 36 + 12.
    time = np.array([10 / 120, 40 / 120, 75 / 120, 6 / 96, 27 / 96, 12 / 168])
    cells = past(triangle(PAID, **COUNTS), PPCF, "claim_size")
    closed = [20, 40, 30, 12, 30, 24]
    np.testing.assert_allclose(cells["fitted"], closed * np.exp(1 + 2 * time), rtol=1e-5)


@pytest.mark.parametrize(
    ("given", "closed", "time"),
    [
        # Half of 42 + 12 / 3, of 96 + 36 / 3, and of 78 + 12 / 3.
        ({}, [23, 54, 41], [53.5 / 96, 51 / 168, 98.5 / 168]),
        # Twice as many are to come. Half of 42 + 24 / 3, of 96 + 72 / 3, and of 108 + 24 / 3.
        ({"ultimate_claims": [120, 108, 216]}, [25, 60, 58], [54.5 / 108, 54 / 216, 113 / 216]),
    ],
    ids=["estimated numbers", "given numbers"],
)
def test_ppcf_pays_for_each_finalisation_at_its_operational_time(given, closed, time):
    found = summary(triangle(PAID, **COUNTS, **given), PPCF, horizon=3)["models"]["ppcf"]
    expected = closed @ np.exp(1 + 2 * np.array(time))
    assert found["at_filtered_parameters"] == pytest.approx(expected, rel=1e-5)


def test_ppci_pays_for_the_claims_still_to_be_reported_too():
    settings = running("ppci", reported=REPORTS, ppci=level(2))
    found = projected(triangle(PAID, **COUNTS), settings)
    np.testing.assert_allclose(found, [2 * 96, 2 * 168, 2 * 168], rtol=1e-3)


def test_ppcp_is_a_chain_ladder():
    # Factors of 1.5 and then 1.1, on 300 and 400 paid so far.
    settings = running("ppcp", ppcp=curve({"1": np.log(0.5), "I(j = 3)": np.log(0.2)}))
    np.testing.assert_allclose(projected(triangle(PAID), settings), [30, 200, 60], rtol=1e-3)


def test_pce_develops_the_estimate_and_then_pays_a_share_of_it():
    # 200 grows to 220, and 500 to 550. Of that 330 is left, which grows to 363.
    settings = running("pce", case_development=level(1.1), payment_factor=level(0.4))
    claims = triangle(PAID, case_estimate=CASE)
    np.testing.assert_allclose(projected(claims, settings), [88, 220, 145.2], rtol=2e-3)

    growth, share = (past(claims, settings, name) for name in settings["filters"])
    np.testing.assert_allclose(growth["denominator"], [150, 80, 310], rtol=1e-6)
    assert growth["actual"].tolist() == share["denominator"].tolist() == [140, 20, 300]


def test_pce_s_closing_estimate_depends_on_the_payment_factor():
    # Equations 5.10 and 5.11: 40% of the opening estimate is paid, and exp(-0.4) of it is left.
    settings = running("pce", case_development=curve({"pf": -1}), payment_factor=level(0.4))
    found = projected(triangle(PAID, case_estimate=CASE), settings)
    np.testing.assert_allclose(found, [80, 200, 200 * np.exp(-0.4)], rtol=1e-3)


def test_growth_in_case_estimates_fades_by_three_tenths_a_year_beyond_the_data():
    settings = running("pce", case_development=level(2), payment_factor=level(0.5))
    newest = projected(triangle(PAID, case_estimate=CASE), settings, horizon=5)[-4:]
    # Half is paid, and so as much is left. Doubling keeps that at 500 until the growth fades.
    expected = [500, 500, 500 * 2**0.7 / 2, 500 * 2**0.7 / 2 * 2**0.49 / 2]
    np.testing.assert_allclose(newest, expected, rtol=3e-3)


@pytest.mark.parametrize(("model", "last_seen"), [("ppci", 0.5), ("ppcp", 300)])
def test_payments_that_do_not_fall_are_made_to_beyond_the_data(model, last_seen):
    settings = running(model, **{model: level(0.5)})
    newest = projected(triangle(PAID, exposure=np.ones(3)), settings, horizon=6)[-4:]
    np.testing.assert_allclose(newest, last_seen * np.exp(-0.2 * np.arange(4)), rtol=1e-3)


def test_a_denominator_mixes_the_origin_s_own_figure_with_its_neighbours():
    # Each origin has one cell, and counts 0.8 in what is typical of the origin next to it.
    claims = triangle([[100], [200], [400]], finalised=[[10], [20], [60]], ultimate_claims=[99] * 3)
    settings = running("ppcf", finalisation=level(0.5), claim_size=level(9, cushion=0.25))
    typical = np.array([(10 + 16 + 38.4) / 2.44, (8 + 20 + 48) / 2.6, (6.4 + 16 + 60) / 2.44])
    expected = 0.75 * np.array([10, 20, 60]) + 0.25 * typical
    found = past(claims, settings, "claim_size")["denominator"]
    np.testing.assert_allclose(found, expected, rtol=0.005)


@pytest.mark.parametrize("months", [12, 3])
def test_a_future_rate_takes_the_place_of_the_past_one_from_the_valuation_date(months):
    per_year = 12 // months
    origin, age = np.indices((4, 4 * per_year))
    claims = triangle(100 * 1.2 ** (origin + age / per_year), months, exposure=np.ones(4))
    settings = running("ppci", ppci=level(100, trend_step=0.01))
    settings["calendar"] = {"future_rate": 0.05}
    newest = projected(claims, settings, horizon=4 * per_year)[-3 * per_year :][:per_year]
    today = 100 * 1.2 ** (4 - 1 / per_year)
    years = np.arange(1, per_year + 1) / per_year
    np.testing.assert_allclose(newest, today * 1.05**years, rtol=2e-3)
