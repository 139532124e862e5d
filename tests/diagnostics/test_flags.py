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
    flags = flagged(summary(replace(claims, ultimate_claims=claims.exposure * 0.04 * unheard_of)))
    assert "models_disagree" in flags


def test_a_fixed_start_in_the_wrong_units_is_flagged():
    fixed = {"basis": ["1"], "start": [13.0], "start_variance": [0.0], "drift_variance": [0.0]}
    settings = {"models": {"run": ["ppci"]}, "filters": {"ppci": fixed | {"cv": [0.3]}}}
    assert "misfit" in flagged(
        summary(triangle(hoerl()), settings | {"calendar": {"enabled": False}})
    )
