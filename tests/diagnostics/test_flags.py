import re
from dataclasses import replace

import numpy as np
import pytest

from robot.simulator import PROFILES, Shock, simulate
from tests.lines import annual, flagged, hoerl, summary, triangle


def for_review(claims, settings=None):
    return [
        f for f in summary(claims, settings, replicates=100)["flags"] if f["severity"] == "review"
    ]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(
    ("kind", "size", "measure"),
    [
        ("payments", 0.25, "paid"),
        ("case_estimates", 0.25, "case_estimate"),
        ("settlement", 0.35, "finalised"),
    ],
)
def test_a_shock_two_quarters_old_is_flagged_with_its_date_and_remedy(profile, kind, size, measure):
    line = simulate(11, profile, origins=20, shocks=[Shock(kind, "2026Q2", size)])
    first = for_review(line.claims())[0]
    assert first["code"] == "calendar_shift"
    assert "since 2026Q2" in first["message"]
    assert f'period = "2026Q2" and measure = "{measure}"' in first["remedy"]
    assert 0.1 < abs(first["worth"]) / line.outstanding() < 0.5


def test_case_estimates_that_grow_stronger_year_by_year_are_flagged():
    claims = annual().claims()
    strength = 1.02 ** np.maximum(claims.positions - 4, 0) ** 2
    flags = for_review(replace(claims, case_estimate=claims.case_estimate * strength))
    assert any("Case estimates" in flag["message"] for flag in flags)


def test_settlement_that_slows_year_by_year_is_flagged():
    slowing = [Shock("settlement", str(year), -0.05) for year in range(2018, 2026)]
    line = simulate(1, origins=12, periods="annual", shocks=slowing)
    assert any("Settlement has slowed" in flag["message"] for flag in for_review(line.claims()))


@pytest.mark.parametrize("axis", ["origin", "development", "calendar"])
def test_a_pattern_that_fixed_settings_cannot_follow_is_flagged(axis):
    origin, age = np.indices((16, 10))
    along = {"origin": origin, "development": age, "calendar": origin + age}[axis]
    noise = np.random.default_rng(0).lognormal(0, 0.05, origin.shape)
    rigid = {"basis": ["1", "j", "log(j)"], "drift_variance": [0.0] * 3, "family": "gamma"}
    settings = {
        "models": {"run": ["ppci"]},
        "calendar": {"enabled": False},
        "filters": {"ppci": rigid},
    }
    claims = triangle(hoerl(16) * noise * (1 + 0.25 * np.sin(2 * along)))
    assert f"{axis}_pattern" in flagged(summary(claims, settings))


def test_models_that_disagree_are_flagged():
    claims = annual().claims()
    unheard_of = np.where(np.arange(12) >= 9, 3, 1)
    claims = replace(claims, ultimate_claims=claims.exposure * 0.04 * unheard_of)
    # With a basis of the actuary's own, no sudden change in the cost of a claim is looked for.
    flags = flagged(summary(claims, {"filters": {"ppci": {"basis": ["1", "j", "log(j)"]}}}))
    assert "models_disagree" in flags


def test_a_fixed_start_in_the_wrong_units_is_flagged():
    fixed = {"basis": ["1"], "start": [13.0], "start_variance": [0.0], "drift_variance": [0.0]}
    settings = {"models": {"run": ["ppci"]}, "filters": {"ppci": fixed | {"cv": [0.3]}}}
    assert "misfit" in flagged(
        summary(triangle(hoerl()), settings | {"calendar": {"enabled": False}})
    )


@pytest.mark.parametrize(("size", "way"), [(0.3, "above"), (-0.25, "below")])
@pytest.mark.parametrize("profile", ["medium", "long"])
def test_a_move_in_the_newest_case_estimates_is_dated_and_signed_rightly(profile, size, way):
    line = simulate(11, profile, origins=20, shocks=[Shock("case_estimates", "2026Q3", size)])
    (flag,) = [flag for flag in for_review(line.claims()) if flag["code"] == "calendar_shift"]
    moved = re.match(rf"Case estimates in 2026Q3 were (\d+)% {way}", flag["message"])
    assert int(moved[1]) == pytest.approx(100 * abs(size), abs=6)
    assert "exclude" not in flag["remedy"]


@pytest.mark.parametrize("origin", range(9))
def test_an_extra_zero_on_a_cumulative_diagonal_is_named_first(origin):
    cumulative = hoerl().cumsum(axis=1)
    cumulative[origin, 9 - origin] *= 10
    first = for_review(triangle(np.diff(cumulative, prepend=0)))[0]
    assert first["code"] == "outlying_payment"
    assert f"{2001 + origin} at development {9 - origin}" in first["message"]


def test_an_outlier_that_is_excluded_is_no_longer_flagged():
    square = hoerl()
    square[3, 2] *= 30
    cell = {"kind": "exclude", "origin": 2004, "development": 2, "from": 2010, "reason": "Large"}
    assert "outlying_payment" in flagged(summary(triangle(square)))
    assert "outlying_payment" not in flagged(summary(triangle(square), {"intervention": [cell]}))


def test_an_open_large_claim_that_the_blend_misses_is_flagged_until_it_is_reserved():
    claims = annual().claims()
    case, large = claims.case_estimate.copy(), 0.2 * annual().outstanding()
    case[0, 5, 6] += large
    claims, paid_only = replace(claims, case_estimate=case), {"blend": {"weights": {"ppci": 1}}}
    flags = {flag["code"]: flag for flag in for_review(claims, paid_only)}
    assert "Origin 2019 holds" in flags["below_case_estimates"]["message"]
    assert 0.5 * large < flags["below_case_estimates"]["worth"] < 1.1 * large
    by_hand = {"kind": "reserve", "origin": 2019, "amount": 0, "from": 2025, "reason": "Won"}
    after = summary(claims, paid_only | {"intervention": [by_hand]})
    assert "below_case_estimates" not in flagged(after)


@pytest.mark.parametrize(("factor", "is_flagged"), [(1, False), (1.4, True)])
def test_excluding_the_newest_case_estimates_does_not_hide_their_move(factor, is_flagged):
    claims = annual().claims()
    case = claims.case_estimate * np.where(claims.positions == claims.latest, factor, 1)
    exclude = {"kind": "exclude", "period": 2025, "from": 2025, "reason": "A one-off"}
    found = summary(replace(claims, case_estimate=case), {"intervention": [exclude]})
    assert ("excluded_balances" in flagged(found)) == is_flagged


def test_a_model_lost_to_a_blank_diagonal_is_flagged():
    claims = annual().claims()
    case = np.where(claims.positions == claims.latest, np.nan, claims.case_estimate)
    assert "model_left_out" in flagged(summary(replace(claims, case_estimate=case)))


def test_a_distribution_wider_than_its_mean_is_flagged():
    wild = {"models": {"run": ["ppci"]}, "filters": {"ppci": {"cv": [5.0]}}}
    assert "wide_distribution" in flagged(summary(triangle(hoerl()), wild))


def test_a_one_pass_update_that_strays_from_the_default_is_flagged():
    def flags(update):
        filters = {"ppci": {"family": "gamma", "update": update}}
        found = summary(annual().claims(), {"models": {"run": ["ppci"]}, "filters": filters})
        return flagged(found)

    assert "rough_update" in flags("appendix_a")
    assert "rough_update" not in flags("second_order")
