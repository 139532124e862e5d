from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot import classical
from robot.claims.experience import PriceIndex
from robot.definition.loading import parse_definition
from robot.errors import DefinitionError
from robot.movement.since_last import compare_with_last
from robot.simulator import simulate
from tests.classical.lines import taylor_ashe
from tests.lines import hoerl, triangle, valued

LADDER = {"weights": {"chain_ladder": 1}}
NOISY = hoerl() * np.random.default_rng(0).lognormal(0, 0.1, (10, 10))
TO_COME = NOISY.sum(axis=1, keepdims=True) - NOISY.cumsum(axis=1)


def selecting(claims, *chosen, date=None, settings=None, **options):
    dated = {"kind": "select", "reason": "why", "from": date or str(claims.as_at)}
    settings = {"intervention": [dated | one for one in chosen], **(settings or {})}
    return valued(claims, settings, replicates=100, **options)


def means(result, key="mean"):
    return np.array([getattr(row, key) for row in result.summary.by_origin])


def severities(result):
    return {flag.code: flag.severity for flag in result.summary.flags}


def test_selecting_the_chain_ladder_on_taylor_and_ashe_books_macks_figure():
    claims, money = taylor_ashe(), {"money": {"discount_rate": 0.05}}
    plain, found = selecting(claims).summary, selecting(claims, LADDER, settings=money)
    booked, flows = found.summary, np.array([*classical.chain_ladder(claims).cash_flows.values()])
    assert (booked.mean, booked.tail) == approx((18_680_856, 0), abs=0.5)
    assert booked.indicated == plain.indicated == plain.mean
    assert booked.mean_without_interventions == approx(plain.mean)
    assert np.trim_zeros(found.tables["cash_flows"]["mean"]) == approx(flows)
    assert booked.money.discounted == approx(flows @ 1.05 ** -np.arange(0.5, 9))
    assert booked.sd / booked.mean == approx(plain.sd / plain.mean, rel=0.15)
    [note] = [flag for flag in booked.flags if flag.code == "selection_without_tail"]
    assert note.worth == approx(plain.tail)


def test_weights_mix_methods_and_models_on_the_origins_named():
    claims = triangle(NOISY, case_estimate=TO_COME + 9)
    weights = {"chain_ladder_incurred": 2, "ppci": 1, "blend": 1}
    found = selecting(claims, {"weights": weights, "origins": [2009, 2010]})
    table, indicated = found.tables["origins"], means(found, "indicated")
    incurred = classical.on_incurred(claims, classical.chain_ladder).reserve_by_origin
    mixed = (2 * incurred + table["mean"][table["model"] == "ppci"] + indicated) / 4
    assert means(found) == approx([*indicated[:8], *mixed[8:]], rel=1e-5)


def part_way():
    claims = triangle(NOISY)
    newest = claims.positions == claims.latest
    return replace(claims, paid=claims.paid * np.where(newest, 0.4, 1), months_to_run=6)


PRICES = 1.1 ** np.arange(10.0)
AWKWARD = {
    "segments": lambda: simulate(1, origins=8, periods="annual", segments=("a", "b")).claims(),
    "index": lambda: replace(triangle(NOISY), index=PriceIndex(PRICES, PRICES)),
    "recoveries": lambda: triangle(NOISY, recovered=0.2 * NOISY[::-1] * np.arange(10)),
    "all recoveries": lambda: triangle(-NOISY * (np.arange(10) > 0) + 9000 * (np.arange(10) < 1)),
    "part period": part_way,
    "nothing expected": lambda: triangle(NOISY * (np.arange(10) < 1)),
}


