"""A book's total, in cases with a closed form."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from robot.readers.series.correlations import CorrelationMatrix
from robot.store.records import to_json
from robot.uncertainty.total.aggregation import LARGEST_LINES, LineRisk, book_total
from robot.uncertainty.total.synchronised import CalendarSeries

Z = norm.ppf(0.75)


def normal(name, sd, replicates=4000, mean=500.0):
    """A line with no past to compare."""
    draws = mean + sd * norm.ppf((np.arange(replicates) + 0.5) / replicates)
    return LineRisk(name, mean, sd, draws.copy, lambda: CalendarSeries(np.ones(0), 12, np.ones(0)))


@pytest.mark.parametrize("percentile", [None, 90])
@pytest.mark.parametrize(("given", "correlation"), [(None, 0.25), (0.0, 0), (-0.5, -0.5), (1.0, 1)])
def test_two_normal_lines_total_as_the_variance_formula_says(given, correlation, percentile):
    lines = [normal("home", 30, 7000), normal("motor", 40, 3000)]
    found = book_total(lines, 0, percentile, given).summary
    z = norm.ppf((percentile or 75) / 100)

    def sd(correlation):
        return np.sqrt(30**2 + 40**2 + 2 * correlation * 30 * 40)

    assert found.mean == 1000
    assert found.sd == pytest.approx(sd(correlation), rel=0.01)
    assert found.risk_margin == pytest.approx(z * sd(correlation), rel=0.01)
    assert found.undiversified_risk_margin == pytest.approx(70 * z, rel=0.002)
    assert found.correlation_used.source == ("prior" if given is None else "figure")
    assert found.correlation_used.average == correlation
    margins = {one.correlation: one.risk_margin for one in found.at_other_correlations}
    assert margins == pytest.approx({one: z * sd(one) for one in (0, 0.25, 0.5, 1)}, rel=0.01)


def test_a_matrix_is_matched_to_the_lines_by_name():
    values = np.array([[1, 0.8, -0.2, 0], [0.8, 1, 0.1, 0], [-0.2, 0.1, 1, 0], [0, 0, 0, 1]])
    matrix = CorrelationMatrix(Path("matrix.csv"), ("a", "b", "c", "failed"), values)
    sds = np.array([10, 30, 20, 0])
    found = book_total(map(normal, "abc", sds), 0, given=matrix).summary
    assert found.sd == pytest.approx(np.sqrt(sds @ values @ sds), rel=0.01)
    assert found.correlations.lines == ("b", "c", "a")
    assert found.correlations.matrix[0] == pytest.approx((1, 0.1, 0.8), abs=0.02)
    average = (0.8 * 300 - 0.2 * 200 + 0.1 * 600) / 1100
    assert found.correlation_used.average == pytest.approx(average, abs=0.001)


def test_lines_beyond_the_largest_are_correlated_too_in_whatever_order_they_come():
    count = LARGEST_LINES + 20
    lines = [normal(str(number), 10, 1000) for number in range(count)]
    found = book_total(iter(lines), 3, others=()).summary
    assert found.sd == pytest.approx(10 * np.sqrt(count * (1 + 0.25 * (count - 1))), rel=0.005)
    assert found == book_total(reversed(lines), 3, others=()).summary
    assert np.shape(found.correlations.matrix) == (LARGEST_LINES, LARGEST_LINES)


def test_pairing_skewed_lines_adds_little_noise_to_the_margin():
    lines = [normal(str(sd), sd, 1000, mean=0.0) for sd in (0.2, 0.3, 0.4)]
    skewed = [replace(one, draws=np.exp(one.draws()).copy) for one in lines]
    margins = [book_total(skewed, seed, others=()).summary.risk_margin for seed in range(10)]
    assert np.std(margins) < 0.007 * np.mean(margins)


def test_the_total_of_one_line_is_that_line_and_nil_lines_add_nothing():
    line = normal("home", 30)
    alone = book_total([line], 0)
    np.testing.assert_allclose(np.sort(alone.draws), line.draws())
    assert alone.summary.correlation_used is None and not alone.summary.at_other_correlations
    nil = normal("nil", 0, 10, mean=0.0)
    with_nil = book_total([line, nil], 0).summary
    assert with_nil.risk_margin == pytest.approx(30 * Z, rel=0.002)
    assert with_nil.correlations.matrix[0][1] == 0
    for empty in ([], [nil, replace(nil, name="other")]):
        assert json.loads(to_json(book_total(empty, 0).summary))["sd"] == 0
