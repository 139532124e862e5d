"""The templates, in which all text is escaped."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from robot import numerals
from robot.claims.measures import worded
from robot.report import words
from robot.report.charts.chart import THEME
from robot.report.table import is_blank
from robot.version import VERSION

BOOK_PAGE = "index.html"
WORKBOOK = "workbook.xlsx"
LINE_PAGES = "lines"
ASSETS = "assets"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("robot.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(
        words=words,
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


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)
