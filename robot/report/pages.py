"""The templates, in which all text is escaped."""

from dataclasses import replace
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic_core import to_json

from robot import numerals
from robot.claims.measures import worded
from robot.report import words
from robot.report.charts.chart import THEME
from robot.report.scale import Scale
from robot.report.table import ReportTable, is_blank
from robot.valuation.line_summary import departs
from robot.version import VERSION

BOOK_PAGE = "index.html"
WORKBOOK = "workbook.xlsx"
LINE_PAGES = "lines"
ASSETS = "assets"


def _as_json(found: object) -> str:
    """Several times quicker than `json` on a chart's many numbers."""
    return to_json(found, inf_nan_mode="null").decode()


@cache
def environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("robot.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.policies.update({"json.dumps_function": _as_json, "json.dumps_kwargs": {}})
    environment.globals.update(
        words=words,
        departs=departs,
        worded=worded,
        numerals=numerals,
        zip=zip,
        is_blank=is_blank,
        THEME=THEME,
        VERSION=VERSION,
        BOOK_PAGE=BOOK_PAGE,
        WORKBOOK=WORKBOOK,
        ASSETS=ASSETS,
    )
    return environment


def render(template: str, scale: Scale | None = None, /, **context: object) -> str:
    """Every table in `context` is shown in `scale`, and says so."""
    return environment().get_template(template).render(_scaled(context, scale))


def _scaled(found: Any, scale: Scale | None) -> Any:
    if isinstance(found, ReportTable):
        return replace(found, shown_in=scale)
    if type(found) in (list, tuple):
        return [_scaled(each, scale) for each in found]
    if type(found) is dict:
        return {key: _scaled(each, scale) for key, each in found.items()}
    return found
