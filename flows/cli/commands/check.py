"""`check`: read a book and report on its data, without valuing it."""

from typing import TYPE_CHECKING

import typer

from flows.cli import options
from flows.cli.documents import line_document
from flows.terminal import print_json, say
from robot.failures import Failure
from robot.numerals import count
from robot.readers.options import ReadOptions

if TYPE_CHECKING:
    from robot.book.checking import DataCheck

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
    from robot.book.checking import check_line
    from robot.book.loading import open_book
    from robot.book.settings import book_settings

    opened = open_book(book, as_at, lines, read_options)
    book_settings(book)
    checks = [check_line(line, opened.as_at) for line in opened]
    statuses = [found.status for found in checks]
    if as_json:
        print_json(
            {
                "format": options.JSON_FORMAT,
                "as_at": opened.as_at and str(opened.as_at),
                "lines": [line_document(found) for found in checks],
            }
        )
    else:
        _print(checks)
    if "failed" in statuses:
        raise typer.Exit(options.LINE_FAILED)
    if strict and "review" in statuses:
        raise typer.Exit(options.AWAITS_REVIEW)


def _print(checks: "list[DataCheck | Failure]") -> None:
    statuses, brief = [check.status for check in checks], len(checks) > IN_FULL
    # The first line stands for how the rest were read.
    shown = [checks[0], *(check for check in checks[1:] if not brief or check.status != "ok")]
    for check in shown:
        say(f"{check.line}: {check.status}", bold=True)
        if isinstance(check, Failure):
            say(check.message, indent=2)
        else:
            say(check.reading.summary, indent=2)
            for flag in check.flags:
                remedy = f" {flag.remedy}" if flag.remedy else ""
                say(f"{flag.severity.capitalize()}: {flag.message}{remedy}", indent=2)
        say()
    say(
        f"{count(len(checks), 'line')}: {statuses.count('ok'):,} ok, "
        f"{statuses.count('review'):,} for review, {statuses.count('failed'):,} failed."
    )
    if len(shown) < len(checks):
        say("To see the other lines, give --line NAME or --json.")
