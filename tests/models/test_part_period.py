"""Valuing part of the way through a period or an origin, against flows summed month by month."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import robot
from benchmarks.awkward.drawing import score
from benchmarks.awkward.part_periods import KINDS
from robot.claims.experience import Claims
from robot.claims.occurrence import with_whole_volumes
from robot.claims.periods import Grid
from robot.classical import cape_cod, chain_ladder
from robot.classical.methods import run_methods
from robot.definition.loading import parse_definition
from robot.movement.analysis import movement
from robot.validation.backtest import as_known_at
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

ORIGINS, MONTHS = 7, 120
PPCI = parse_definition({"models": {"run": ["ppci"]}}, "settings")


def by_month(underwriting=False):
    """Payments by (origin, month of accident, month of payment), with a Weibull delay."""
    accidents = np.arange(0.05, 24 if underwriting else 12, 0.1)
    weights = np.minimum(accidents, 24 - accidents) if underwriting else np.ones(len(accidents))
    paid = np.diff(stats.weibull_min.cdf(np.arange(MONTHS + 1) - accidents[:, None], 1.3, scale=14))
    one = (1e6 * paid * weights[:, None] / weights.sum()).reshape(-1, 10, MONTHS).sum(axis=1)
    flows = np.zeros((ORIGINS, 12 * ORIGINS + 12, 12 * ORIGINS + MONTHS))
    for origin in range(ORIGINS):
        start = 12 * origin
        flows[origin, start : start + len(one), start : start + MONTHS] = one
    return flows


def line(months, development=12, aligned=False, underwriting=False):
    """The claims so many months into the last year, and what is to come by accident and month."""
    flows, date = by_month(underwriting), 12 * (ORIGINS - 1) + months
    to_run = -date % development
    grid = Grid(2001 * 12, 12, development, short_by=to_run * aligned)
    positions = (np.arange(date) + grid.short_by) // development
    paid = np.full((1, ORIGINS, positions[-1] + 1), np.nan)
    for origin, own in enumerate(flows.sum(axis=1)):
        cells = np.bincount(positions, own[:date])[origin * grid.step :]
        paid[0, origin, : len(cells)] = cells
    claims = Claims("line", grid, int(positions[-1]), paid, exposure=np.ones((1, ORIGINS)))
    claims = replace(claims, months_to_run=to_run * (not aligned), underwriting=underwriting)
    return claims, flows[:, :date, date:], flows[:, date:, date:]


@pytest.mark.parametrize(
    ("months", "development", "aligned"),
    [(3, 3, False), (9, 3, False), (3, 12, True), (2, 12, False), (10, 12, False), (4, 3, False)],
)
def test_only_accidents_that_have_occurred_are_reserved(months, development, aligned):
    claims, occurred, _ = line(months, development, aligned)
    found = value_line(Inputs(claims, replicates=200)).summary
    assert found.by_origin[-1].mean == approx(occurred[-1].sum(), rel=0.06)
    assert found.mean == approx(occurred.sum(), rel=0.04)
    assert found.unexpired is None
    for method in (chain_ladder, cape_cod):
        assert method(claims).reserve_by_origin[-3:] == approx(occurred.sum((1, 2))[-3:], rel=0.04)


def test_they_are_paid_sooner_than_a_share_of_the_whole_origin_would_be():
    claims, occurred, _ = line(3, 3)
    quarters = occurred[-1].sum(axis=0)[:24].reshape(-1, 3).sum(axis=1)
    assert chain_ladder(claims).expected[-1, 1:9] == approx(quarters, rel=0.03)


def test_the_rest_of_a_part_year_is_paid_in_that_year():
    claims, occurred, _ = line(4)
    months = occurred.sum(axis=(0, 1))
    expected = [months[:8].sum(), months[8:20].sum()]
    flows = value_line(Inputs(claims, PPCI)).tables["cash_flows"]
    assert flows["period"][:2].tolist() == ["2007", "2008"]
    assert flows["mean"][:2] == approx(expected, rel=0.04)
    assert flows["p05"][0] < expected[0] < flows["p95"][0]
    assert list(chain_ladder(claims).cash_flows.values())[:2] == approx(expected, rel=0.04)


def test_every_classical_method_that_runs_at_a_year_end_runs_part_way():
    claims, occurred, _ = line(6)
    estimates = run_methods(claims, quick=True).estimates
    assert estimates.keys() >= run_methods(line(12)[0], quick=True).estimates.keys()
    for estimate in estimates.values():
        assert estimate.reserve == approx(occurred.sum(), rel=0.1)
        assert sum(estimate.cash_flows.values()) == approx(estimate.reserve)


@pytest.mark.parametrize(
    ("given", "stated", "whole"),
    [(0.26, None, 1.04), (0.9, None, 0.9), (0.26, "whole", 0.26), (0.9, "earned", 3.6)],
)
def test_exposure_that_is_earned_to_date_is_made_up_to_the_whole_year_s(given, stated, whole):
    exposure = np.append(np.ones(ORIGINS - 1), given)[None]
    claims = replace(line(3, 3)[0], exposure=exposure, newest_exposure=stated)
    found, flags = with_whole_volumes(claims)
    assert found.exposure[0, -1] == approx(whole)
    assert len(flags) == (stated is None)


@pytest.mark.parametrize("months", [6, 12])
def test_underwriting_years_include_the_unexpired_part_and_show_it_apart(months):
    claims, occurred, later = line(months, 3, underwriting=True)
    found = value_line(Inputs(claims, PPCI, replicates=200)).summary
    assert found.mean == approx(occurred.sum() + later.sum(), rel=0.03)
    assert found.unexpired == approx(later.sum(), rel=0.04)


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_a_change_of_size_that_shows_only_in_a_part_period_is_followed_and_flagged(factor):
    claims, occurred, _ = line(10)
    sizes = np.append(np.ones(ORIGINS - 1), factor)
    noise = np.random.default_rng(0).gamma(2500, 1 / 2500, claims.paid.shape)
    claims = replace(claims, paid=claims.paid * noise * sizes[:, None], exposure=None)
    found = value_line(Inputs(claims, replicates=200)).summary
    assert found.mean == approx(occurred.sum((1, 2)) @ sizes, rel=0.1)
    assert "size_change" in [flag.code for flag in found.review_flags]


@pytest.mark.parametrize(
    ("months", "development", "underwriting"), [(3, 3, False), (6, 12, False), (6, 12, True)]
)
def test_recoveries_cover_the_same_accidents_as_payments(months, development, underwriting):
    claims, occurred, later = line(months, development, underwriting=underwriting)
    claims = replace(claims, recovered=0.4 * claims.paid)
    net = 0.6 * (occurred.sum((1, 2)) + underwriting * later.sum((1, 2)))
    found = value_line(Inputs(claims, PPCI, replicates=200)).summary
    assert (found.mean, found.by_origin[-1].mean) == approx((net.sum(), net[-1]), rel=0.05)
    assert chain_ladder(claims).reserve == approx(net.sum(), rel=0.05)
    assert found.unexpired == (approx(0.6 * later.sum(), rel=0.05) if underwriting else None)


def test_a_negative_case_estimate_on_a_short_diagonal_is_recovered_from_that_period_on():
    claims = line(6)[0]
    case = np.where(claims.past, 0.0, np.nan)[None]
    case[0, 4, 2] = -50_000
    plain, owed = (
        value_line(Inputs(one, PPCI, replicates=200)).tables["cash_flows"]["mean"]
        for one in (claims, replace(claims, case_estimate=case))
    )
    assert plain.sum() - owed.sum() == approx(50_000, rel=0.1)
    assert plain[0] - owed[0] == approx(50_000 * (1 - 0.5**0.5), rel=0.15)


@pytest.mark.parametrize("heading", ["Underwriting year", "UW_Year", "Policy year", "AY"])
def test_a_heading_that_says_underwriting_year_calls_a_person_until_it_is_settled(
    tmp_path, heading
):
    path = tmp_path / "line.csv"
    path.write_text(f"{heading},0,1,2\n2022,50,30,10\n2023,55,28,\n2024,60,,\n")
    codes = [flag.code for flag in robot.read_claims(path).flags]
    assert ("looks_underwriting" in codes) == (heading != "AY")
    for setting in (True, False):
        claims = robot.read_claims(path, {"data": {"underwriting": setting}})
        assert (claims.underwriting, claims.flags) == (setting, ())


def test_accidents_since_the_last_valuation_are_new_and_not_experience():
    before, after = (value_line(Inputs(line(months, 3)[0], PPCI)) for months in (6, 12))
    moved = movement(before, after)
    assert moved.new_origins == approx(line(12)[1][:, -6:].sum(), rel=0.04)
    assert abs(moved.experience) < 0.03 * moved.closing


def test_a_back_test_forecasts_the_later_accidents_that_its_actuals_include():
    claims = line(12, 3)[0]
    then = as_known_at(Inputs(claims), claims.latest - 2)
    forecast = chain_ladder(then.claims).expected[-1, 2:4]
    assert forecast == approx(claims.paid[0, -1, 2:4])


@pytest.mark.parametrize("kind", ["Part way: short first age", "Part way: short newest diagonal"])
def test_simulated_claims_are_valued_fairly_at_any_month(kind):
    found = score(KINDS[kind], lines=4)
    assert found.ratio == approx(1, abs=0.1)
    assert found.inside >= 0.75
