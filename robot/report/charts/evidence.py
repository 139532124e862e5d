"""The chart that shows each flag."""

import re
from dataclasses import replace

from robot.claims.experience import Claims
from robot.diagnostics.actual_expected import select
from robot.flags import Flag
from robot.report import words
from robot.report.charts import fit, reserve, triangles
from robot.report.charts.chart import ORANGE, Chart
from robot.valuation.result import Result

_OF_THE_RESERVE = {
    "models_disagree": reserve.by_origin,
    "unexpired_origin": reserve.by_origin,
    "below_case_estimates": reserve.by_origin,
    "reserve_used_up": reserve.by_origin,
    "wide_distribution": reserve.line_distribution,
    "unstable_simulation": reserve.line_distribution,
    "large_tail": reserve.by_development,
}
_OF_THE_DATA = {
    "finalised_exceeds_reported": "finalised",
    "negative_case_estimates": "case_estimate",
    "outlying_case_estimate": "case_estimate",
    "excluded_balances": "case_estimate",
    "missing_diagonals": "paid",
    "unknown_cells": "paid",
    "complete_square": "paid",
}


def chart_for(flag: Flag, result: Result, earlier: Claims | None) -> Chart | None:
    """A flag for review always has one. `earlier` is the data of the last valuation."""
    code, claims, chart = flag.code, result.inputs.claims, None
    if code in _OF_THE_RESERVE:
        chart = _OF_THE_RESERVE[code](result)
    elif code == "restated" and earlier is not None:
        chart = triangles.restated(claims, earlier)
    elif flag.filter:
        chart = _of_a_filter(flag, result)
    if chart is None and (flag.severity == "review" or code in _OF_THE_DATA):
        units = words.units_of(result.inputs)
        return triangles.recorded(claims, units, _OF_THE_DATA.get(code, "paid"))
    return chart


def _of_a_filter(flag: Flag, result: Result) -> Chart | None:
    cells = select(result.tables["cells"], filter=flag.filter)
    if not cells["filter"].size:
        return None
    if flag.code in ("calendar_shift", "drift"):
        chart = _shaded(fit.levels(cells), flag.message)
    elif (by := flag.code.removesuffix("_pattern")) in fit.DIRECTIONS:
        chart = _shaded(fit.direction(cells, by), flag.message)
    else:
        chart = triangles.actual_expected(result.inputs.claims, cells)
    subject, _ = words.FILTERS[str(flag.filter)]
    return replace(chart, title=f"{subject}: {chart.title.lower()}")


def _shaded(chart: Chart, message: str) -> Chart:
    """With the period that the message names picked out, or all of those since."""
    labels = chart.layout["xaxis"]["categoryarray"]
    named = re.search(r"\b(since|in|at) ([0-9]+(?:Q[1-4])?)(?=,? )", message)
    if named is None or named[2] not in labels:
        return chart
    first = labels.index(named[2])
    last = len(labels) - 1 if named[1] == "since" else first
    place = {"x0": first - 0.5, "x1": last + 0.5, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": ORANGE, "opacity": 0.2, "line": {"width": 0}, "layer": "below"}
    shapes = [*chart.layout["shapes"], {"type": "rect", **place, **look}]
    return replace(chart, layout=chart.layout | {"shapes": shapes})
