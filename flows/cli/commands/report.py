"""`report`: draw the pages and the workbook of a stored valuation."""

from typing import TYPE_CHECKING

import typer

from flows.cli import options
from flows.cli.hints import short
from flows.terminal import print_json, progress, show, warn
from robot.numerals import count
from robot.store.catalogue import Store
from robot.store.damage import passed_over

if TYPE_CHECKING:
    from robot.report.book import ReportedLine


def report(
    as_at: options.AsAt = None,
    out: options.Out = options.DEFAULT_OUT,
    as_json: options.Json = False,
) -> None:
    """Draw the pages and the workbook of a stored valuation."""
    from robot.report.drawing import draw_report, lines_of, total_damage
    from robot.report.pages import WORKBOOK

    store = Store(out.absolute())
    period = store.period(as_at)
    lines = len(lines_of(store, period, store.total(period)))
    unreadable = {}
    with progress(f"Drawing {count(lines, 'line')} as at {period}", lines) as advance:

        def on_line(entry: "ReportedLine") -> None:
            advance()
            if entry.unreadable:
                unreadable[entry.line] = entry.error

        page = draw_report(store, period, on_line)
    workbook = page.with_name(WORKBOOK)
    if as_json:
        paths = {"report": str(page), "workbook": str(workbook)}
        print_json({"format": options.JSON_FORMAT, "as_at": period, **paths})
    else:
        show(f"Report:   {short(page)}")
        show(f"Workbook: {short(workbook)}")
    for line, error in unreadable.items():
        warn(f"{line} has no page: {error}")
    for sentence in passed_over(store, period):
        warn(sentence)
    if damage := total_damage(store, period, store.total(period)):
        warn(damage)
    if unreadable or damage:
        raise typer.Exit(options.LINE_FAILED)
