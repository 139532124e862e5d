"""Charts called singly, the chart that goes with a flag, and a valuation in a notebook."""

import numpy as np
import pytest

import robot
from robot.flags import Code, Flag
from robot.report.charts.chart import numbers, periods
from robot.report.charts.evidence import chart_for
from robot.report.notebook import CHARTS
from tests.report.books import MARKUP, SEGMENTS

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def shocked(store):
    return robot.open_valuation("shocked", store.root)


@pytest.mark.parametrize("name", CHARTS)
def test_every_chart_is_a_figure_that_plotly_accepts(shocked, name):
    figure = shocked.chart(name)
    assert figure.data and figure.layout.title.text


def test_charts_hold_the_valuations_figures(shocked):
    assert shocked.chart("reserves").data[0].y == pytest.approx(shocked.by_origin["mean"], abs=0.5)
    weights = np.sum([trace.y for trace in shocked.chart("weights").data], axis=0)
    assert weights == pytest.approx(1, abs=1e-4)
    *steps, closing = shocked.chart("movement").data[0].y
    assert sum(steps) == pytest.approx(closing, abs=len(steps))
    fitted, previous, actual = shocked.chart("curves", filter="claim_size", origin=2020).data
    cells = shocked.table("cells").query("filter == 'claim_size' and origin == '2020'")
    for trace, column in ((fitted, "fitted"), (previous, "previous"), (actual, "actual")):
        assert trace.y == pytest.approx(list(cells[column] / cells["denominator"]), rel=1e-3)


def test_a_segment_is_charted_alone(store):
    valuation = robot.open_valuation(MARKUP, store.root)
    for segment in SEGMENTS:
        drawn = sum(valuation.chart("reserves", segment=segment).data[0].y)
        assert drawn == pytest.approx(valuation.by_segment["mean"][segment], rel=1e-5)


@pytest.mark.parametrize(
    ("line", "name", "options", "words"),
    [
        ("shocked", "pie", {}, "Choose from: reserves, distribution"),
        ("shocked", "curves", {"origin": 1999}, "no origin 1999"),
        ("shocked", "curves", {"colour": "red"}, "It takes: filter, segment, origin"),
        ("shocked", "reserves", {"segment": "east"}, "This line has none"),
        ("marine", "residuals", {"filter": "claim_size"}, "Choose from: ppci"),
        ("empty", "distribution", {}, "nothing to show"),
    ],
)
def test_a_chart_that_cannot_be_drawn_is_refused(store, line, name, options, words):
    with pytest.raises(robot.RobotError, match=words):
        robot.open_valuation(line, store.root).chart(name, **options)


def test_a_notebook_shows_a_table_in_which_names_are_text(store):
    valuation = robot.open_valuation(MARKUP, store.root)
    shown = valuation._repr_html_()
    assert "<table" in shown and "&lt;img" in shown and "<img" not in shown
    assert "thousands" in shown
    assert all(f">{mean / 1000:,.0f}</td>" in shown for mean in valuation.by_origin["mean"])


def test_a_calendar_shift_is_shaded_on_its_chart(store):
    result = store.find("shocked").result()
    flag = next(flag for flag in result.summary.flags if flag.code == "calendar_shift")
    layout = chart_for(flag, result, None).layout
    (shade,) = (shape for shape in layout["shapes"] if shape["type"] == "rect")
    assert shade["x0"] < layout["xaxis"]["categoryarray"].index("2025") < shade["x1"]


@pytest.mark.parametrize(
    ("code", "place", "shaded"),
    [
        (Code.CALENDAR_SHIFT, {"period": "2023"}, ["2023", "2024", "2025"]),
        (Code.CALENDAR_PATTERN, {"period": "2023"}, ["2023"]),
        (Code.ORIGIN_PATTERN, {"origin": "2022"}, ["2022"]),
        (Code.DEVELOPMENT_PATTERN, {"development": 0}, ["0"]),
        (Code.CALENDAR_SHIFT, {}, []),  # As format 1 stored it.
    ],
)
def test_a_flag_s_fields_and_not_its_words_say_what_is_shaded(store, code, place, shaded):
    flag = Flag(code, "review", "Payments since 2021 were high.", filter="ppci", **place)
    layout = chart_for(flag, store.find("shocked").result(), None).layout
    spans = [(shape["x0"], shape["x1"]) for shape in layout["shapes"] if shape["type"] == "rect"]
    labels = enumerate(layout["xaxis"]["categoryarray"])
    assert [label for x, label in labels if any(a < x < b for a, b in spans)] == shaded


def test_a_restatement_is_charted_where_it_happened(
    robot_command, run_quickly, tmp_path, steady_cells
):
    cells = steady_cells()
    cells.to_csv(tmp_path / "home.csv", index=False)
    run_quickly("home.csv", "--as-at", 2024)
    cells.loc[(cells.origin == 2022) & (cells.development == 1), "paid"] += 500_000
    cells.to_csv(tmp_path / "home.csv", index=False)
    robot_command("run", "home.csv", "--replicates", 100)
    page = (tmp_path / "reports/2025/report/lines/home.html").read_text()
    assert "Paid in the period: changes since 2024" in page and "[0,500000,0,null" in page


def test_values_are_shortened_and_unknown_ones_are_null():
    values = [[1234567.89, 0.000123456789, -12.3456789], [np.nan, np.inf, 0]]
    assert numbers(values) == [[1234568, 0.00012346, -12.346], [None, None, 0]]


def test_a_long_axis_of_quarters_is_marked_in_whole_years_up_to_the_newest():
    labels = [f"{year}Q{quarter}" for year in range(2016, 2026) for quarter in range(1, 5)]
    assert periods("", labels)["tickvals"] == ["2017Q4", "2019Q4", "2021Q4", "2023Q4", "2025Q4"]
