"""The chart that shows each flag."""

from dataclasses import replace

from robot.claims.experience import Claims
from robot.claims.measures import MEASURES
from robot.claims.quarters import like
from robot.diagnostics.actual_expected import select
from robot.flags import Code, Flag
from robot.report import words
from robot.report.charts import fit, reserve, triangles
from robot.report.charts.chart import AMBER, Chart
from robot.valuation.parts.part import filter_title
from robot.valuation.result import Result

_OF_THE_RESERVE = {
    Code.MODELS_DISAGREE: reserve.by_origin,
    Code.UNEXPIRED_ORIGIN: reserve.by_origin,
    Code.BELOW_CASE_ESTIMATES: reserve.by_origin,
    Code.RESERVE_USED_UP: reserve.by_origin,
    Code.WIDE_DISTRIBUTION: reserve.line_distribution,
    Code.UNSTABLE_SIMULATION: reserve.line_distribution,
    Code.LARGE_TAIL: reserve.by_development,
}
_OF_THE_DATA = {
    Code.FINALISED_EXCEEDS_REPORTED: "finalised",
    Code.NEGATIVE_CASE_ESTIMATES: "case_estimate",
    Code.OUTLYING_CASE_ESTIMATE: "case_estimate",
    Code.EXCLUDED_BALANCES: "case_estimate",
    Code.MISSING_DIAGONALS: "paid",
    Code.UNKNOWN_CELLS: "paid",
    Code.COMPLETE_SQUARE: "paid",
}
_PATTERN_DIRECTIONS = {
    Code.ORIGIN_PATTERN: "origin",
    Code.DEVELOPMENT_PATTERN: "development",
    Code.CALENDAR_PATTERN: "calendar",
}


def chart_for(flag: Flag, result: Result, earlier: Claims | None) -> Chart | None:
    """A flag for review always has one. `earlier` is the data of the last valuation."""
    code, claims, chart = flag.code, result.inputs.claims, None
    if code in _OF_THE_RESERVE:
        chart = _OF_THE_RESERVE[code](result)
    elif code is Code.RESTATED and earlier is not None:
        chart = triangles.restated(like(claims, earlier), like(earlier, claims))
    elif flag.filter:
        chart = _of_a_filter(flag, flag.filter, result)
    if chart is None and (flag.calls_a_person or code in _OF_THE_DATA):
        measure = flag.measure if flag.measure in MEASURES else _OF_THE_DATA.get(code)
        return triangles.recorded(claims, words.units_of(result.inputs), measure or "paid")
    return chart


def _of_a_filter(flag: Flag, name: str, result: Result) -> Chart | None:
    cells = select(result.tables["cells"], filter=name)
    if not cells["filter"].size:
        return None
    if flag.code in (Code.CALENDAR_SHIFT, Code.DRIFT):
        chart = _shaded(fit.levels(cells), flag.period, onwards=True)
    elif by := _PATTERN_DIRECTIONS.get(flag.code):
        places = {"origin": flag.origin, "development": flag.development, "calendar": flag.period}
        chart = _shaded(fit.direction(cells, by), places[by], onwards=False)
    else:
        chart = triangles.actual_expected(result.inputs.claims, cells)
    return replace(chart, title=f"{filter_title(name)}: {chart.title.lower()}")


def _shaded(chart: Chart, label: str | int | None, *, onwards: bool) -> Chart:
    """With a period picked out. A flag that was stored without its period has no shading."""
    labels = chart.layout["xaxis"]["categoryarray"]
    if label is None or str(label) not in labels:
        return chart
    first = labels.index(str(label))
    last = len(labels) - 1 if onwards else first
    place = {"x0": first - 0.5, "x1": last + 0.5, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": AMBER, "opacity": 0.2, "line": {"width": 0}, "layer": "below"}
    shapes = [*chart.layout["shapes"], {"type": "rect", **place, **look}]
    return replace(chart, layout=chart.layout | {"shapes": shapes})
