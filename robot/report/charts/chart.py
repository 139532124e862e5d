"""What every chart is made of, and how they all look."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robot.numerals import WHOLE_UNITS_FROM

Trace = dict[str, Any]
Layout = dict[str, Any]

# Each colour has one meaning, on every page. The strong ones are Okabe and Ito's, which stay
# distinct in the common kinds of colour blindness.
BLUE, PALE = "#0072b2", "#a9cbe2"  # The robot's own figures: fitted, projected or blended.
BAND, DEEP_BAND = "rgba(0,114,178,0.14)", "rgba(0,114,178,0.26)"  # Their uncertainty.
INK = "#1d2733"  # What happened.
GREY = "#66717e"  # Something to compare with, such as a classical method.
ORANGE, GREEN = "#d55e00", "#009e73"  # Higher and lower: than expected, or than before.
AMBER = "#e69f00"  # What a flag points to.
RULE, AXIS = "#e8ebef", "#c3cad2"
# The models. Shapes and dashes repeat what colours say, for a page printed in grey.
STYLES = (
    ("#5b3a94", "circle", "solid"),
    ("#cc79a7", "square", "dash"),
    ("#a07855", "diamond", "dot"),
    ("#999933", "triangle-up", "dashdot"),
    ("#882255", "cross", "longdash"),
    ("#b39ddb", "x", "longdashdot"),
)
DIGITS = 5  # Significant ones, kept of a small value.
NEGLIGIBLE = 1e-12
AS_GIVEN = ",.12~g"  # Values are rounded before they are stored in a chart.
_AXIS = {
    "gridcolor": RULE,
    "linecolor": AXIS,
    "zerolinecolor": AXIS,
    "automargin": True,
    "ticks": "",
    "ticklabelstandoff": 4,
    "hoverformat": AS_GIVEN,
    "tickfont": {"size": 11, "color": GREY},
    "title": {"standoff": 8, "font": {"size": 12, "color": GREY}},
}
THEME = {
    "layout": {
        "font": {"family": "-apple-system, 'Segoe UI', Helvetica, Arial, sans-serif", "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 24, "t": 28, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "xaxis": _AXIS | {"showgrid": False, "showline": True, "zeroline": False},
        "yaxis": _AXIS,
    }
}


@dataclass(frozen=True)
class Chart:
    """Most charts have one view. Where there are more, a reader chooses among them."""

    title: str
    note: str
    layout: Layout
    views: Mapping[str, list[Trace]]
    shown: Sequence[str] = ("",)  # The views that a page opens with, side by side.

    @classmethod
    def of(cls, title: str, note: str, traces: list[Trace], **layout: Any) -> "Chart":
        return cls(title, note, {"height": 300} | layout, {"": traces})


def numbers(values: ArrayLike) -> list[Any]:
    """Short enough to keep a page small, and None where a value is unknown."""
    exact = np.asarray(values, float)
    known = np.isfinite(exact)
    exact = np.where(known, exact, 0)
    size = np.maximum(np.abs(exact), NEGLIGIBLE)
    scale = 10 ** np.where(size >= WHOLE_UNITS_FROM, 0, DIGITS - np.ceil(np.log10(size)))
    rounded = np.round(exact * scale) / scale
    short = np.full(exact.shape, None)
    whole = known & (rounded == np.floor(rounded)) & (size < 2**53)
    short[whole], short[known & ~whole] = rounded[whole].astype(int), rounded[known & ~whole]
    found: list[Any] = short.tolist()
    return found


def plain(text: str) -> str:
    """Plotly reads tags in text, and a notebook reads mathematics between dollar signs."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def axis(title: str, **more: Any) -> Layout:
    return {"title": {"text": plain(title)}, **more}


