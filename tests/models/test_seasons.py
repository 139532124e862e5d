"""The true seasons and reserves are those of the generators."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.awkward import seasons
from benchmarks.awkward.drawing import from_means, score
from robot.documents import to_document
from tests.lines import flagged, summary, table, valued

FACTORS = np.array([0.9, 0.9, 0.9, 1.3])


def line(by_origin=False, by_calendar=False, origins=20, newest=1.0):
    origin, age = np.indices((origins, 16))
    means = 1000 * (age + 1) * np.exp(-0.35 * age)
    means *= FACTORS[origin % 4] ** by_origin * FACTORS[(origin + age) % 4] ** by_calendar
    means *= np.where(origin + age == origins - 1, newest, 1)
    return from_means(np.random.default_rng(origins), means, per_year=4, horizon=16)


def notes(found):
    return [flag for flag in found["flags"] if flag["code"] == "season"]


@pytest.mark.parametrize("kind", ["Season of both kinds", "Season, annual origins"])
def test_seasonal_lines_are_valued_rightly_and_call_nobody(kind):
    found = score(seasons.KINDS[kind])
    assert found.ratio == pytest.approx(1, abs=0.05)
    assert found.inside >= 0.7 and found.ok >= 0.9


@pytest.mark.parametrize("origins", [20, 21, 22, 23])
def test_a_calendar_season_is_projected_from_any_quarter(origins):
    drawn = line(by_calendar=True, origins=origins)
    result = valued(drawn.claims, horizon=16)
    assert result.summary.mean == pytest.approx(drawn.expected, rel=0.06)
    assert result.summary.status == "ok"
    flows = table(result, "cash_flows")[:4]
    plain = line(origins=origins).claims.paid[0]
    next_quarter = np.nanmean(plain, axis=0)[1:].sum() * FACTORS[origins % 4]
    assert flows["mean"][0] == pytest.approx(next_quarter, rel=0.08)


@pytest.mark.parametrize("kind", ["origin", "calendar"])
def test_a_season_is_shown_under_its_own_kind_and_quarter(kind):
    claims = line(**{f"by_{kind}": True}).claims
    from_july = replace(claims, grid=replace(claims.grid, start=claims.grid.start + 6))
    result = valued(from_july, horizon=16)
    (note,) = notes(to_document(result.summary))
    assert f"by {kind} period" in note["message"] and note["severity"] == "note"
    assert note["figures"] == pytest.approx({"Q1": 0.9, "Q2": 1.3, "Q3": 0.9, "Q4": 0.9}, abs=0.06)
    path = table(result, "parameters").query(f"filter == 'ppci' and term == '{kind} season'")
    assert path.set_index("label")["mean"].idxmax() == "Q2"


@pytest.mark.parametrize("newest", [1.0, 1.6])
def test_a_line_with_no_season_is_untouched_even_by_one_odd_quarter(newest):
    claims = line(newest=newest).claims
    assert summary(claims)["mean"] == summary(claims, {"models": {"seasons": False}})["mean"]


@pytest.mark.parametrize(("origins", "newest"), [(20, 1 / 1.3), (21, 1.3)])
def test_a_shift_is_caught_even_where_it_looks_like_another_quarter(origins, newest):
    found = summary(line(by_calendar=True, origins=origins, newest=newest).claims, horizon=16)
    assert "calendar_shift" in flagged(found)


def test_a_season_can_be_switched_off_or_fixed():
    claims = line(by_calendar=True).claims
    assert not notes(summary(claims, {"models": {"seasons": False}}))
    given = {"ppci": {"calendar_season": 0.0, "origin_season": 0.1}}
    found = summary(claims, {"filters": given, "models": {"run": ["ppci"]}})
    (note,) = notes(found)
    assert "by origin period" in note["message"]


def test_the_chosen_settings_keep_the_season():
    claims = line(by_calendar=True).claims
    found = summary(claims, horizon=16)
    chosen = found["chosen"]["filters"]
    assert chosen["ppci"]["calendar_season"] > 0 == chosen["ppci"]["origin_season"]
    again = summary(claims, {"filters": chosen}, horizon=16)
    assert again["mean"] == pytest.approx(found["mean"], rel=0.02)
    assert notes(again)[0]["figures"] == pytest.approx(notes(found)[0]["figures"], abs=0.01)
