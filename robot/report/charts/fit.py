"""Charts of one filter's fit (McGuire section 4.8). `cells` are always that filter's alone."""

import re
from statistics import NormalDist

import numpy as np

from robot.claims.long_format import Columns
from robot.diagnostics.actual_expected import (
    GROUPINGS,
    actual_over_expected,
    calendar_levels,
    quotient,
    select,
)
from robot.numerals import WHOLE_UNITS_FROM
from robot.report import words
from robot.report.charts import triangles
from robot.report.charts.chart import (
    BAND,
    BLUE,
    GREY,
    INK,
    Chart,
    Layout,
    Trace,
    axis,
    band,
    dots,
    line,
    numbers,
    panel_name,
    panels,
    periods,
    rule,
)

DIRECTIONS = {"origin": "Origin", "development": "Development", "calendar": "Calendar period"}
LOG_SCALE_FROM = 30  # Where the largest ratio is this many times the least, curves are on logs.
RATIO_RANGE = (0, 2)  # Actual over expected is wild where next to nothing is expected.
SLIGHTEST = 1e-6  # Of the largest fitted amount. Smaller ones would stretch a log scale.
QUANTILES = 150
# The default basis's drifting terms, as they read with any division by the periods in a year.
_TERMS = {
    "1": "Level",
    "exp(-(j - 1))": "Lift at the early ages",
    "(j - 1)": "Slope of later development",
    "ot": "Slope in operational time",
}
_PPCI_TERMS = _TERMS | {"exp(-(j - 1))": "Speed of early payments"}
BAND_SD = NormalDist().inv_cdf(0.95)


