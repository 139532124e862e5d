"""The methods in daily use, and what an actuary can tell them, against chainladder-python."""

import chainladder as cl
import numpy as np
import pytest
from pytest import approx

from robot.classical.methods import run_named
from robot.definition.loading import parse_definition
from tests.classical.lines import taylor_ashe
from tests.lines import hoerl, triangle

RANDOM = np.random.default_rng(0)
PAID = hoerl() * RANDOM.lognormal(0, 0.2, (10, 10))
CASE = (1.1 * PAID.sum(axis=1, keepdims=True) - PAID.cumsum(axis=1)) * RANDOM.uniform(0.6, 1, 10)
EXPOSURE = RANDOM.uniform(5000, 7000, 10)
CLAIMS = triangle(PAID, case_estimate=CASE, exposure=EXPOSURE)
PEERS = {
    "chain_ladder": cl.Chainladder(),
    "bornhuetter_ferguson": cl.BornhuetterFerguson(apriori=0.7),
    "cape_cod": cl.CapeCod(),
    "benktander": cl.Benktander(apriori=0.7, n_iters=2),
}


def run(name, claims=CLAIMS, **settings):
    given = parse_definition({"classical": settings}, "settings").assumptions
    found = run_named(claims, [name], given=given)
    return found.estimates.get(name) or found.left_out[name]


@pytest.fixture(scope="module")
def template():
    return cl.load_sample("genins")  # For its shape: ten origins from 2001.


@pytest.mark.parametrize("suffix", ["", "_incurred"])
@pytest.mark.parametrize("chosen", [False, True], ids=["all links", "chosen links"])
def test_reserves_agree_with_chainladder_python(template, suffix, chosen):
    peer, exposure = template.copy(), template.latest_diagonal.copy()
    cumulative = PAID.cumsum(axis=1) + (CASE if suffix else 0)
    peer.values = np.where(CLAIMS.past, cumulative, np.nan)[None, None]
    exposure.values = EXPOSURE.reshape(exposure.shape)
    links = {"n_periods": 4, "drop": ("2007", 24)} if chosen else {}
    ours = {"average_over": 4, "drop": [{"origin": 2007, "development": 1}]} if chosen else {}
    developed = cl.Development(**links).fit_transform(peer)
    for name, method in PEERS.items():
        ultimate = method.fit(developed, sample_weight=exposure).ultimate_.values.ravel()
        found = run(name + suffix, expected_loss_ratio=0.7, **ours)
        assert found.reserve_by_origin == approx(ultimate - CLAIMS.paid_by_origin[0], abs=1e-6)
        assert sum(found.cash_flows.values()) == approx(found.reserve)


def test_an_origins_own_loss_ratio_wins():
    usual = run("bornhuetter_ferguson", expected_loss_ratio=0.5).reserve_by_origin
    own = {"expected_loss_ratios": {"2010": 1.0, "2011": 9.0}}
    found = run("bornhuetter_ferguson", expected_loss_ratio=0.5, **own)
    assert found.reserve_by_origin == approx(usual * np.append(np.ones(9), 2))
    estimated = run("bornhuetter_ferguson").reserve_by_origin[:-1]
    assert run("bornhuetter_ferguson", **own).reserve_by_origin == approx(
        [*estimated, 2 * usual[9]]
    )


def test_a_link_ratio_can_be_dropped_from_one_triangle():
    drop = [{"origin": 2007, "development": 1, "measure": "incurred"}]
    assert run("chain_ladder", drop=drop).reserve == run("chain_ladder").reserve
    assert run("chain_ladder_incurred", drop=drop).reserve != run("chain_ladder_incurred").reserve


def test_what_cannot_be_done_is_said():
    assert run("chain_ladder_incurred", taylor_ashe()) == "it needs case estimates"
    assert "no origin 1990" in run("chain_ladder", drop=[{"origin": 1990, "development": 0}])
    assert "no link ratio is left" in run("cape_cod", drop=[{"origin": 2001, "development": 8}])
    counted = triangle(PAID, ultimate_claims=EXPOSURE)
    assert "needs a positive exposure" in run("benktander", counted, expected_loss_ratio=0.7)
