"""The true sizes and reserves are those of the generators, or of a noiseless pattern."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.awkward import size, tails
from benchmarks.awkward.drawing import score
from robot.valuation.inputs import Inputs
from robot.valuation.preparation import prepare
from tests.lines import annual, flagged, hoerl, still_to_pay, summary, table, triangle, valued

NOISE = np.random.default_rng(0).gamma(400, 1 / 400, (10, 10))
ORIGIN, AGE = np.indices((10, 10))
TREBLED = hoerl() * np.where(ORIGIN == 9, 3, 1)


def changes(claims):
    return prepare(Inputs(claims)).line.size_changes


def told(found):
    (flag,) = [flag for flag in found["flags"] if flag["code"] == "size_change"]
    return flag


@pytest.mark.parametrize(
    "kind", ["growth, all measures", "shrinkage, annual", "catastrophe, quarterly"]
)
def test_a_sudden_change_of_size_is_valued_rightly(kind):
    found = score(size.KINDS[f"Size: {kind}"])
    assert found.ratio == pytest.approx(1, abs=0.06)
    assert found.inside >= 0.7 and found.ok >= 0.7


def test_steady_lines_have_no_changes():
    lines = [tails.steady(np.random.default_rng(seed)).claims for seed in range(20)]
    assert not any(changes(claims) for claims in lines)


def test_a_catastrophe_leaves_its_neighbours_alone_and_calls_nobody():
    means = hoerl() * np.where(ORIGIN == 7, 8, 1)
    result = valued(triangle(means * NOISE), horizon=10)
    found = table(result, "origins").query("model == 'blend'")["mean"].tolist()
    assert found[6:] == pytest.approx((means * (ORIGIN + AGE > 9)).sum(axis=1)[6:], rel=0.1)
    assert [(flag.code, flag.severity, flag.origin) for flag in result.summary.flags] == [
        ("size_change", "note", "2008")
    ]


@pytest.mark.parametrize("factor", [0.1, 1 / 3, 3, 10])
def test_a_change_that_rests_on_one_cell_is_followed_and_shown_both_ways(factor):
    means = hoerl() * np.where(ORIGIN == 9, factor, 1)
    found = summary(triangle(means * NOISE), horizon=10)
    assert found["mean"] == pytest.approx(still_to_pay(means), rel=0.1)
    assert flagged(found) == ["size_change"]
    figures = told(found)["figures"]
    assert told(found)["origin"] == "2010"
    assert figures["reserve_if_real"] == pytest.approx(still_to_pay(means), rel=0.1)
    assert figures["reserve_if_not"] == pytest.approx(still_to_pay(hoerl()), rel=0.1)


def test_either_remedy_clears_the_flag():
    exposure = np.where(np.arange(10) == 9, 3, 1)
    assert not flagged(summary(triangle(TREBLED * NOISE, exposure=exposure), horizon=10))
    by_hand = {"kind": "reserve", "origin": "2010", "amount": 3000, "from": "2010", "reason": "A"}
    assert not flagged(summary(triangle(TREBLED * NOISE), {"intervention": [by_hand]}, horizon=10))


def test_a_first_cell_counts_for_as_much_as_first_cells_have_foretold():
    def chance(first_cells):
        paid = TREBLED * NOISE
        paid[:9, 0] *= np.resize(first_cells, 9)
        return sum(change.chance for change in changes(triangle(paid)))

    assert chance([1]) > 0.99
    assert chance([0.4, 2.2, 1, 0.6, 1.7]) == 0


def test_mixed_evidence_is_followed_in_part_and_calls_a_person():
    paid = hoerl() * NOISE * np.where(ORIGIN >= 8, 2.5, 1)
    paid[:8, :2] *= np.resize([0.8, 1.25, 1], 8)[:, None]
    found = summary(triangle(paid), horizon=10)
    flag = told(found)
    assert 0.2 < flag["figures"]["chance"] < 0.9 and flag["origin"] == "2009"
    assert flag["figures"]["reserve_if_not"] < found["mean"] < flag["figures"]["reserve_if_real"]
    assert flag["severity"] == "review"


@pytest.mark.parametrize("since", [8, 9])
def test_a_calendar_shift_is_not_a_change_of_size(since):
    assert not changes(triangle(hoerl() * NOISE * np.where(since <= ORIGIN + AGE, 1.6, 1)))


@pytest.mark.parametrize("cell", [(8, 0), (8, 1), (6, 2)])
def test_one_large_claim_is_not_a_change_of_size(cell):
    paid = hoerl() * NOISE
    paid[cell] *= 6
    assert not changes(triangle(paid))


def test_claim_numbers_that_nothing_else_bears_out_call_a_person():
    claims = annual().claims()
    numbers = claims.exposure * 0.04 * np.where(np.arange(12) >= 9, 3, 1)
    flag = told(summary(replace(claims, ultimate_claims=numbers)))
    assert (flag["severity"], flag["origin"]) == ("review", "2023")
    assert flag["figures"]["factor"] == pytest.approx(1 / 3, rel=0.2)


def test_a_change_stays_in_its_own_segment():
    claims = annual(segments=("a", "b")).claims()
    factors = np.ones((2, 12, 1))
    factors[1, 10] = 4
    larger = {name: cells * factors for name, cells in claims.triangles.items()}
    (change,) = changes(replace(claims, **larger))
    assert (change.measure, change.segment) == ("reported", 1)
    assert np.flatnonzero(change.origins).tolist() == [10]
    assert change.factor == pytest.approx(4, rel=0.15)
