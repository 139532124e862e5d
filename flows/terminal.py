"""What the commands print. All text is shown as it stands, never as markup or control codes."""

import json
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

import typer

WIDEST = 100  # Columns: longer lines of prose are hard to read.
LOG_INTERVAL = 10  # Seconds between lines of progress, where there is no terminal for a bar.
_COLOURS = {"review": "yellow", "failed": "red", "accepted": "cyan"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "", indent: int = 0, *, bold: bool = False, err: bool = False) -> None:
    """Print a paragraph, wrapped to the terminal."""
    width = min(shutil.get_terminal_size().columns, WIDEST)
    for paragraph in printable(text).split("\n"):
        wrapped = textwrap.fill(
            paragraph,
            max(width, 40),
            initial_indent=" " * indent,
            subsequent_indent=" " * (indent + 2 * bool(indent)),
            break_long_words=False,
            break_on_hyphens=False,
        )
        typer.secho(wrapped, bold=bold or None, err=err)


def show(text: str, *, err: bool = False) -> None:
    """Print a line whole, so that a path or a command in it can be copied."""
    typer.echo(printable(text), err=err)


def warn(text: str) -> None:
    show(text, err=True)


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    text_columns: Collection[int] = (0,),
    footer: Sequence[str] | None = None,
) -> None:
    """Text is set left and may fold. The other columns are figures: set right, and never cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE, show_edge=False, pad_edge=False, collapse_padding=True)
    table.show_footer = footer is not None
    cells = [[printable(cell) for cell in row] for row in rows]
    ends = footer or [""] * len(headings)
    least = 0
    for column, (heading, end) in enumerate(zip(headings, ends, strict=True)):
        is_text = column in text_columns
        widest = max(map(len, [heading, end, *(row[column] for row in cells)]))
        least += 2 + (min(widest, 8) if is_text else widest)
        table.add_column(
            Text(printable(heading)),
            Text(printable(end)),
            justify="left" if is_text else "right",
            no_wrap=not is_text or widest <= 8,
            overflow="fold",
        )
    for row in cells:
        table.add_row(*(Text(cell, style=_COLOURS.get(cell, "")) for cell in row))
    console = Console()
    console.width = max(console.width, least)
    console.print(table)


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[], None]]:
    """A bar on standard error. Call what it gives as each item is done."""
    if not sys.stderr.isatty():
        warn(title)
        yield _progress_log(total)
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn())
    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        *columns,
        console=Console(stderr=True),
        auto_refresh=False,  # Its thread would stop the local engine from forking.
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(printable(title), total=total)
        yield lambda: bar.update(task, advance=1, refresh=True)


def _progress_log(total: int) -> Callable[[], None]:
    done, logged = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, logged
        done += 1
        if time.monotonic() - logged > LOG_INTERVAL:
            warn(f"{done:,} of {total:,} done")
            logged = time.monotonic()

    return advance
