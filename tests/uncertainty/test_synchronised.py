import json
from dataclasses import replace

import numpy as np
import pytest

from robot.simulator import Economy, simulate
from robot.store.records import to_json
from robot.uncertainty.margins import risk_margin
from robot.uncertainty.total.synchronised import LARGEST_LINES, LineRisk, book_total
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

END = 2026 * 12
DRAWS = np.random.default_rng(0).gamma(25, 4, 1000)
DRAWS = 100 + 20 * (DRAWS - DRAWS.mean()) / DRAWS.std(ddof=1)


def line(name, surprises, months=3):
    """A line of mean 100 and sd 20, whose diagonals up to `END` had these innovations."""
    count = len(surprises)
    cells = {
        "filter": np.full(count, "ppci"),
        "position": np.arange(count),
        "fitted": np.ones(count),
        "innovation": surprises,
    }
    return LineRisk(
        str(name), 100.0, 20.0, lambda: DRAWS, cells, END - (count - 1) * months, months
    )


def book(seed, correlation, shapes):
    """Lines of (periods, months), whose quarters share a shock to give this correlation."""
    random = np.random.default_rng(seed)
    shared = random.standard_normal(160)
    lines = []
    for number, (periods, months) in enumerate(shapes):
        quarters = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * random.normal(
            size=160
        )
        lines.append(line(number, quarters.reshape(-1, months // 3).sum(axis=1)[-periods:], months))
    return lines


def sd_ratios(correlation, shapes, books):
    """Each book's total sd, over the true one."""
    true = 20 * np.sqrt(len(shapes) * (1 + correlation * (len(shapes) - 1)))
    totals = [book_total(book(seed, correlation, shapes), 1000, seed) for seed in range(books)]
    return np.array([total.summary.sd for total in totals]) / true


@pytest.mark.parametrize("shapes", [[(40, 3)] * 4, [(10, 12)] * 30])
def test_noise_in_the_correlations_neither_widens_nor_narrows_independent_lines(shapes):
    ratios = sd_ratios(0, shapes, 30)
    assert ratios.mean() == pytest.approx(1, abs=0.03)
    assert np.mean(np.abs(ratios - 1) < 0.06) >= 0.85
    assert ratios.min() > 0.93


@pytest.mark.parametrize(
    ("correlation", "shapes"),
    [
        (0.5, [(40, 3)] * 4),
        (0.1, [(40, 3)] * 45),
        (0.5, [(40, 3), (10, 12), (16, 3), (20, 12)] * 3),
    ],
)
def test_a_common_shock_widens_the_total_by_about_the_true_amount(correlation, shapes):
    assert sd_ratios(correlation, shapes, 30).mean() == pytest.approx(1, abs=0.08)


def test_lines_are_matched_by_date_and_not_by_position():
    surprises = np.random.default_rng(1).standard_normal(40)
    long, short = line("long", surprises), line("short", surprises[-24:])
    in_step = book_total([long, short], 1000, 0).summary
    a_year_out = book_total([long, replace(short, first_end=short.first_end - 12)], 1000, 0).summary
    assert in_step.correlations.matrix[0][1] > 0.8
    assert abs(a_year_out.correlations.matrix[0][1]) < 0.1
    assert in_step.diversification_benefit < a_year_out.diversification_benefit / 3


def test_the_total_of_one_line_is_that_line():
    total = book_total(book(0, 0, [(40, 3)]), 1000, 0, percentile=90)
    np.testing.assert_allclose(np.sort(total.draws), np.sort(DRAWS))
    assert total.summary.risk_margin == pytest.approx(risk_margin(DRAWS, 90))
    assert total.summary.diversification_benefit == pytest.approx(0, abs=1e-9)


def test_the_total_does_not_depend_on_the_order_of_the_lines():
    lines = book(0, 0.4, [(40, 3)] * (LARGEST_LINES + 5))
    summary = book_total(iter(lines), 500, 3).summary
    assert summary == book_total(reversed(lines), 500, 3).summary
    assert np.shape(summary.correlations.matrix) == (LARGEST_LINES, LARGEST_LINES)


def test_empty_undated_and_shorter_lines_are_added_too():
    first, second, third = book(0, 0.9, [(40, 3)] * 3)
    nil = replace(line("nil", np.full(5, np.nan)), mean=0.0, sd=0.0, draws=lambda: np.zeros(10))
    lines = [first, replace(second, draws=lambda: DRAWS[:300]), replace(third, first_end=None), nil]
    total = book_total(lines, 1000, 0)
    matrix = np.array(total.summary.correlations.matrix)
    assert total.draws.mean() == pytest.approx(total.summary.mean) == 300
    assert matrix[0, 1] > 0.7 and abs(matrix[0, 2]) < 0.1 and matrix[0, 3] == 0
    assert "2 of the 4 had too little" in total.summary.dependence
    assert json.loads(to_json(book_total([], 10, 0).summary))["sd"] == 0


def test_simulated_lines_that_share_an_economy_have_a_wider_total():
    def spread(economies):
        """The sd of the total of valued lines, over what independence would give."""
        lines = []
        for seed, economy in enumerate(economies):
            claims = simulate(
                seed, "short", origins=28, economy=Economy(economy, 0.05, 0.05)
            ).claims()
            result = value_line(
                Inputs(replace(claims, reported=None, finalised=None, case_estimate=None))
            )
            mean, sd = result.summary.mean, result.summary.sd
            draws, cells = result.tables["draws"]["blend"], result.tables["cells"]
            lines.append(LineRisk(str(seed), mean, sd, draws.copy, cells, claims.grid.end(0), 3))
        return book_total(lines, 1000, 0).summary.sd / np.linalg.norm([one.sd for one in lines])

    # One unrelated book in twenty looks related by chance, so several are tried.
    firsts = range(1, 16, 3)
    shared = np.array([spread([first] * 3) for first in firsts])
    apart = np.array([spread(range(first, first + 3)) for first in firsts])
    assert shared.min() > max(1.25, apart.max())
    assert np.median(apart) == pytest.approx(1, abs=0.04)
