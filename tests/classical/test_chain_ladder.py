from dataclasses import replace

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from robot.classical import bornhuetter_ferguson, cape_cod, chain_ladder, trend_model
from robot.errors import DefinitionError, ModelError
from tests.classical.lines import line, means, poisson_square, taylor_ashe, with_cells


def developed(triangle):
    return cl.Development(sigma_interpolation="mack").fit_transform(triangle)


def by_origin(triangle):
    return np.nan_to_num(triangle.values[0, 0, :, -1])


@pytest.fixture(scope="module")
def peer():
    return developed(cl.load_sample("genins"))


@pytest.fixture(scope="module")
def peer_exposure(peer):
    exposure = peer.latest_diagonal.copy()
    exposure.values = taylor_ashe().exposure.reshape(exposure.shape)
    return exposure


def assert_agrees_with_mack(estimate, mack):
    assert estimate.reserve_by_origin == approx(by_origin(mack.ibnr_))
    assert estimate.standard_error_by_origin == approx(by_origin(mack.mack_std_err_))
    assert estimate.standard_error == approx(mack.total_mack_std_err_.to_numpy().item())


def test_taylor_and_ashe_gives_macks_figures():
    estimate = chain_ladder(taylor_ashe())
    assert (estimate.reserve, estimate.standard_error) == approx((18_680_856, 2_447_095), abs=0.5)


def test_wekes_table_4_is_the_chain_ladder_of_payments_per_unit_of_exposure():
    claims = taylor_ashe()
    ratios = chain_ladder(replace(claims, paid=claims.paid / claims.exposure[..., None]))
    assert ratios.reserve_by_origin @ claims.exposure[0] == approx(18_619_916, rel=1e-5)


def test_mack_agrees_with_chainladder_python(peer):
    assert_agrees_with_mack(chain_ladder(taylor_ashe()), cl.MackChainladder().fit(peer))


def test_mack_agrees_with_chainladder_python_given_a_negative_increment():
    raa = cl.load_sample("raa")
    claims = line(np.diff(raa.values[0, 0], axis=1, prepend=0))
    assert np.nanmin(claims.paid) < 0
    assert_agrees_with_mack(chain_ladder(claims), cl.MackChainladder().fit(developed(raa)))


def test_annual_origins_by_quarter_agree_with_chainladder_python():
    quarterly = cl.load_sample("quarterly")["paid"]
    claims = line(np.diff(quarterly.values[0, 0], axis=1, prepend=0), development_months=3)
    # It projects the whole of the running origin, as we do for underwriting years.
    estimate = chain_ladder(replace(claims, latest=44, underwriting=True))
    assert estimate.reserve_by_origin == approx(by_origin(cl.Chainladder().fit(quarterly).ibnr_))


@pytest.mark.parametrize(
    ("tail", "theirs"), [(1.05, cl.TailConstant(1.05)), ("fitted", cl.TailCurve())]
)
def test_a_tail_and_its_error_agree_with_chainladder_python(peer, tail, theirs):
    estimate = chain_ladder(taylor_ashe(), tail=tail)
    assert_agrees_with_mack(estimate, cl.MackChainladder().fit(theirs.fit_transform(peer)))
    assert estimate.reserve - estimate.tail == approx(18_680_856)
    assert list(estimate.cash_flows) == [str(year) for year in range(1982, 1992)]


def test_bornhuetter_ferguson_agrees_with_chainladder_python(peer, peer_exposure):
    theirs = cl.BornhuetterFerguson(apriori=9000).fit(peer, sample_weight=peer_exposure)
    ours = bornhuetter_ferguson(taylor_ashe(), ratio=9000)
    assert ours.reserve_by_origin == approx(by_origin(theirs.ibnr_))


def test_cape_cod_agrees_with_chainladder_python(peer, peer_exposure):
    theirs = cl.CapeCod().fit(peer, sample_weight=peer_exposure)
    assert cape_cod(taylor_ashe()).reserve_by_origin == approx(by_origin(theirs.ibnr_))


