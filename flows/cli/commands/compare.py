"""`compare`: the robot beside the classical methods."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options
from flows.terminal import print_json, print_table, say
from robot.book.failures import failed_line
from robot.claims.periods import Period
from robot.errors import RobotError
from robot.numerals import amount, share
from robot.readers.options import ReadOptions

if TYPE_CHECKING:
    from robot.book.loading import Entry

Document = Mapping[str, Any]

PANEL_WIDTH = 72  # Columns left for figures on an 80-column terminal, beside the origins.
HEADING_WIDTH = 12


@options.with_read_options
def compare(
    book: options.BookPath = options.DEFAULT_BOOK,
    as_at: options.AsAt = None,
    line: options.Lines = None,
    replicates: options.Replicates = options.DEFAULT_REPLICATES,
    seed: options.Seed = 0,
    horizon: options.Horizon = None,
    workers: options.Workers = None,
    by_origin: Annotated[
        bool, typer.Option("--by-origin", help="Show every model and method by origin.")
    ] = False,
    as_json: options.Json = False,
    *,
    read_options: ReadOptions,
) -> None:
    """Set the robot beside the chain ladder and the other classical methods. Stores nothing."""
    from flows.running.each_line import each_line
    from robot.book.loading import open_book
    from robot.valuation.inputs import check_options

    check_options(replicates, seed, horizon)
    opened = open_book(book, as_at, line, read_options)
    work = partial(_compare_line, opened.as_at, replicates, seed, horizon)
    lines = each_line("Comparing", work, opened, workers)
    if as_json:
        print_json(
            {
                "format": options.JSON_FORMAT,
                "as_at": opened.as_at and str(opened.as_at),
                "lines": lines,
            }
        )
    else:
        for document in lines:
            _print_line(document, by_origin)
    if any(document["status"] == "failed" for document in lines):
        raise typer.Exit(options.LINE_FAILED)


def _compare_line(
    as_at: Period | None, replicates: int, seed: int, horizon: int | None, entry: "Entry"
) -> dict[str, Any]:
    from robot.classical.methods import run_methods
    from robot.validation import comparison
    from robot.valuation.pipeline import value_line

    inputs = entry.inputs(as_at, replicates, seed, horizon)
    outcomes = run_methods(inputs.claims, horizon)
    try:
        return comparison.compare(value_line(inputs), outcomes)
    except RobotError as error:  # The classical methods may manage a line that the robot cannot.
        return failed_line(entry.name, str(error)) | comparison.classical_figures(outcomes)


def _print_line(document: Document, by_origin: bool) -> None:
    from robot.classical.methods import METHODS

    if document["status"] == "failed":
        say(f"{document['line']} failed: {document['error']}", bold=True)
    else:
        say(f"{document['line']} at {document['as_at']}", bold=True)
    methods = document.get("methods", {})
    columns = [*document.get("robot", {}).values(), *methods.values()]
    if columns:
        scale = max(abs(figures["mean"]) for figures in columns)
        say()
        _print_totals(columns, document.get("classical"), scale)
        if by_origin:
            _print_every_origin(columns, scale)
        elif document.get("classical"):
            _print_origins(document, scale)
    say()
    for finding in document.get("findings", ()):
        say(finding)
    reasons = [
        *((name.upper(), why) for name, why in document.get("models_left_out", {}).items()),
        *((METHODS[name].title, why) for name, why in document.get("methods_left_out", {}).items()),
    ]
    _print_remarks("Could not run", reasons)
    _print_remarks("Notes", [(m["title"], note) for m in methods.values() for note in m["notes"]])
    say()


def _print_totals(columns: Sequence[Document], classical: Document | None, scale: float) -> None:
    from robot.validation.comparison import without_tail

    median = classical["median"] if classical else 0
    rows = [
        (
            figures["title"],
            amount(without_tail(figures), scale),
            share(without_tail(figures) - median, median, signed=True),
            amount(figures["tail"] or None, scale),
            amount(figures["sd"], scale),
        )
        for figures in columns
    ]
    print_table(("", "Before tail", "Off median", "Tail", "Std error"), rows)


def _print_origins(document: Document, scale: float) -> None:
    from robot.validation.comparison import without_tail

    blend, classical = document["robot"]["blend"], document["classical"]
    pairs = zip((*blend["by_origin"], blend), (*classical["by_origin"], classical), strict=True)
    *rows, total = (
        (
            own.get("origin", "Total"),
            amount(without_tail(own), scale),
            *(amount(others[key], scale) for key in ("low", "median", "high")),
        )
        for own, others in pairs
    )
    say("\nBy origin, before tail. --by-origin shows every method.")
    print_table(("Origin", "Robot", "Lowest method", "Median", "Highest"), rows, footer=total)


def _print_every_origin(columns: Sequence[Document], scale: float) -> None:
    from robot.validation.comparison import without_tail

    origins = [row["origin"] for row in columns[0]["by_origin"]]
    per_panel = max(PANEL_WIDTH // (max(len(amount(-scale)), HEADING_WIDTH) + 1), 1)
    say("\nBy origin, before tail.")
    for start in range(0, len(columns), per_panel):
        panel = columns[start : start + per_panel]
        headings = [textwrap.fill(figures["title"], HEADING_WIDTH) for figures in panel]
        rows = [
            (origin, *(amount(without_tail(figures["by_origin"][i]), scale) for figures in panel))
            for i, origin in enumerate(origins)
        ]
        total = ("Total", *(amount(without_tail(figures), scale) for figures in panel))
        say()
        print_table(("Origin", *headings), rows, footer=total)


def _print_remarks(heading: str, remarks: Sequence[tuple[str, str]]) -> None:
    """Methods with the same thing to say share a line."""
    titles = defaultdict(list)
    for title, remark in remarks:
        titles[remark].append(title)
    if titles:
        say(f"\n{heading}")
    for remark, names in titles.items():
        say(f"{'; '.join(names)}: {remark}", indent=2)