def periods(title: str, labels: Sequence[str], most: int = 7, *, first: bool = False) -> Layout:
    """An axis of named periods, with at most `most` ticks. One is at the last, or the `first`."""
    step = ceil(len(labels) / most) or 1
    if step > 2 and "Q" in labels[0]:
        step = 4 * ceil(step / 4)
    elif step > 1 and "-" in labels[0]:  # Months: a tick each quarter, half or so many years.
        step = next(each for each in (3, 6, 12 * ceil(step / 12)) if each >= step)
    ticks = list(labels[0 if first else (len(labels) - 1) % step :: step])
    return axis(title, type="category", categoryarray=list(labels), tickangle=0, tickvals=ticks)


def line(name: str, x: Sequence[Any], y: ArrayLike, colour: str, **style: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines" if len(x) > 1 else "markers",
        "name": plain(name),
        "x": list(x),
        "y": numbers(y),
        "line": {"color": colour, "width": 2, **style},
    }


def dots(name: str, x: Sequence[Any], y: ArrayLike, colour: str, **style: Any) -> Trace:
    marker = {"color": colour, "size": 6, **style}
    return line(name, x, y, colour, width=1.2) | {"mode": "markers", "marker": marker}


def series(name: str, x: Sequence[Any], y: ArrayLike, place: int, colour: str = "") -> Trace:
    """One of several lines, in the style of its place. Only a model's is given no `colour`."""
    own, symbol, dash = STYLES[place % len(STYLES)]
    colour = colour or own
    return dots(name, x, y, colour, symbol=symbol, size=4 if len(x) > 20 else 6) | {
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5, "dash": dash},
    }


def bars(name: str, x: Sequence[Any], y: ArrayLike, colour: str) -> Trace:
    marker = {"color": colour}
    return {"type": "bar", "name": plain(name), "x": list(x), "y": numbers(y), "marker": marker}


def band(name: str, x: Sequence[Any], low: ArrayLike, high: ArrayLike, fill: str) -> list[Trace]:
    edge = {"mode": "lines", "legendgroup": name}
    return [
        line(f"{name}, foot", x, low, fill, width=0) | edge | {"showlegend": False},
        line(name, x, high, fill, width=0) | edge | {"fill": "tonexty", "fillcolor": fill},
    ]


def rule(y: float, panel: str = "") -> Layout:
    """A level line across a chart, or across one of its panels."""
    place = {"xref": f"x{panel} domain", "x0": 0, "x1": 1, "yref": f"y{panel}", "y0": y, "y1": y}
    return {"type": "line", "line": {"color": GREY, "width": 1}, **place}


def panels(
    parts: Sequence[tuple[str, list[Trace], Layout, Layout]], columns: int, height: int
) -> tuple[list[Trace], Layout]:
    """Several small charts as one. Each part is its title, traces, x axis and y axis."""
    rows = ceil(len(parts) / columns)
    traces: list[Trace] = []
    layout: Layout = {"height": rows * height, "showlegend": False, "annotations": []}
    gap_x, gap_y = 0.06, 64 / (rows * height)
    wide, tall = (1 + gap_x) / columns, (1 + gap_y) / rows
    for place, (title, own, x, y) in enumerate(parts):
        panel, (row, column) = panel_name(place), divmod(place, columns)
        left, top = column * wide, 1 - row * tall
        traces += [trace | {"xaxis": f"x{panel}", "yaxis": f"y{panel}"} for trace in own]
        across, down = [left, min(left + wide - gap_x, 1)], [max(top - tall + gap_y, 0), top]
        layout[f"xaxis{panel}"] = x | {"domain": across, "anchor": f"y{panel}"}
        layout[f"yaxis{panel}"] = y | {"domain": down, "anchor": f"x{panel}"}
        corner = {"x": left, "y": top, "xanchor": "left", "yanchor": "bottom"}
        on_paper = {"xref": "paper", "yref": "paper", "showarrow": False}
        layout["annotations"].append({"text": plain(title), **corner, **on_paper})
    return traces, layout


def panel_name(place: int) -> str:
    return str(place + 1) if place else ""
