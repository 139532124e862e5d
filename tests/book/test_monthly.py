"""Monthly data: its true dates, its quarters, and what was written when it was always summed."""

import numpy as np
import pandas as pd
import pytest

import robot
from benchmarks.awkward import months
from benchmarks.awkward.drawing import score
from robot import classical
from robot.book.line_job import do_job
from robot.book.run import RunRequest, run_book
from robot.claims.quarters import in_quarters
from robot.errors import DataError, DefinitionError
from robot.readers.options import ReadOptions
from robot.valuation.options import RunOptions

PATTERN = 1000 * 0.6 ** np.arange(9)
BY_QUARTER = {"data": {"value_by": "quarter"}}


def monthly(count, first="2022-01", lags=None):
    """Each origin pays PATTERN, with a little noise."""
    names = pd.period_range(first, periods=count, freq="M").astype(str)
    paid = np.pad(PATTERN, (0, 200)) * np.random.default_rng(0).gamma(900, 1 / 900, (200, 209))
    cells = [(i, j) for i in range(count) for j in range(min(count - i, lags or count))]
    rows = [(names[i], j, paid[i, j]) for i, j in cells]
    return pd.DataFrame(rows, columns=["origin", "development", "paid"])


OUTSTANDING = PATTERN @ np.arange(9)  # At any month's end, j origins have yet to pay lag j.


@pytest.mark.parametrize(("count", "date"), [(21, "2023Q3"), (22, "2023-10"), (23, "2023-11")])
def test_only_months_that_have_happened_are_reserved(count, date):
    found = robot.value(monthly(count), replicates=100)
    assert (found.as_at, found.mean) == (date, pytest.approx(OUTSTANDING, rel=0.05))
    ladder = classical.chain_ladder(robot.read_claims(monthly(24), as_at=date))
    assert ladder.reserve == pytest.approx(OUTSTANDING, rel=0.05)


def test_a_long_history_is_summed_to_quarters_that_end_at_its_date():
    data = monthly(131)
    claims = robot.read_claims(data)
    assert (str(claims.as_at), claims.origins[-2:]) == ("2032-11", ["2032-08", "2032-11"])
    assert claims.paid_to_date == pytest.approx(data["paid"].sum())
    assert "summed_to_quarters" in [flag.code for flag in claims.flags]
    assert classical.chain_ladder(claims).reserve == pytest.approx(OUTSTANDING, rel=0.05)


@pytest.mark.parametrize(("count", "first", "lags"), [(14, "2022-02", None), (21, "2022-01", 7)])
def test_claims_are_summed_to_the_quarters_that_the_reader_gives(count, first, lags):
    data = monthly(count, first, lags).assign(case_estimate=lambda d: d["paid"] * 2, exposure=5)
    data = data.drop(index=[3, 20])
    summed, read = in_quarters(robot.read_claims(data)), robot.read_claims(data, BY_QUARTER)
    assert (summed.grid, summed.latest, summed.as_at) == (read.grid, read.latest, read.as_at)
    for name in ("paid", "paid_unallocated", "case_estimate", "exposure"):
        np.testing.assert_allclose(getattr(summed, name), getattr(read, name))


def intervention(kind, **keys):
    return {"intervention": [{"kind": kind, "reason": "A test", "from": "2023Q1", **keys}]}


@pytest.mark.parametrize(
    ("settings", "horizon"),
    [
        ({}, 2),
        ({"models": {"tail": 2}}, None),
        (intervention("exclude", origin="2022Q2", development=1), None),
        ({"blend": {"origins": {"2023Q3": {"ppci": 1}}}}, None),
    ],
)
def test_settings_that_count_periods_count_quarters(settings, horizon):
    found, by_quarter = (
        robot.value(monthly(21), given, replicates=20, horizon=horizon)
        for given in (settings, settings | BY_QUARTER)
    )
    assert found.mean == pytest.approx(by_quarter.mean)


def test_a_classical_horizon_counts_quarters_unless_months_are_asked_for():
    def ladder(settings):
        return classical.chain_ladder(robot.read_claims(monthly(21), settings), horizon=2).reserve

    assert ladder({}) == pytest.approx(ladder(BY_QUARTER))
    assert ladder({"data": {"value_by": "month"}}) == pytest.approx(PATTERN[1], rel=0.1)


def test_a_month_and_a_count_of_quarters_are_refused_together():
    with pytest.raises(DefinitionError, match="counts quarters, but 2022-05 is a month"):
        robot.value(monthly(21), intervention("exclude", origin="2022-05"), horizon=3)


def test_a_quarter_covers_its_months_in_an_intervention():
    settings = intervention("reserve", origin="2023Q3", amount=9000)
    settings["intervention"][0]["from"] = "2023Q3"
    by_origin = robot.value(monthly(21), settings, replicates=20).by_origin
    assert by_origin["mean"].iloc[-3:].sum() == pytest.approx(9000)


def test_data_that_stops_within_a_quarter_is_stale_at_its_end():
    with pytest.raises(DataError, match="stops at 2023-10, short of 2023Q4"):
        robot.read_claims(monthly(22), as_at="2023Q4")


def test_the_movement_runs_from_a_quarterly_valuation_and_then_by_month(tmp_path):
    data = monthly(23)
    data.to_csv(path := tmp_path / "home.csv", index=False)
    for as_at, value_by in (("2023-09", "quarter"), ("2023-10", None), (None, None)):
        reading = ReadOptions(value_by=value_by)
        request = RunRequest(path, tmp_path / "out", as_at, (), RunOptions(50), reading, False)
        done = run_book(request, lambda jobs, _: map(do_job, jobs))
        summary = done.summary(done.outcomes[0])
        if value_by is None:
            moved = summary.movement
            assert moved.new_origins == pytest.approx(PATTERN[1:].sum(), rel=0.1)
            assert moved.actual_payments == pytest.approx(PATTERN[1:].sum(), rel=0.1)
            assert "restated" not in [flag.code for flag in summary.flags]
    assert done.store.periods() == ["2023Q3", "2023-10", "2023-11"]


def test_monthly_lines_that_run_off_in_months_are_valued_near_their_truth():
    found = score(months.within_six_months)
    assert found.ratio == pytest.approx(1, abs=0.1)
    assert found.inside >= 0.7
