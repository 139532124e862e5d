"""Figures are Taylor and Ashe's (1983)."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot.claims.yield_curve import YieldCurve
from robot.classical import payments_per_claim_incurred, see_saw
from robot.errors import ModelError
from tests.classical.lines import taylor_ashe, with_cells


def table(estimate):
    return np.array([list(row.values()) for row in estimate.details["parameters"].values()]).T


def printed_deviation(estimation, process):
    """Their process error divides the squares by 55 cells, not by the degrees of freedom."""
    return np.sqrt(estimation + process * 49 / 55)


def test_table_1_parameters_and_sigma():
    estimate = see_saw(taylor_ashe())
    values, errors = table(estimate)
    assert values == approx([16_700, 235.4, -3_607, -12_710, -27_530, 35_830], rel=3e-4)
    assert errors == approx([2_526, 53.5, 768.4, 8_996, 41_010, 37_980], rel=3e-4)
    assert np.sqrt(estimate.details["scale"]) == approx(30_061, abs=0.5)
    assert np.sqrt(estimate.details["scale"] * 49 / 55) == approx(28_374, abs=0.5)


def test_section_10_provision_and_its_deviation():
    estimate = see_saw(taylor_ashe())
    assert estimate.reserve == approx(22_301_489, abs=0.5)
    assert estimate.standard_error == approx(2.12e6, abs=5e3)
    deviation = printed_deviation(estimate.estimation.total, estimate.process.total)
    assert deviation == approx(2.09e6, abs=5e3)  # Printed as 2.08M.


def test_table_2_by_origin():
    estimate = see_saw(taylor_ashe())
    provisions = [0, 298, 600, 745, 1_077, 1_788, 2_879, 4_221, 4_866, 5_827]
    assert estimate.reserve_by_origin / 1000 == approx(provisions, abs=0.6)
    deviations = printed_deviation(estimate.estimation.by_origin, estimate.process.by_origin)
    assert np.round(deviations / 1000) == approx(
        [0, 79, 120, 132, 175, 281, 417, 600, 688, 794], abs=2
    )


def test_table_3_without_operational_time():
    estimate = see_saw(taylor_ashe(), kinks=())
    values, errors = table(estimate)
    assert values == approx([15_080, 300.4, -3_520], rel=3e-4)
    assert errors == approx([2_228, 34.25, 773.4], rel=3e-4)
    assert estimate.reserve == approx(21.7e6, abs=5e4)
    assert estimate.standard_error == approx(2.08e6, abs=5e3)
    deviation = np.sqrt(estimate.estimation.total + estimate.process.total * 52 / 55)
    assert deviation == approx(2.06e6, abs=5e3)


def test_without_forecast_counts_open_claims_follow_the_pooled_pattern():
    estimate = see_saw(replace(taylor_ashe(), forecast_finalised=None))
    assert estimate.reserve == approx(22_298_751, abs=0.5)
    assert "pooled" in estimate.notes[0]


def test_a_payment_without_a_finalisation_still_counts():
    claims = with_cells(taylor_ashe(), {(2, 5): 0, (1, 8): 0}, "finalised")
    before = see_saw(claims)
    for cell, neighbour in [((2, 5), (2, 6)), ((1, 8), (1, 7))]:
        both = claims.paid[0][cell] + claims.paid[0][neighbour]
        assert see_saw(with_cells(claims, {cell: 0, neighbour: both})).reserve == approx(
            before.reserve
        )
        assert see_saw(with_cells(claims, {cell: 0})).reserve != approx(before.reserve)


def test_the_see_saw_needs_every_open_origins_finalisations():
    with pytest.raises(ModelError, match="operational time is unknown for 1975"):
        see_saw(with_cells(taylor_ashe(), {(3, 1): np.nan}, "finalised"))


def test_payments_per_claim_incurred_is_equations_2_and_46():
    claims = taylor_ashe()
    paid, numbers, future = claims.paid[0], claims.ultimate_claims[0], ~claims.past
    weights = np.linspace(1, 3, 10)
    seen, to_come = numbers @ ~future, numbers @ future
    per_claim = np.nansum(paid, axis=0) / seen
    fitted = np.outer(numbers, per_claim)
    scale = np.nansum((paid - fitted) ** 2 * weights / numbers[:, None]) / 45
    estimate = payments_per_claim_incurred(claims, weights=weights.tolist())
    assert estimate.expected == approx(fitted * future)
    assert estimate.estimation.total == approx(scale * (to_come**2 / seen / weights).sum())
    assert estimate.process.total == approx(scale * (to_come / weights).sum())
    assert payments_per_claim_incurred(claims).reserve == approx(estimate.reserve)


@pytest.mark.parametrize("method", [see_saw, payments_per_claim_incurred])
def test_inflation_and_discounting_weight_each_payment_year_and_its_error(method):
    plain = method(taylor_ashe())
    valued = method(taylor_ashe(), inflation=0.08, discount=YieldCurve((1.0,), (0.05,)))
    worth = (1.08 / 1.05) ** (np.arange(9) + 0.5)
    assert list(valued.cash_flows.values()) == approx(worth * list(plain.cash_flows.values()))
    assert valued.standard_error_by_period == approx(worth * plain.standard_error_by_period)
    offset = method(taylor_ashe(), inflation=0.05, discount=0.05)
    assert offset.standard_error == approx(plain.standard_error)
