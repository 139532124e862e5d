"""A line's development, by years: its triangles, link ratios and paths to ultimate."""

from collections.abc import Iterable, Iterator

import numpy as np

from robot.arrays import Floats
from robot.claims.periods import YEAR
from robot.report import words
from robot.report.charts.chart import AS_GIVEN, BLUE, INK, Chart, Trace, axis, line, periods
from robot.report.table import Column, ColumnKind, ReportRow, ReportTable
from robot.valuation.exhibits.development import Development, development_of
from robot.valuation.exhibits.years import rolls_up
from robot.valuation.result import Result

MOST_LABELLED = 12  # Origins whose names fit beside their paths.


def by_measure(result: Result) -> Iterator[tuple[str, Development, Development]]:
    """Each measure's development as recorded, and in the money that the models work in."""
    for measure in ("paid", "incurred"):
        if recorded := development_of(result, measure, years=True):
            indexed = result.inputs.claims.index and development_of(result, measure, True, True)
            yield measure, recorded, indexed or recorded


def labelled(labels: Iterable[str], cells: Iterable[Floats]) -> list[ReportRow]:
    return [(label, *row.tolist()) for label, row in zip(labels, cells, strict=True)]


def ages_of(found: Development) -> list[str]:
    return [str(age) for age in found.ages[: found.cumulative.shape[1]]]


def steps_of(found: Development) -> list[str]:
    ages = ages_of(found)
    return [*map("{}\N{EN DASH}{}".format, ages, ages[1:]), "Tail"]


def _columns(headings: Iterable[str], kind: ColumnKind) -> list[Column]:
    return [Column("Origin"), *(Column(heading, kind, "Age in months") for heading in headings)]


def _link_ratios(found: Development) -> ReportTable:
    links = np.pad(found.link_ratios, ((0, 0), (0, 1)), constant_values=np.nan)
    rows = [row for row in labelled(found.origins, links) if not np.isnan(row[1:]).all()]
    factors = found.factors
    return ReportTable(
        _columns(steps_of(found), "factor"), rows, labelled(factors, factors.values())
    )


def paths(found: Development, measure: str, units: str) -> Chart | None:
    """The tail is drawn as one step, since it may be far longer than the data."""
    if not np.nan_to_num(found.cumulative).any():
        return None
    ages, has_end = ages_of(found), not np.isnan(found.ultimate).all()
    labels, width = ages + ["Ultimate"] * has_end, len(ages)
    ahead = np.full(found.cumulative.shape, np.nan)
    if found.projected is not None:
        ahead = found.projected[:, :width]
    ahead = np.where(np.arange(width) == found.newest[:, None], found.cumulative, ahead)
    ahead = np.column_stack([ahead, found.ultimate])[:, : len(labels)]
    traces: list[Trace] = []
    for at, origin in enumerate(found.origins):
        hover = f"{origin}, %{{x}}: %{{y:{AS_GIVEN}}}<extra></extra>"
        shared = {"showlegend": not at, "hovertemplate": hover}
        dots = {"mode": "lines+markers", "marker": {"size": 4}}
        traces += [
            line("Projected", labels, ahead[at], BLUE, width=1.2, dash="dot")
            | {"connectgaps": True, "legendgroup": "ahead", **shared},
            line("So far", ages, found.cumulative[at], INK, width=1.2)
            | {"legendgroup": "past", **dots, **shared},
        ]
        if at >= len(found.origins) - MOST_LABELLED:
            names = [origin * bool(age == found.newest[at]) for age in range(width)]
            text = {"text": names, "textposition": "bottom right", "textfont": {"size": 10}}
            traces[-1] |= {"mode": "lines+markers+text", **text}
    return Chart.of(
        f"Cumulative {measure}, by origin",
        "The robot projects payments, so each line runs straight to its ultimate."
        if found.projected is None
        else "The last step is the whole of the tail." * has_end,
        traces,
        xaxis=periods("Age in months", labels, 12),
        yaxis=axis(f"In {units}", rangemode="tozero"),
        height=360,
    )


def section(result: Result) -> dict[str, object]:
    """What `development.html` shows."""
    charts, tables = [], {}
    for measure, recorded, restated in by_measure(result):
        charts.append(paths(recorded, measure, words.units_of(result.inputs)))
        columns, name = _columns(ages_of(recorded), "amount"), measure.capitalize()
        tables[f"{name}: link ratios"] = _link_ratios(restated)
        for view in ("cumulative", "incremental"):
            cells = labelled(recorded.origins, getattr(recorded, view))
            tables[f"{name}: {view}"] = ReportTable(columns, cells)
    grid = result.inputs.claims.grid
    part_year = rolls_up(grid) and grid.start % YEAR >= grid.origin_months
    return {"charts": charts, "tables": tables, "part_year": part_year}
