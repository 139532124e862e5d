"""Scaled amounts, CVs that mean something, and waterfalls whose steps can be seen."""

import pytest

from robot.numerals import brief
from robot.report import words
from robot.report.charts.reserve import waterfall
from robot.report.scale import Scale
from robot.report.table import Column, ReportTable


@pytest.mark.parametrize(
    ("reserve", "units", "unit", "shown"),
    [
        (999_999, "$", "", "1,234,567"),
        (2e6, "$", "In $ thousands", "1,235"),
        (-2e6, None, "In thousands", "1,235"),
        (3e9, "EUR", "In EUR millions", "1.2"),
        (3e9, "$000 of 1995", "", "1,234,567"),
        (3e9, "£m", "", "1,234,567"),
    ],
)
def test_a_table_scales_amounts_alone_and_says_so(reserve, units, unit, shown):
    columns = [Column("Reserve", "amount"), Column("Claims", "number")]
    table = ReportTable(columns, [[1_234_567, 4321]], shown_in=Scale.of(reserve, units))
    assert table.unit == (unit and f"{unit} (not scaled: claims)")
    assert list(map(table.text, columns, table.rows[0])) == [shown, "4,321"]


def test_a_sentence_rounds_millions():
    amounts = (999_999, 1_234_567, -118_912_345, 2_235_400_000)
    assert list(map(brief, amounts)) == ["999,999", "1.23m", "-118.9m", "2,235m"]


def test_an_immaterial_origin_has_no_cv():
    assert words.cv(200, 10, 1e6) is None and words.cv(2e4, 1e5, 1e6) == 0.2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_waterfall_s_small_steps_fill_its_chart(sign):
    steps = {"From": 1000 * sign, "Up": 8, "Down": -3, "To": 1000 * sign + 5}
    chart = waterfall("", "", steps, "$")
    foot, top = chart.layout["yaxis"]["range"]
    assert foot < steps["From"] < steps["From"] + 8 < top < foot + 16
    assert "does not start at nil" in chart.note
