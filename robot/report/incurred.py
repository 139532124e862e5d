"""Charts and tables in the words of a line that has only incurred amounts."""

from dataclasses import replace
from typing import Any

from robot.claims.measures import ValuedMeasure, worded
from robot.report.charts.chart import Chart
from robot.report.table import ReportTable


def relabelled(found: Any, measure: ValuedMeasure) -> Any:
    """Any chart or table in `found`, or in its lists, pairs and dicts. Only labels change."""
    if measure == "paid":
        return found
    if isinstance(found, list | tuple):
        return [relabelled(each, measure) for each in found]
    if isinstance(found, dict):
        return {key: relabelled(each, measure) for key, each in found.items()}
    if isinstance(found, ReportTable):
        columns = [replace(one, heading=worded(one.heading, measure)) for one in found.columns]
        return replace(found, columns=columns, title=worded(found.title, measure))
    if not isinstance(found, Chart):
        return found
    layout = dict(found.layout)
    for name in ("xaxis", "yaxis"):
        if text := layout.get(name, {}).get("title", {}).get("text"):
            layout[name] = layout[name] | {"title": {"text": worded(text, measure)}}
    title, note = (worded(text, measure) for text in (found.title, found.note))
    return replace(found, title=title, note=note, layout=layout)
