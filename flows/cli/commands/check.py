"""`check`: read a book and report on its data, without valuing it."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import typer

from flows.cli import options
from flows.terminal import print_json, say
from robot.book.failures import failed_line
from robot.claims.periods import Period
from robot.errors import RobotError
from robot.numerals import count
from robot.readers.options import ReadOptions

if TYPE_CHECKING:
    from robot.book.loading import Entry

IN_FULL = 20  # In a larger book, only the lines that need a person are spelt out.


@options.with_read_options
def check(
    book: options.BookPath = options.DEFAULT_BOOK,
    as_at: options.AsAt = None,
    lines: options.Lines = None,
    strict: options.Strict = False,
    as_json: options.Json = False,
    read_options: ReadOptions | None = None,
) -> None:
    """Say how a book's data are read and what is wrong with them, without valuing it."""
    from robot.book.loading import open_book

    opened = open_book(book, as_at, lines, read_options)
    reports = [_report(entry, opened.as_at) for entry in opened]
    statuses = [report["status"] for report in reports]
    if as_json:
        print_json(
            {
                "format": options.JSON_FORMAT,
                "as_at": opened.as_at and str(opened.as_at),
                "lines": reports,
            }
        )
    else:
        _print(reports, statuses)
    if "failed" in statuses:
        raise typer.Exit(options.LINE_FAILED)
    if strict and "review" in statuses:
        raise typer.Exit(options.AWAITS_REVIEW)


def _report(entry: "Entry", as_at: Period | None) -> dict[str, Any]:
    try:
        claims = entry.inputs(as_at).claims
    except RobotError as error:
        return failed_line(entry.name, str(error))
    return {
        "line": entry.name,
        "status": "review" if any(flag.severity == "review" for flag in claims.flags) else "ok",
        "error": None,
        "paid_to_date": claims.paid_to_date,
        "reading": entry.line and asdict(entry.line.reading.summary),
        "flags": [asdict(flag) for flag in claims.flags],
    }


def _print(reports: list[dict[str, Any]], statuses: list[str]) -> None:
    brief = len(reports) > IN_FULL
    # The first line stands for how the rest were read.
    shown = [reports[0], *(each for each in reports[1:] if not brief or each["status"] != "ok")]
    for report in shown:
        say(f"{report['line']}: {report['status']}", bold=True)
        say(report["error"] or report["reading"]["summary"], indent=2)
        for flag in report.get("flags", ()):
            remedy = f" {flag['remedy']}" if flag["remedy"] else ""
            say(f"{flag['severity'].capitalize()}: {flag['message']}{remedy}", indent=2)
        say()
    say(
        f"{count(len(reports), 'line')}: {statuses.count('ok'):,} ok, "
        f"{statuses.count('review'):,} for review, {statuses.count('failed'):,} failed."
    )
    if len(shown) < len(reports):
        say("To see the other lines, give --line NAME or --json.")
