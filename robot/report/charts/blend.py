"""Charts that put the blend beside other views (McGuire section 5.4)."""

from robot.diagnostics.actual_expected import quotient, select
from robot.report import words
from robot.report.charts.chart import (
    BLUE,
    GREY,
    STYLES,
    Chart,
    Trace,
    axis,
    bars,
    numbers,
    periods,
    rule,
    series,
)
from robot.report.charts.reserve import model_place, summed_by_origin
from robot.validation.figures import Comparison
from robot.valuation.result import Result

_HATCHING = ("", "/", ".", "\\", "x", "-")


def weights(result: Result, segment: str | None = None) -> Chart | None:
    claims, models = result.inputs.claims, result.summary.models
    if len(models) < 2:
        return None
    segment, traces = segment or claims.segments[0], []
    for model in models:
        place = model_place(model)
        colour, shape = STYLES[place % len(STYLES)][0], _HATCHING[place % len(_HATCHING)]
        own = select(result.tables["origins"], model=model, segment=segment)["weight"]
        traces.append(bars(model.upper(), claims.origins, own, colour))
        hatching = {"shape": shape, "fillmode": "overlay", "fgcolor": "white"}
        traces[-1]["marker"]["pattern"] = hatching | {"solidity": 0.15}
    return Chart.of(
        words.in_segment("Blend weights", segment),
        "Each model's share of an origin's reserve.",
        traces,
        xaxis=periods("Origin", claims.origins),
        yaxis=axis("Weight", tickformat=".0%", hoverformat=".1%", range=[0, 1]),
        barmode="stack",
        bargap=0,
        hovermode="x unified",
        legend={"traceorder": "normal"},
    )


def case_estimates(result: Result) -> Chart | None:
    claims, traces = result.inputs.claims, []
    origins = claims.origins[:-1]
    for place, segment in enumerate(claims.segments):
        reserve, case = (
            summed_by_origin(result, "blend", segment, column)[:-1]
            for column in ("mean", "case_estimate")
        )
        if (case > 0).any():
            ratio = quotient(reserve, case)
            traces.append(series(segment or "Blend", origins, ratio, place, BLUE))
    if not traces:
        return None
    return Chart.of(
        "Reserve over case estimates",
        "It should run smoothly. The newest origin is immature and is left out, as is any with no "
        "case estimate.",
        traces,
        xaxis=periods("Origin", origins),
        yaxis=axis("Ratio", tickformat=",.0%", rangemode="tozero"),
        shapes=[rule(1)],
        hovermode="x unified",
    )


def classical(comparison: Comparison, units: str) -> Chart | None:
    if not any(row.mean for row in comparison.methods.values()):
        return None
    traces: list[Trace] = []
    for views, name, colour, symbol in (
        (comparison.robot, "The robot", BLUE, "diamond"),
        (comparison.methods, "Classical methods", GREY, "circle"),
    ):
        rows = views.values()
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": numbers([row.without_tail for row in rows]),
                "y": [row.title for row in rows],
                "marker": {"color": colour, "symbol": symbol, "size": 9},
            }
        )
    blend = traces[0]["x"][0]
    upright = {"x0": blend, "x1": blend, "yref": "paper", "y0": 0, "y1": 1}
    rows_drawn = sum(len(trace["y"]) for trace in traces)
    return Chart.of(
        "The robot beside the classical methods",
        "Without tail, since few classical methods have one. The line is what is booked.",
        traces,
        xaxis=axis(f"Reserve without tail, in {units}", showgrid=True),
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1},
        shapes=[{"type": "line", "layer": "below", "line": {"color": BLUE, "width": 1}, **upright}],
        height=90 + 26 * rows_drawn,
    )
