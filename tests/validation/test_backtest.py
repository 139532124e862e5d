from dataclasses import replace

import numpy as np
import pytest

from robot.claims.experience import PriceIndex
from robot.claims.periods import Period
from robot.definition.settings import Definition
from robot.errors import DataError
from robot.readers.series.index import read_index
from robot.simulator import Shock, simulate
from robot.validation.backtest import as_known_at, backtest_line
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

LINE = simulate(1, "long", origins=9, periods="annual", claims_per_quarter=300, inflation=0.1)
THEN = [Period(2022)]


def trial(claims, definition=None):
    return backtest_line(Inputs(claims, definition or Definition()), THEN).trials[0]


def forecasts(trial):
    following = trial.next_period
    return trial.robot, trial.chain_ladder, following.p05, following.p95


def test_a_trial_scores_the_cells_that_were_forecast_and_have_since_been_paid():
    claims, scored = LINE.claims("2022"), trial(LINE.claims())
    cumulative = claims.cumulative_paid[0]
    expected = paid = 0
    for origin in range(6):
        level = cumulative[origin, 5 - origin]
        for age in range(6 - origin, min(6, 9 - origin)):
            factor = cumulative[: 6 - age, age].sum() / cumulative[: 6 - age, age - 1].sum()
            expected, level = expected + level * (factor - 1), level * factor
            paid += LINE.square.paid[0, origin, age]
    assert scored.actual == paid
    assert scored.chain_ladder == pytest.approx(expected)
    assert scored.robot == pytest.approx(paid, rel=0.15)
    assert scored.percentile is None


def test_nothing_from_a_later_date_reaches_the_forecast():
    claims = LINE.claims(indexed=True)
    later = claims.positions > 5
    since = np.where(np.arange(9) > 5, 3, 1)
    altered = replace(
        claims,
        **{name: cells * np.where(later, 2, 1) for name, cells in claims.triangles.items()},
        exposure=claims.exposure * since,
        ultimate_claims=LINE.square.reported.sum(axis=2) * np.arange(1, 10),
        index=PriceIndex(claims.index.average * since, claims.index.end * since),
    )
    hindsight = Definition(
        models={"run": ["ppci"]},
        calendar={"future_rate": 0.5},
        filters={"ppci": {"cv": [0.01]}},
        intervention=[{"kind": "exclude", "period": 2022, "from": 2023, "reason": "Seen later"}],
    )
    honest, tempted = trial(claims), trial(altered, hindsight)
    assert forecasts(tempted) == forecasts(honest)
    assert tempted.actual == pytest.approx(honest.actual * 2 / 3)


def test_an_index_of_averages_is_known_as_it_would_have_been_read_at_the_time(tmp_path):
    def indexed(levels, claims):
        rows = [f"{year},{level}" for year, level in enumerate(levels, 2017)]
        (tmp_path / "index.csv").write_text("\n".join(["year,average", *rows]))
        return read_index(tmp_path / "index.csv", claims)

    levels = [100, 103, 109, 110, 118, 120, 170, 175, 180]
    then = as_known_at(Inputs(indexed(levels, LINE.claims())), 5).claims.index
    np.testing.assert_allclose(then.end, indexed(levels[:6], LINE.claims("2022")).index.end)


def test_an_intervention_that_was_in_force_is_applied():
    known = {"kind": "break", "period": 2022, "size": 0.5, "from": 2022, "reason": "A ruling"}
    shocks = [Shock("payments", "2022", 0.5)]
    options = {"origins": 9, "periods": "annual", "claims_per_quarter": 300, "shocks": shocks}
    lines = [simulate(seed, "long", **options).claims() for seed in (1, 2, 3)]
    told = [trial(claims, Definition(intervention=[known])) for claims in lines]
    assert told[0].robot > 1.05 * trial(lines[0]).robot
    assert np.mean([one.robot / one.actual for one in told]) == pytest.approx(1, abs=0.07)


def test_an_indexed_line_is_scored_in_the_money_of_the_date_of_the_forecast():
    flat = simulate(1, "long", origins=9, periods="annual", claims_per_quarter=300, inflation=0)
    actual = trial(LINE.claims(indexed=True)).actual
    assert actual == pytest.approx(trial(flat.claims()).actual * 1.1**6)


def test_a_complete_run_off_is_placed_in_the_forecast_s_distribution():
    scored = backtest_line(Inputs(LINE.square), [Period(2025)]).trials[0]
    summary = value_line(Inputs(LINE.claims(), horizon=9)).summary
    assert scored.actual == LINE.outstanding(horizon=9)
    assert scored.robot == pytest.approx(summary.mean, rel=1e-5)
    assert scored.percentile == (np.array(summary.percentiles) < scored.actual).sum() + 0.5


def test_a_segment_that_began_later_is_not_there():
    claims = simulate(2, origins=6, periods="annual", segments=("old", "new")).claims()
    for cells in claims.triangles.values():
        cells[1, :4] = np.nan
    assert as_known_at(Inputs(claims), 3).claims.segments == ("old",)
    assert as_known_at(Inputs(claims), 4).claims.segments == ("old", "new")


@pytest.mark.parametrize(
    ("periods", "origins", "dates"),
    [
        ("quarterly", 19, ["2022Q3", "2023Q3", "2024Q3", "2025Q3"]),
        ("quarterly", 6, ["2025Q4", "2026Q1", "2026Q2"]),
        ("annual_by_quarter", 5, ["2023Q4", "2024Q4"]),
    ],
)
def test_the_default_dates_suit_the_line_s_length(periods, origins, dates):
    claims = simulate(3, origins=origins, periods=periods).claims()
    paid_only = replace(claims, reported=None, finalised=None, case_estimate=None)
    outcome = backtest_line(Inputs(paid_only))
    assert [one.as_at for one in outcome.trials] == dates
    assert outcome.scores.compared == len(dates)


def test_a_date_with_nothing_to_score_it_on_is_refused():
    with pytest.raises(DataError, match="nothing after 2025 is known"):
        backtest_line(Inputs(LINE.claims()), [Period(2025)])
    with pytest.raises(DataError, match="too short"):
        backtest_line(Inputs(LINE.claims("2019")))
