"""A book's total, and the evidence of dependence, in cases with a closed form."""

import numpy as np
import pytest
from scipy.stats import norm

from robot.uncertainty.total.dependence import calendar_series
from robot.uncertainty.total.synchronised import LineRisk, book_total

NORMAL = norm.ppf((np.arange(40_000) + 0.5) / 40_000)


def cells(position, fitted, innovation):
    columns = {"position": position, "fitted": fitted, "innovation": innovation}
    return {"filter": np.full(len(position), "ppci"), **columns}


def undated(name, mean, sd):
    return LineRisk(name, mean, sd, lambda: mean + sd * NORMAL, cells([], [], []), None, 12)


@pytest.mark.parametrize("percentile", [None, 90])
def test_independent_normal_lines_with_sds_of_30_and_40_total_to_one_of_50(percentile):
    lines = [undated("home", 200, 30), undated("motor", 500, 40)]
    found = book_total(lines, len(NORMAL), 0, percentile).summary
    z = norm.ppf((percentile or 75) / 100)
    assert found.mean == 700
    assert found.sd == pytest.approx(50, rel=0.01)
    assert found.risk_margin == pytest.approx(50 * z, rel=0.02)
    assert found.undiversified_risk_margin == pytest.approx(70 * z, rel=1e-3)
    assert found.diversification_benefit == pytest.approx(20 * z, rel=0.05)


def test_surprises_are_weighted_by_the_root_of_a_cell_s_size_and_fade_by_the_quarter():
    # The first diagonal's surprise is (3 * 3 - 4 * 1) / 5 = 1. The others' are -1, 0 and 0.
    seen = cells([0, 0, 1, 2, 3], [9, 16, 4, 4, 4], [3, -1, -1, 0, 0])
    sums = np.array([1, -0.3, -0.3 * 0.7, -0.3 * 0.7**2])
    centred = sums - sums.mean()
    found = calendar_series(seen, 2026 * 12, 3).surprises
    np.testing.assert_allclose(found, centred / np.linalg.norm(centred))
