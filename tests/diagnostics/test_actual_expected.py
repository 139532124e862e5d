import numpy as np
import pytest

from robot.diagnostics.actual_expected import actual_over_expected, calendar_levels
from robot.errors import DefinitionError


def cells(**changes):
    """Two origins with no dates, 9 and 10, whose labels sort the wrong way as text."""
    columns = {
        "filter": ["ppci"] * 3,
        "segment": [""] * 3,
        "origin": ["9", "9", "10"],
        "development": [0, 1, 0],
        "period": ["9", "10", "10"],
        "actual": [100.0, 60.0, 300.0],
        "fitted": [125.0, 40.0, 200.0],
        "denominator": [1.0, 1.0, 2.0],
        "weight": [1.0, 1.0, 1.0],
    }
    return {name: np.array(values) for name, values in (columns | changes).items()}


@pytest.mark.parametrize(
    ("by", "key", "labels", "ratios"),
    [
        ("cell", "origin", ["9", "9", "10"], [0.8, 1.5, 1.5]),
        ("origin", "origin", ["9", "10"], [160 / 165, 1.5]),
        ("development", "development", [0, 1], [400 / 325, 1.5]),
        ("calendar", "period", ["9", "10"], [0.8, 360 / 240]),
    ],
)
def test_a_ratio_is_of_sums_in_the_order_of_time(by, key, labels, ratios):
    found = actual_over_expected(cells(), by)
    assert found[key].tolist() == labels
    assert found["ratio"] == pytest.approx(ratios)


def test_an_excluded_cell_is_shown_but_counts_in_no_sum():
    excluded = cells(weight=[1.0, 0.0, 1.0])
    assert actual_over_expected(excluded)["ratio"][1] == 1.5
    assert actual_over_expected(excluded, "origin")["ratio"][0] == 0.8
    assert np.isnan(actual_over_expected(excluded, "development")["ratio"][1])


def test_filters_are_kept_apart_in_the_order_that_they_come():
    found = actual_over_expected(cells(filter=["reported", "ppci", "ppci"]), "development")
    assert found["filter"].tolist() == ["reported", "ppci", "ppci"]
    assert found["actual"].tolist() == [100, 300, 60]


def test_a_calendar_level_shows_a_rise_that_the_fit_has_absorbed():
    found = calendar_levels(cells(fitted=[100.0, 60.0, 300.0]))
    usual = 400 / 3  # For each unit of the denominator, at development 0.
    assert found["actual"] == pytest.approx([100 / usual, 360 / (60 + 2 * usual)])
    assert found["fitted"] == pytest.approx(found["actual"])


def test_an_unknown_direction_is_refused():
    with pytest.raises(DefinitionError, match="cell, origin, development, calendar"):
        actual_over_expected(cells(), "diagonal")