@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("horizon", [None, 5])
def test_every_figure_follows_a_selection_on_an_awkward_line(kind, horizon):
    claims = AWKWARD[kind]()
    ladder = classical.chain_ladder(claims, horizon=horizon)
    for chosen, total in ((LADDER, ladder.reserve), ({"total": 5000}, 5000)):
        found = selecting(claims, chosen, horizon=horizon)
        summary, tables = found.summary, found.tables
        sums = [tables[name]["mean"].sum() for name in ("cash_flows", "projection")]
        sums += [summary.mean, summary.money.central_estimate, means(found).sum()]
        sums += [
            sum(one.mean for one in rows) for rows in (summary.parts, summary.by_segment) if rows
        ]
        assert sums == approx([total] * len(sums), rel=1e-5, abs=1e-6)
        assert bool(summary.sd) == bool(total)
        assert summary.sd < 2 * abs(total) + 1e-6
        if chosen is LADDER:
            assert means(found) == approx(ladder.reserve_by_origin, abs=0.01)


def test_a_methods_tail_is_booked_as_tail():
    claims = triangle(NOISY)
    fitted = classical.chain_ladder(claims, tail="fitted")
    found = selecting(claims, {"weights": {"chain_ladder_tail": 1}})
    assert (found.summary.mean, found.summary.tail) == approx((fitted.reserve, fitted.tail))
    assert "selection_without_tail" not in severities(found)


def test_a_total_holds_around_a_reserve_set_by_hand():
    by_hand = {"kind": "reserve", "origin": 2008, "amount": 3000}
    found = selecting(triangle(NOISY), {"total": 9000}, by_hand, LADDER)
    assert (found.summary.mean, means(found)[7]) == approx((9000, 3000))
    with pytest.raises(DefinitionError, match="set by hand come to 3,000"):
        selecting(triangle(NOISY), {"total": 2000}, by_hand)


def test_a_total_runs_off_and_leaves_new_origins_to_the_robot():
    found = selecting(triangle(NOISY), {"total": 20_000}, date="2009")
    paid_since = np.fliplr(NOISY).diagonal()[:9].sum()
    assert means(found)[:9].sum() == approx(20_000 - paid_since)
    assert means(found)[9] == approx(means(found, "indicated")[9])
    assert severities(found)["selection_drift"] == "review"


def test_a_total_set_in_a_running_year_leaves_its_later_accidents_to_the_robot():
    square = np.tile(1000 * np.exp(-0.2 * np.arange(24)) * np.minimum(np.arange(1, 25), 4), (6, 1))
    claims = triangle(square, development_months=3)
    then = selecting(claims.up_to(claims.latest - 2)).summary.mean
    found = selecting(claims, {"total": then}, date="2006Q2").summary
    assert found.mean == approx(found.indicated, rel=0.03)


def test_a_new_selection_is_the_movements_settings_step():
    claims = triangle(NOISY)
    last, now = selecting(claims.up_to(8)), selecting(claims, LADDER)
    moved = compare_with_last(now, last).summary.movement
    assert moved.settings == approx(classical.chain_ladder(claims).reserve - now.summary.indicated)


def test_a_selection_settles_a_disagreement_only_on_its_origins():
    case = TO_COME * np.random.default_rng(1).lognormal(0, 0.3, (10, 10))
    case[8, 1] *= 6
    claims = triangle(NOISY, case_estimate=case)
    assert (
        severities(selecting(claims, LADDER | {"origins": [2002]}))["models_disagree"] == "review"
    )
    for weights in ({"blend": 1}, {"pce": 1}):
        found = severities(selecting(claims, {"weights": weights}))
        codes = ("models_disagree", "far_from_classical", "selection_drift")
        assert "review" not in [found.get(code) for code in codes]


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        ({"weights": {"cape_cod": 1}}, "cape_cod cannot run: it needs a positive exposure"),
        ({"weights": {"pce": 1}}, "pce cannot run"),
        (LADDER | {"origins": [1999]}, "there is no origin 1999"),
        (LADDER | {"total": 1}, "either `weights` or `total`"),
    ],
)
def test_a_selection_that_cannot_be_made_is_refused(chosen, words):
    with pytest.raises(DefinitionError, match=words):
        selecting(triangle(NOISY), chosen)


def test_an_unknown_method_is_named_with_its_file_and_key():
    one = {"kind": "select", "reason": "why", "from": 2010, "weights": {"ladder": 1}}
    with pytest.raises(DefinitionError, match=r"home.toml.*intervention\[1\].weights.ladder"):
        parse_definition({"intervention": [one]}, "home.toml")
