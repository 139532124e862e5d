"""A valuation in a notebook: as a table, and as any one of the report's charts."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from robot.claims.long_format import Columns
from robot.claims.measures import MEASURES
from robot.classical.methods import run_methods
from robot.diagnostics.actual_expected import select
from robot.errors import DefinitionError
from robot.models.registry import ratios
from robot.report import bridge, line_tables, movement, words
from robot.report.charts import blend, fit, reserve, triangles
from robot.report.charts.chart import THEME, Chart, plain
from robot.report.incurred import relabelled
from robot.report.pages import render
from robot.report.scale import Scale
from robot.validation.comparison import compare
from robot.valuation.result import Result

TITLE_ROOM = 50  # Pixels. A page sets a chart's title in its own text.


def as_html(result: Result) -> str:
    table = relabelled(line_tables.by_origin(result), result.summary.measure)
    summary, inputs = result.summary, result.inputs
    scale = Scale.of(summary.mean, inputs.definition.units)
    return render("notebook.html", scale, summary=summary, inputs=inputs, by_origin=table)


def _one_of(what: str, wanted: object, choices: Collection[str]) -> str:
    if str(wanted) not in choices:
        listed = f"Choose from: {', '.join(choices)}" if any(choices) else "This line has none"
        raise DefinitionError(f"there is no {what} {wanted!r}. {listed}")
    return str(wanted)


@dataclass(frozen=True)
class _ChartRequest:
    result: Result
    filter: str | None = None
    segment: str | None = None
    origin: str | int | None = None
    measure: str = "paid"

    @property
    def units(self) -> str:
        return words.units_of(self.result.inputs)

    @cached_property
    def filter_name(self) -> str:
        shown = self.result.tables["cells"]["filter"].tolist()
        names = [name for name in dict.fromkeys([*ratios(), *shown]) if name in shown]
        return _one_of("filter", self.filter or next(iter(names), "ppci"), names)

    def cells(self, segment: str | None = None) -> Columns:
        segment = self.segment or segment
        return select(self.result.tables["cells"], filter=self.filter_name, segment=segment)


def _curves(request: _ChartRequest) -> Chart:
    segment = request.segment or str(request.cells()["segment"][0])
    return fit.curves(request.cells(segment), segment)


def _classical(request: _ChartRequest) -> Chart | None:
    inputs = request.result.inputs
    comparison = compare(
        request.result,
        run_methods(inputs.claims, inputs.horizon, given=inputs.definition.assumptions),
    )
    return blend.classical(comparison, request.units)


def _triangle(request: _ChartRequest) -> Chart | None:
    measure = _one_of("measure", request.measure, MEASURES)
    return triangles.recorded(request.result.inputs.claims, request.units, measure)


_OF_CELLS = ("filter", "segment")
# Each chart, and the options that it takes.
_CHARTS: dict[str, tuple[Callable[[_ChartRequest], Chart | None], tuple[str, ...]]] = {
    "reserves": (lambda a: reserve.by_origin(a.result, a.segment), ("segment",)),
    "distribution": (lambda a: reserve.line_distribution(a.result), ()),
    "bridge": (lambda a: bridge.chart(a.result), ()),
    "movement": (lambda a: movement.chart(a.result), ()),
    "cash_flows": (lambda a: reserve.cash_flows(a.result), ()),
    "tail": (lambda a: reserve.by_development(a.result), ()),
    "triangle": (_triangle, ("measure",)),
    "curves": (_curves, (*_OF_CELLS, "origin")),
    "heat_map": (
        lambda a: triangles.actual_expected(a.result.inputs.claims, a.cells(), a.segment),
        _OF_CELLS,
    ),
    "directions": (lambda a: fit.directions(a.cells(), a.segment), _OF_CELLS),
    "levels": (lambda a: fit.levels(a.cells()), _OF_CELLS),
    "residuals": (lambda a: fit.residuals(a.cells()), _OF_CELLS),
    "quantiles": (lambda a: fit.quantiles(a.cells()), _OF_CELLS),
    "parameters": (
        lambda a: fit.parameters(select(a.result.tables["parameters"], filter=a.filter_name)),
        ("filter",),
    ),
    "weights": (lambda a: blend.weights(a.result, a.segment), ("segment",)),
    "case_estimates": (lambda a: blend.case_estimates(a.result), ()),
    "classical": (_classical, ()),
}
CHARTS = tuple(_CHARTS)


def chart(result: Result, name: str, **options: Any) -> Any:
    """A Plotly figure. docs/report.md lists the names and their options."""
    from plotly.graph_objects import Figure

    draw, known = _CHARTS[_one_of("chart", name, CHARTS)]
    for option in options.keys() - known:
        takes = ", ".join(known) or "none"
        raise DefinitionError(f"the chart {name!r} has no option {option!r}. It takes: {takes}")
    request = _ChartRequest(result, **options)
    if request.segment is not None:
        segments = result.inputs.claims.segments
        _one_of("segment", request.segment, segments)
        if "filter" in known and not request.cells()["filter"].size:
            raise DefinitionError(
                f"the {request.filter_name} filter has no cells in {request.segment}"
            )
    if (found := relabelled(draw(request), result.summary.measure)) is None:
        raise DefinitionError(f"{result.summary.line} has nothing to show in the chart {name!r}")
    view = found.shown[len(found.shown) // 2]
    if request.origin is not None:
        view = _one_of("origin", request.origin, found.views)
    title = found.title + (f", origin {view}" if view else "")
    if "filter" in known:
        title += f" ({request.filter_name})"
    room = {
        "title": {"text": plain(title), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 12}},
        "height": found.layout["height"] + TITLE_ROOM,
        "margin": {"t": 2 * TITLE_ROOM},
    }
    return Figure(found.views[view], {"template": THEME, **found.layout, **room})