def curves(cells: Columns, segment: str | None = None) -> Chart:
    """One view for each origin. A page opens with an early, a middle and a late one."""
    actual, fitted, previous = (
        quotient(cells[name], cells["denominator"]) for name in ("actual", "fitted", "previous")
    )
    scale: Layout = {"rangemode": "tozero"}
    floor, positive = -np.inf, actual[actual > 0]
    if logged := positive.size > 0 and np.nanmax(fitted) > LOG_SCALE_FROM * np.nanmin(fitted):
        floor, top = positive.min() / 2, 1.5 * max(positive.max(), np.nanmax(fitted))
        extent = np.log10([floor / 1.5, top]).tolist()
        scale = {"type": "log", "range": extent, "dtick": 1, "exponentformat": "none"}
    ages, nil = cells["development"], actual < floor
    # Each trace is made once for all the cells and then cut up, which is several times quicker.
    every_age = ages.tolist()
    whole = [
        line("Fitted", every_age, fitted, BLUE, width=2.5),
        line("Previous origin", every_age, previous, GREY, dash="4px,4px", width=1.5),
        dots("Actual", every_age, np.where(nil, np.nan, actual), INK, size=5),
    ]
    views = {}
    for origin in dict.fromkeys(cells["origin"].tolist()):
        own = np.flatnonzero(cells["origin"] == origin)
        rows, x = own.tolist(), ages[own].tolist()
        views[origin] = [each | {"x": x, "y": [each["y"][row] for row in rows]} for each in whole]
        if (low := own[nil[own]]).size:
            foot = dots("Actual", ages[low].tolist(), [floor] * low.size, INK, symbol="x-thin-open")
            hover = {"customdata": numbers(actual[low]), "hovertemplate": "%{customdata}"}
            views[origin].append(foot | hover | {"showlegend": False})
    origins, oldest = list(views), max(every_age)
    shown = dict.fromkeys(origins[int(len(origins) * part)] for part in (0.15, 0.45, 0.75))
    return Chart(
        words.in_segment("Actual and fitted curves", segment),
        "The gap from the previous origin's curve is how far the filter moved."
        + " The scale is logarithmic, with crosses at its foot for nil or less." * bool(logged),
        {
            "height": 260,
            "hovermode": "x unified",
            "legend": {"font": {"size": 11}, "x": -0.1},
            "xaxis": axis("Development", range=[-0.5, oldest + 0.5], dtick=oldest // 8 + 1),
            "yaxis": axis("Ratio", **scale),
        },
        views,
        list(shown),
    )


def _direction(cells: Columns, by: str) -> tuple[str, list[Trace], Layout, Layout]:
    together = cells | {"segment": np.full(len(cells["segment"]), "")}
    found = actual_over_expected(together, by)
    labels, ratio = found[GROUPINGS[by][0]].astype(str).tolist(), found["ratio"]
    drawn = np.clip(ratio, *RATIO_RANGE)
    sizes = 3 + 5 * np.sqrt(found["expected"] / (found["expected"].max() or 1))
    sizes[ratio > drawn] = 7
    marker = {
        "size": numbers(sizes.round(1)),
        "symbol": np.where(drawn == ratio, "circle", "x").tolist(),
        "line": {"width": 0},
        "opacity": 1,
    }
    trace = dots("", labels, drawn, INK, **marker) | {
        "mode": "lines+markers",
        "customdata": numbers(np.column_stack([ratio, found["actual"], found["expected"]])),
        "hovertemplate": "%{x}: %{customdata[0]:,.1%}<br>actual %{customdata[1]:,}, "
        "expected %{customdata[2]:,}<extra></extra>",
    }
    x = periods("", labels, first=by == "development")
    return f"By {DIRECTIONS[by].lower()}", [trace], x, {"tickformat": ".0%", "hoverformat": ".1%"}


_RATIO_NOTE = "It should scatter about 100%. Larger dots hold more; a cross is off the scale."


def directions(cells: Columns, segment: str | None = None) -> Chart:
    parts = [_direction(cells, by) for by in DIRECTIONS]
    traces, layout = panels(parts, 1, triangles.HEIGHT // len(parts))
    rules = [rule(1, panel_name(place)) for place in range(len(parts))]
    title = words.in_segment("Actual over expected, in three directions", segment)
    return Chart.of(title, _RATIO_NOTE, traces, **layout, shapes=rules)


def direction(cells: Columns, by: str) -> Chart:
    title, traces, x, y = _direction(cells, by)
    return Chart.of(
        f"Actual over expected, {title.lower()}",
        _RATIO_NOTE,
        traces,
        xaxis=x | axis(DIRECTIONS[by]),
        yaxis=y,
        shapes=[rule(1)],
    )


def levels(cells: Columns) -> Chart:
    found = calendar_levels(cells)
    labels = found["period"].tolist()
    return Chart.of(
        "Level by calendar period",
        "100% is the average of all periods at the same ages. The fit has seen every period.",
        [
            line("Fitted", labels, found["fitted"], BLUE),
            dots("Actual", labels, found["actual"], INK),
        ],
        xaxis=periods("Calendar period", labels),
        yaxis=axis("Level", tickformat=".0%", hoverformat=".1%"),
        shapes=[rule(1)],
        hovermode="x unified",
        legend={"traceorder": "reversed"},
    )


def _counted(cells: Columns) -> Columns:
    kept = (cells["weight"] > 0) & np.isfinite(cells["residual"])
    return {name: values[kept] for name, values in cells.items()}


def residuals(cells: Columns) -> Chart | None:
    cells = _counted(cells)
    if not cells["fitted"].any():
        return None
    fitted = np.maximum(cells["fitted"], SLIGHTEST * cells["fitted"].max())
    trace = dots("", numbers(fitted), cells["residual"].round(2), INK, size=5, opacity=0.5) | {
        "text": cells["origin"].tolist(),
        "customdata": cells["development"].tolist(),
        "hovertemplate": "Origin %{text}, development %{customdata}<br>"
        "fitted %{x}, residual %{y}<extra></extra>",
    }
    large = fitted.max() >= WHOLE_UNITS_FROM
    step = 1 if np.ptp(np.log10(fitted)) > 2 else "D2"  # Powers of ten, or 2 and 5 as well.
    return Chart.of(
        "Residuals by fitted amount",
        "They should form an even cloud about zero. A filter's residuals are not independent.",
        [trace],
        xaxis=axis("Fitted amount", type="log", dtick=step, tickformat="~s" if large else "~g"),
        yaxis=axis("Deviance residual"),
        shapes=[rule(0)],
        height=260,
    )


def quantiles(cells: Columns) -> Chart | None:
    ordered = np.sort(_counted(cells)["residual"])
    if (size := len(ordered)) < 2:
        return None
    # Thinned in the middle, where the points would lie on top of one another.
    spread = (1 - np.cos(np.linspace(0, np.pi, QUANTILES))) / 2
    ranks = np.unique((spread * (size - 1)).round().astype(int))
    normal = numbers([round(NormalDist().inv_cdf((rank + 0.5) / size), 2) for rank in ranks])
    ends = [normal[0], normal[-1]]
    return Chart.of(
        "Residuals against the normal",
        "Points that bend away from the line mean skewness or heavy tails.",
        [
            line("Normal", ends, ends, GREY, width=1) | {"hoverinfo": "skip"},
            dots("Residual", normal, ordered[ranks].round(2), INK, size=5),
        ],
        xaxis=axis("Normal quantile"),
        yaxis=axis("Deviance residual"),
        showlegend=False,
        height=260,
    )


def parameters(paths: Columns) -> Chart | None:
    """`paths` are one filter's rows of the `parameters` table."""
    parts = []
    for term in dict.fromkeys(paths["term"].tolist()):
        own = select(paths, term=term)
        labels, mean, reach = own["label"].tolist(), own["mean"], BAND_SD * own["sd"]
        traces = [
            *band("90% band", labels, mean - reach, mean + reach, BAND),
            line("Mean", labels, mean, BLUE),
        ]
        along = str(own["axis"][0])
        name = term.capitalize()
        if along == "origin":
            known = _PPCI_TERMS if own["filter"][0] == "ppci" else _TERMS
            name = known.get(re.sub(r" / \d+", "", term), f"Coefficient of {term}")
        x = periods("", labels, 4, first=along == "development")
        parts.append((f"{name}, by {along}", traces, x, {"exponentformat": "none"}))
    if not parts:
        return None
    traces, layout = panels(parts, 2 if len(parts) in (2, 4) else min(len(parts), 3), 170)
    note = "From all the data, with 90% bands. On the usual log scale, 0.1 is about 10%."
    return Chart.of("Paths of the parameters", note, traces, **layout, hovermode="x unified")
