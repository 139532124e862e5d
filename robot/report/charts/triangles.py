"""Triangles as heat maps: the data itself, and actual over expected (McGuire's Figure 4.6)."""

from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.claims.long_format import Columns
from robot.claims.measures import MEASURES
from robot.diagnostics.actual_expected import places_in, quotient
from robot.numerals import WHOLE_UNITS_FROM
from robot.report import words
from robot.report.charts.chart import AS_GIVEN, ORANGE, Chart, axis, numbers, periods

# Orange is higher and green lower. The green is bluish, to survive colour blindness.
DIVERGING = [(0, "#12988a"), (0.25, "#93d3c9"), (0.5, "#f1f1f1"), (0.75, "#f3b488"), (1, ORANGE)]
RECORDED = [(0, "#f1f1f1"), (1, "#4a5666")]
SPANS = (0.1, 0.25, 0.5, 1.0)  # Of the colours, either side of 100%.
COLOURED_SHARE = 0.95  # Of the expected amount lies in cells that the span covers.
SURPRISING = 2  # A deviance residual.
NIL = "#d3d7dc"
MOST_LABELLED = 14  # Columns. With more, there is no room to write in the cells.
HEIGHT = 450
_PLACE = "Origin %{y}, development %{x}<br>"


def _heat_map(title: str, note: str, origins: list[str], values: Floats, **trace: Any) -> Chart:
    bar = {"thickness": 10, "outlinewidth": 0, "len": 0.6, "y": 0, "yanchor": "bottom"}
    ages = values.shape[1]
    heat = {
        "type": "heatmap",
        "x": list(range(ages)),
        "y": origins,
        "z": numbers(values),
        "colorscale": DIVERGING,
        "hoverongaps": False,
        "textfont": {"size": 10},
        "xgap": 1,
        "ygap": 1,
        **trace,
        "colorbar": bar | trace.get("colorbar", {}),
    }
    if ages > MOST_LABELLED or len(origins) > 2 * MOST_LABELLED:
        del heat["texttemplate"]
    return Chart.of(
        title,
        note,
        [heat],
        xaxis=axis("Development", side="top", showline=False, dtick=-(-ages // MOST_LABELLED)),
        yaxis=periods("Origin", origins, 20) | {"autorange": "reversed", "showgrid": False},
        height=HEIGHT,
        margin={"b": 8},
    )


def actual_expected(claims: Claims, cells: Columns, segment: str | None = None) -> Chart:
    """`cells` are one filter's. Where they span segments, those are added together."""
    at = places_in(claims.origins, cells["origin"]), cells["development"]
    actual, expected = np.zeros((2, *claims.paid.shape[1:]))
    np.add.at(actual, at, cells["actual"])
    np.add.at(expected, at, cells["fitted"])
    ratio = quotient(actual.ravel(), expected.ravel()).reshape(actual.shape)
    covered = [expected[np.abs(ratio - 1) <= span].sum() for span in SPANS[:-1]]
    span = SPANS[int(np.searchsorted(covered, COLOURED_SHARE * expected.sum()))]
    ends = np.where(expected > 0, np.arange(1, ratio.shape[1] + 1), 0).max(axis=1)

    def trimmed(values: Floats) -> list[list[float]]:
        return [own[:end] for own, end in zip(numbers(values), ends, strict=True)]

    # Late in the triangle most cells are nil, and in full colour they would look like a poor fit.
    surprise = np.zeros_like(actual)
    np.maximum.at(surprise, at, np.nan_to_num(np.abs(cells["residual"])))
    nil = (ratio == 0) & (surprise < SURPRISING)
    chart = _heat_map(
        words.in_segment("Actual over expected, cell by cell", segment),
        "Orange is above expected and green below. Patches of one colour mean a poor fit."
        + " Grey is a nil that is no surprise." * bool(nil.any()),
        claims.origins,
        ratio.round(3),
        zmin=1 - span,
        zmax=1 + span,
        customdata=trimmed(actual),
        text=trimmed(expected),
        colorbar={"tickformat": ".0%"},
        texttemplate="%{z:.0%}",
        hovertemplate=f"{_PLACE}%{{z:.1%}}: actual %{{customdata:{AS_GIVEN}}}, "
        f"expected %{{text:{AS_GIVEN}}}<extra></extra>",
    )
    if not nil.any():
        return chart
    [heat] = chart.views[""]
    grey = {"colorscale": [[0, NIL], [1, NIL]], "showscale": False, "hoverinfo": "skip"}
    cover = {key: heat[key] for key in ("type", "x", "y", "xgap", "ygap")} | grey
    return replace(chart, views={"": [heat, cover | {"z": numbers(np.where(nil, 0, np.nan))}]})


def _amounts(
    title: str, note: str, origins: list[str], cells: Floats, as_recorded: bool = False
) -> Chart:
    """`cells` are by segment. Their sum is unknown only where all of them are."""
    values = np.where(np.isnan(cells).all(axis=0), np.nan, np.nansum(cells, axis=0))
    largest = float(np.abs(np.nan_to_num(values)).max()) or 1.0
    scale: dict[str, Any] = {"zmin": -largest}
    if not (values < 0).any():
        rising = [(2 * at - 1, shade) for at, shade in DIVERGING[2:]]
        scale = {"zmin": 0, "colorscale": RECORDED if as_recorded else rising}
    return _heat_map(
        title,
        note + (" The segments are added together." if len(cells) > 1 else ""),
        origins,
        values,
        zmax=largest,
        showscale=bool(np.nan_to_num(values).any()),
        **scale,
        texttemplate="%{z:.3~s}" if largest >= WHOLE_UNITS_FROM else "%{z:.3~r}",
        hovertemplate=f"{_PLACE}%{{z:{AS_GIVEN}}}<extra></extra>",
    )


def recorded(claims: Claims, units: str, measure: str = "paid") -> Chart | None:
    if (cells := getattr(claims, measure)) is None:
        return None
    unit = f", in {units}" if MEASURES[measure].is_amount else ""
    note = f"As recorded{unit}. The palest cells are nil, and a blank is unknown."
    return _amounts(MEASURES[measure].title, note, claims.origins, cells, as_recorded=True)


def restated(claims: Claims, earlier: Claims) -> Chart | None:
    """The first measure whose past cells differ from those of an earlier valuation."""
    shared = [origin for origin in claims.origins if origin in earlier.origins]
    ages = min(claims.paid.shape[2], earlier.paid.shape[2])
    for measure in MEASURES:
        if getattr(claims, measure) is None or getattr(earlier, measure) is None or not shared:
            continue
        now, then = (
            np.nansum(getattr(each, measure), axis=0)[np.isin(each.origins, shared), :ages]
            for each in (claims, earlier)
        )
        was_past = earlier.past[np.isin(earlier.origins, shared), :ages]
        if not np.allclose(now[was_past], then[was_past], rtol=1e-9, atol=0):
            return _amounts(
                f"{MEASURES[measure].title}: changes since {earlier.as_at}",
                "Orange cells have gone up, and green ones down.",
                shared,
                np.where(was_past, now - then, np.nan)[None],
            )
    return None