def test_the_default_expected_ratio_is_that_of_the_mature_origins():
    claims = taylor_ashe()
    ultimate = claims.paid_by_origin[0] + chain_ladder(claims).reserve_by_origin
    mature = claims.paid_by_origin[0] >= 0.75 * ultimate
    expected = ultimate[mature].sum() / claims.exposure[0, mature].sum()
    assert bornhuetter_ferguson(claims).details["ratio"] == approx(expected)


@pytest.mark.parametrize("method", [bornhuetter_ferguson, cape_cod])
def test_the_exposure_methods_errors_match_their_spread_over_simulated_lines(method):
    expected = means(10, 8)
    squares = [poisson_square(seed, expected) for seed in range(300)]
    estimates = [method(line(square, exposure=expected.sum(axis=1))) for square in squares]
    stated = np.mean([estimate.estimation.total for estimate in estimates])
    assert np.var([estimate.reserve for estimate in estimates]) == approx(stated, rel=0.2)
    future = estimates[0].triangle.future
    assert np.mean([e.process.total for e in estimates]) == approx(
        5 * expected[future].sum(), rel=0.05
    )


def test_a_horizon_gives_the_reserve_and_error_of_the_triangle_cut_there():
    claims = taylor_ashe()
    cut = chain_ladder(line(np.nan_to_num(claims.paid[0, :, :6])))
    estimate = chain_ladder(claims, horizon=6)
    assert (estimate.reserve, estimate.standard_error) == approx((cut.reserve, cut.standard_error))


def test_a_trapezoid_gives_the_poisson_models_reserve():
    square = poisson_square(1, means(12, 12))
    square[np.indices(square.shape).sum(axis=0) < 5] = np.nan
    estimate = chain_ladder(line(square))
    assert estimate.expected == approx(trend_model(line(square), calendar_breaks=None).expected)
    assert "Unknown past cells" in estimate.notes[0]


def test_gaps_are_estimated_and_are_not_part_of_the_reserve():
    whole = line(means(8, 8))
    gapped = with_cells(whole, {(5, 1): np.nan, (3, 4): np.nan, (0, 0): np.nan})
    assert chain_ladder(gapped).expected == approx(means(8, 8) * ~whole.past)


def test_a_known_balance_is_used_where_the_payments_behind_it_are_not():
    square = poisson_square(2, means(6, 6))
    whole = line(square)
    balance = np.full(whole.paid.shape, np.nan)
    balance[0, 0, 1] = square[0, :2].sum()
    gapped = with_cells(whole, {(0, 0): np.nan, (0, 1): np.nan})
    factors = chain_ladder(replace(gapped, paid_unallocated=balance)).details["factors"]
    assert factors[0] == approx(square[1:5, :2].sum() / square[1:5, 0].sum())
    assert factors[1:] == approx(chain_ladder(whole).details["factors"][1:])


def test_growth_from_nothing_is_refused_only_where_it_is_needed():
    square = np.array([[0, 5, 1], [0, 4, 0], [0, 0, 0]])
    estimate = chain_ladder(line(square))
    assert estimate.reserve_by_origin == approx([0, 0.8, 0])
    assert "nil or negative for 2003" in estimate.notes[0]
    with pytest.raises(ModelError, match="no factor from development 0"):
        chain_ladder(with_cells(line(square), {(2, 0): 3}))
    with pytest.raises(ModelError, match="no factor from development 0"):
        cape_cod(line(square, exposure=[1, 1, 1]))


def test_two_origins_have_a_reserve_but_no_standard_error():
    estimate = chain_ladder(line([[10, 5], [20, 0]]))
    assert (estimate.reserve, estimate.standard_error) == (10, None)


@pytest.mark.parametrize("tail", [0.9, np.nan, np.inf, "long"])
def test_a_tail_must_be_a_factor_of_one_or_more(tail):
    with pytest.raises(DefinitionError, match="tail"):
        chain_ladder(taylor_ashe(), tail=tail)
