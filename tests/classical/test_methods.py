"""What holds for every method."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from robot.claims.experience import CELL_COLUMNS, ORIGIN_COLUMNS, PriceIndex
from robot.classical.methods import METHODS, run_methods
from robot.documents import to_document
from robot.simulator import simulate
from robot.validation.comparison import method_figures
from tests.classical.lines import line, means, poisson_square, taylor_ashe

ON_INCURRED = {name for name, method in METHODS.items() if method.on_incurred}
ON_PAID = [name for name in METHODS if name not in ON_INCURRED]


def assert_same(outcomes, expected, multiple=1.0):
    assert list(outcomes.estimates) == ON_PAID
    for name, estimate in outcomes.estimates.items():
        other = expected.estimates[name]
        assert estimate.reserve_by_origin == approx(multiple * other.reserve_by_origin), name
        error = other.standard_error and approx(multiple * other.standard_error)
        assert estimate.standard_error == error, name


@pytest.fixture(scope="module")
def published():
    return run_methods(taylor_ashe())


def test_cash_flows_and_origins_add_to_the_reserve(published):
    assert list(published.estimates) == ON_PAID
    for estimate in published.estimates.values():
        assert sum(estimate.cash_flows.values()) == approx(estimate.reserve)
        assert next(iter(estimate.cash_flows)) == "1982"
        assert estimate.expected.sum() + estimate.tail == approx(estimate.reserve)
        if estimate is not published.estimates["benktander"]:
            assert estimate.standard_error <= estimate.standard_error_by_origin.sum()


@pytest.mark.parametrize("multiple", [1e-9, 1e9])
def test_the_unit_of_money_makes_no_difference(published, multiple):
    claims = taylor_ashe()
    assert_same(run_methods(replace(claims, paid=claims.paid * multiple)), published, multiple)


def test_an_index_restates_payments_in_the_valuation_dates_money(published):
    claims = taylor_ashe()
    prices = 1.1 ** (np.arange(10) - 9.0)
    nominal = claims.paid * prices[claims.positions.clip(max=9)]
    assert_same(
        run_methods(replace(claims, paid=nominal, index=PriceIndex(prices, prices))), published
    )


def test_segments_are_added_together_even_if_one_starts_late(published):
    claims = taylor_ashe()
    share = np.where(np.arange(10) < 3, np.nan, 0.25)
    shares = np.array([1 - np.nan_to_num(share), share])
    split = {
        name: values * (shares if values.ndim == 2 else shares[..., None])
        for name in (*CELL_COLUMNS, *ORIGIN_COLUMNS)
        if (values := getattr(claims, name)) is not None
    }
    assert_same(run_methods(replace(claims, segments=("old", "new"), **split)), published)


def test_a_horizon_keeps_the_cells_before_it_and_no_tail(published):
    outcomes = run_methods(taylor_ashe(), horizon=5)
    assert outcomes.left_out.keys() - ON_INCURRED == {"chain_ladder_tail"}
    assert outcomes.left_out["chain_ladder_tail"] == "a reserve to a horizon has no tail"
    for name, estimate in outcomes.estimates.items():
        assert estimate.expected == approx(published.estimates[name].expected * (np.arange(10) < 5))


def test_a_method_without_its_columns_says_so_and_the_rest_go_on():
    outcomes = run_methods(line(poisson_square(0, means())), quick=True)
    assert set(outcomes.left_out) - ON_INCURRED == {
        "benktander",
        "bornhuetter_ferguson",
        "cape_cod",
        "ppci_regression",
        "see_saw",
    }
    assert "finalised" in outcomes.left_out["see_saw"]
    assert "trend_filtered" in outcomes.estimates
    assert "trend_breaks" not in outcomes.estimates


def test_a_line_too_large_to_regress_still_has_a_chain_ladder():
    outcomes = run_methods(line(np.ones((130, 130))))
    assert outcomes.estimates["chain_ladder"].reserve == approx(130 * 129 / 2)
    assert "at most 16,000" in outcomes.left_out["log_linear"]


@pytest.mark.parametrize(
    ("periods", "origins"), [("annual", 12), ("quarterly", 32), ("annual_by_quarter", 10)]
)
def test_on_a_steady_line_every_method_is_near_the_truth_or_warns_of_noise(periods, origins):
    simulation = simulate(3, "medium", periods=periods, origins=origins)
    outcomes = run_methods(simulation.claims(indexed=True))
    truth = simulation.outstanding(horizon=simulation.claims().paid.shape[2])
    assert len(outcomes.estimates) == len(METHODS), outcomes.left_out
    for name, estimate in outcomes.estimates.items():
        warned = any("so noisy" in note for note in estimate.notes)
        assert warned or estimate.reserve - estimate.tail == approx(truth, rel=0.3), name


@st.composite
def awkward_lines(draw):
    origins, step = draw(st.integers(1, 8)), draw(st.sampled_from([1, 4]))
    shape = (origins, draw(st.integers(1, origins * step)))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def spoilt(values):
        for replacement in (0, np.nan, -values):
            values = np.where(
                rng.random(values.shape) < rng.choice([0, 0, 0.1, 0.5]), replacement, values
            )
        return values

    paid = spoilt(rng.lognormal(rng.normal(0, 8), rng.choice([0, 0.3, 4]), shape))
    claims = line(paid, 12 // step, exposure=spoilt(rng.uniform(1, 9, origins)))
    counts = (np.where(claims.past, spoilt(rng.poisson(3, shape) * 1.0), np.nan) for _ in "ab")
    return replace(claims, reported=next(counts)[None], finalised=next(counts)[None])


@pytest.mark.filterwarnings("error")
def test_awkward_lines_give_finite_figures_or_a_reason():
    ran = []

    @settings(max_examples=40)
    @given(awkward_lines())
    def check(claims):
        outcomes = run_methods(claims)
        json.dumps(to_document(method_figures(outcomes)), allow_nan=False)
        assert len(outcomes.estimates) + len(outcomes.left_out) == len(METHODS)
        ran.append(len(outcomes.estimates))

    check()
    assert np.mean(ran) > 1.5  # So refusing everything would not pass.
