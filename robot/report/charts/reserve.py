"""Charts of the conclusions: the reserve, its spread, its movement and its run-off."""

from collections.abc import Mapping
from textwrap import wrap

import numpy as np

from robot import numerals
from robot.arrays import Floats
from robot.diagnostics.actual_expected import select
from robot.models.registry import MODELS
from robot.report import words
from robot.report.charts.chart import (
    AS_GIVEN,
    BAND,
    BLUE,
    DEEP_BAND,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    Chart,
    axis,
    band,
    bars,
    line,
    numbers,
    periods,
    series,
)
from robot.valuation.result import Result

BINS = 40
LABEL_WIDTH = 11  # Characters, under a waterfall's bar.
FOOT = 0.5  # How much of a waterfall's lower total is drawn, over the span of its steps.
DRAWN_PERCENTILES = (0.1, 99.5)  # A few wild replicates would squeeze the rest into one bar.


def summed_by_origin(
    result: Result, model: str, segment: str | None = None, column: str = "mean"
) -> Floats:
    rows = select(result.tables["origins"], model=model, segment=segment)
    summed: Floats = rows[column].reshape(-1, len(result.inputs.claims.origins)).sum(axis=0)
    return summed


def model_place(model: str) -> int:
    """So that a model looks the same in every chart of every line."""
    return list(MODELS).index(model)


def by_origin(result: Result, segment: str | None = None) -> Chart | None:
    origins, models = result.inputs.claims.origins, result.summary.models
    means = {model: summed_by_origin(result, model, segment) for model in ("blend", *models)}
    if not np.any(list(means.values())):
        return None
    traces = [bars(words.blend_name(result.summary), origins, means["blend"], PALE)]
    traces += [series(m.upper(), origins, means[m], model_place(m)) for m in models]
    return Chart.of(
        words.in_segment("Reserve by origin", segment),
        "Bars are the reserve, and lines are the models.",
        traces,
        xaxis=periods("Origin", origins),
        yaxis=axis(f"Reserve, in {words.units_of(result.inputs)}", rangemode="tozero"),
        hovermode="x unified",
    )


def distribution(draws: Floats, mean: float, margin: float, units: str) -> Chart | None:
    low, high = np.percentile(draws, DRAWN_PERCENTILES)
    if high - low <= 1e-9 * abs(high):
        return None
    counts, edges = np.histogram(draws, min(BINS, len(draws) // 2), (low, high))
    histogram = bars("Replicates", numbers((edges[1:] + edges[:-1]) / 2), counts / len(draws), PALE)
    top = 1.05 * counts.max() / len(draws)
    marks = [
        line(f"{name} {numerals.brief(at, mean)}", numbers([at, at]), [0, top], colour, dash=dash)
        | {"hoverinfo": "name"}
        for name, at, colour, dash in (
            ("Mean", mean, BLUE, "solid"),
            ("With margin", mean + margin, BLUE, "dash"),
        )
    ]
    hover = f"%{{y:.1%}} of replicates near %{{x:{AS_GIVEN}}}<extra></extra>"
    beyond = len(draws) - int(counts.sum())
    return Chart.of(
        "Distribution of the outstanding total",
        f"{len(draws):,} replicates. The {beyond:,} furthest out are not drawn; the largest is "
        f"{numerals.brief(float(draws.max()), mean)}.",
        [histogram | {"showlegend": False, "hovertemplate": hover}, *marks],
        xaxis=axis(f"Outstanding, in {units}"),
        yaxis=axis("Share of replicates", tickformat=".0%", range=[0, top]),
        bargap=0.06,
    )


def line_distribution(result: Result) -> Chart | None:
    summary, units = result.summary, words.units_of(result.inputs)
    draws = result.tables["draws"]["blend"]
    return distribution(draws, summary.mean, summary.risk_margin, units)


def waterfall(title: str, note: str, steps: Mapping[str, float], units: str) -> Chart | None:
    """The first and last steps are totals. Any between them that is nil is left out."""
    if not (scale := max(map(abs, steps.values()))):
        return None
    first, *between, last = steps
    between = [name for name in between if abs(steps[name]) > 1e-9 * scale]
    names = [first, *between, last]
    values = [steps[name] for name in names]
    levels = np.cumsum(values[:-1])
    low, high = float(levels.min()), float(levels.max())
    # The totals are cut short, so that the steps between them fill the chart.
    spare = FOOT * (high - low or scale)
    foot, top = min(low, max(low - spare, 0)), max(high, min(high + spare, 0))
    room = 0.12 * (top - foot)  # For the figures above and below the bars.
    if foot > 0 or top < 0:
        note, units = f"{note} The axis does not start at nil.", f"{units}, not from nil"
    trace = {
        "type": "waterfall",
        "x": ["<br>".join(wrap(name, LABEL_WIDTH, break_long_words=False)) for name in names],
        "y": numbers(values),
        "measure": ["absolute", *["relative"] * len(between), "total"],
        "text": [numerals.brief(steps[name], scale, name in between) for name in names],
        "textposition": "outside",
        "textfont": {"size": 11},
        "cliponaxis": False,
        "hoverinfo": "x+text",
        "increasing": _outlined(ORANGE),
        "decreasing": _outlined(GREEN),
        "totals": {"marker": {"color": PALE}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
    extent = [foot - room * (low < 0), top + room * (high > 0)]
    return Chart.of(
        title, note, [trace], xaxis={"tickangle": 0}, yaxis=axis(f"In {units}", range=extent)
    )


def _outlined(colour: str) -> dict[str, object]:
    """However small a step is, its outline shows."""
    return {"marker": {"color": colour, "line": {"color": colour, "width": 3}}}


def cash_flows(result: Result) -> Chart | None:
    flows = result.tables["cash_flows"]
    if not flows["mean"].any():
        return None
    labels = flows["period"].tolist()
    traces = [
        *band("5th to 95th percentile", labels, flows["p05"], flows["p95"], BAND),
        *band("25th to 75th", labels, flows["p25"], flows["p75"], DEEP_BAND),
        line("Mean", labels, flows["mean"], BLUE),
    ]
    for trace, level in zip(traces, (5, 95, 25, 75), strict=False):
        trace["hovertemplate"] = f"{level}th percentile: %{{y}}<extra></extra>"
    return Chart.of(
        "Future payments",
        "Each period's percentiles are its own, and do not add up to those of the total.",
        traces,
        xaxis=periods("Payment period", labels, first=True),
        yaxis=axis(f"Payments, in {words.units_of(result.inputs)}", rangemode="tozero"),
        hovermode="x unified",
    )


def by_development(result: Result) -> Chart | None:
    """Where the reserve lies, and how much of it is beyond the data."""
    projection, seen = result.tables["projection"], result.inputs.claims.paid.shape[2]
    if not projection["mean"].any():
        return None
    reserve = np.bincount(projection["development"], projection["mean"])
    ages = list(range(len(reserve)))
    return Chart.of(
        "Reserve by development period",
        f"The data reaches development {seen - 1}. What lies beyond it is extrapolated.",
        [
            bars("Within the data", ages[:seen], reserve[:seen], PALE),
            bars("Tail", ages[seen:], reserve[seen:], BLUE),
        ],
        xaxis=axis("Development"),
        yaxis=axis(f"Reserve, in {words.units_of(result.inputs)}"),
        barmode="overlay",
    )
