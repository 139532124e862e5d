"""Charts of a preview beside the stored valuation."""

from collections.abc import Sequence

from robot.diagnostics.actual_expected import calendar_levels, quotient, select
from robot.report import words
from robot.report.charts.chart import BLUE, GREY, Chart, Trace, axis, line, periods, rule
from robot.valuation.parts.part import filter_title
from robot.valuation.result import Result

OLD, NEW = "As it stands", "With the change"
Series = tuple[Sequence[object], Sequence[float]]


def charts(old: Result, new: Result) -> list[Chart | None]:
    units = words.units_of(new.inputs)
    rows = [result.summary.by_origin for result in (old, new)]
    flows = [result.tables["cash_flows"] for result in (old, new)]
    spreads = [result.summary.percentiles for result in (old, new)]
    dates = max((one["period"].tolist() for one in flows), key=len)
    return [
        _levels(old, new),
        Chart.of(
            "Reserve by origin",
            "",
            _pair(*(([one.origin for one in own], [one.mean for one in own]) for own in rows)),
            xaxis=periods("Origin", new.inputs.claims.origins),
            yaxis=axis(f"Reserve, in {units}", rangemode="tozero"),
            hovermode="x unified",
        ),
        Chart.of(
            "Percentiles of the outstanding total",
            "The steeper the line, the less certain the reserve.",
            _pair(*((list(range(1, len(own) + 1)), list(own)) for own in spreads)),
            xaxis=axis("Percentile"),
            yaxis=axis(f"Outstanding, in {units}"),
            hovermode="x unified",
        ),
        Chart.of(
            "Future payments",
            "",
            _pair(*((own["period"].tolist(), own["mean"].tolist()) for own in flows)),
            xaxis=periods("Payment period", dates, first=True),
            yaxis=axis(f"Payments, in {units}", rangemode="tozero"),
            hovermode="x unified",
        )
        if dates
        else None,
    ]


def _pair(old: Series, new: Series) -> list[Trace]:
    return [line(OLD, *old, GREY, dash="dash"), line(NEW, *new, BLUE)]


def _levels(old: Result, new: Result) -> Chart | None:
    """Of the filter that was flagged. Each fit is set over the actual amounts that it saw."""
    ran = [set(one.tables["cells"]["filter"].tolist()) for one in (old, new)]
    names = [*(flag.filter for flag in old.summary.review_flags), *old.tables["cells"]["filter"]]
    name = next((str(one) for one in names if one in ran[0] & ran[1]), None)
    if name is None:
        return None
    levels = [calendar_levels(select(one.tables["cells"], filter=name)) for one in (old, new)]
    ratios = [
        (own["period"].tolist(), quotient(own["actual"], own["fitted"]).tolist()) for own in levels
    ]
    return Chart.of(
        f"{filter_title(name)}: actual over expected",
        "By calendar period. A good fit stays near 100%. An excluded period is left blank.",
        _pair(*ratios),
        xaxis=periods("Calendar period", max((labels for labels, _ in ratios), key=len)),
        yaxis=axis("Actual over expected", tickformat=".0%", hoverformat=".1%"),
        shapes=[rule(1)],
        hovermode="x unified",
    )
