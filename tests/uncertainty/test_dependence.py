"""The estimated correlations, against series and lines whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from robot.simulator import Economy, simulate
from robot.uncertainty.total.aggregation import LineRisk, book_total
from robot.uncertainty.total.dependence import estimate
from robot.uncertainty.total.synchronised import CalendarSeries, calendar_series, sample_correlation
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

END = 2026 * 12
MONTHLY, QUARTERLY, ANNUAL = (36, 1), (40, 3), (10, 12)


def series(surprises, months, end=END):
    return CalendarSeries(end - months * np.arange(len(surprises))[::-1], months, surprises)


def book(seed, correlation, shapes):
    """Lines of (periods, months), whose months share a shock to give this correlation."""
    shared, *own = np.random.default_rng(seed).standard_normal((1 + len(shapes), 240))
    monthly = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * np.array(own)
    return [
        series(line.reshape(-1, months).sum(axis=1)[-periods:], months)
        for line, (periods, months) in zip(monthly, shapes, strict=True)
    ]


def average(lines):
    return estimate(lines)[0].average(np.ones(len(lines)))


@pytest.mark.parametrize(
    ("truth", "shapes", "low", "high"),
    [
        (0, [ANNUAL] * 2, 0.17, 0.25),  # Ten years hardly move the prior.
        (0, [QUARTERLY] * 20, 0, 0.12),
        (0.25, [QUARTERLY] * 4, 0.2, 0.3),
        (0.6, [QUARTERLY] * 10, 0.48, 0.62),
        (0.6, [QUARTERLY, ANNUAL, MONTHLY] * 3, 0.38, 0.62),
    ],
)
def test_evidence_moves_the_prior_towards_the_truth(truth, shapes, low, high):
    assert low < np.mean([average(book(seed, truth, shapes)) for seed in range(20)]) < high


@pytest.mark.parametrize("shape", [MONTHLY, QUARTERLY, ANNUAL, (5, 12), (8, 3)])
def test_copies_move_together_and_do_not_carry_the_rest_of_the_book_with_them(shape):
    first, *others = book(0, 0, [shape] * 4)
    matrix = estimate([first, first, *others])[0].matrix
    assert matrix[0, 1] > 0.95
    assert np.median(matrix[0, 2:]) < 0.3


def test_lines_of_unlike_grain_are_compared_over_the_coarser_one_s_whole_periods():
    months = np.random.default_rng(2).standard_normal(127)
    years = series(months[:120].reshape(10, 12).sum(axis=1), 12, END - 7)
    assert sample_correlation(series(months[5:], 1), years).correlation == pytest.approx(1)


def test_lines_are_matched_by_date_and_not_by_position():
    surprises = np.random.default_rng(1).standard_normal(40)
    long = series(surprises, 3)
    assert average([long, series(surprises[-24:], 3)]) > 0.95
    assert average([long, series(surprises[-24:], 3, END - 24)]) < 0.3


def test_lines_that_cannot_be_compared_keep_the_prior_and_opposites_never_offset():
    (line,) = book(0, 0, [ANNUAL])
    for other in (series(line.surprises, 12, 120), series(np.ones(10), 12), series(np.ones(0), 3)):
        found, compared = estimate([line, other])
        assert (found.matrix[0, 1], compared) == (0.25, 0)
    assert 0 < average([line, replace(line, surprises=-line.surprises)]) < 0.15


def test_surprises_are_weighted_by_the_root_of_a_cell_s_size():
    cells = {
        "filter": ["ppci", "ppci", "ppci", "reported"],
        "position": [0, 0, 2, 2],
        "fitted": [9, 16, 4, 4],
        "innovation": [3, -1, -1, 5],
    }
    found = calendar_series(cells, END, 3)
    np.testing.assert_allclose(found.surprises, [(3 * 3 - 4 * 1) / 5, -1])
    assert found.ends.tolist() == [END, END + 6]


def valued(seed, economy):
    """A line with payments only, and what it went on to pay."""
    line = simulate(seed, "short", origins=12, claims_per_quarter=1500, economy=economy)
    claims = replace(line.claims(), reported=None, finalised=None, case_estimate=None)
    result = value_line(Inputs(claims, horizon=6))
    own = calendar_series(result.tables["cells"], claims.grid.end(0), 3)
    mean, sd, draws = result.summary.mean, result.summary.sd, result.tables["draws"]["blend"]
    return LineRisk(str(seed), mean, sd, draws.copy, lambda: own), line.outstanding(horizon=6)


def test_the_total_s_interval_holds_on_books_that_share_an_inflation_path():
    inside = {None: [], 0.0: []}
    for number in range(20):
        economy = Economy(number, step=0.08, noise=0.03)
        risks, paid = zip(*(valued(3 * number + line, economy) for line in range(3)), strict=True)
        for given, outcomes in inside.items():
            percentiles = book_total(risks, 0, given=given, others=()).summary.percentiles
            outcomes.append(percentiles[4] <= sum(paid) <= percentiles[94])
    # An honest 90% interval holds at least 16 of 20, nineteen times in twenty.
    assert sum(inside[None]) >= 16
    assert sum(inside[None]) > sum(inside[0.0])
