"""`init`: write a definition that holds the settings which the robot chose."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import LINE_FAILED, AsAt, Lines, with_read_options
from flows.terminal import say, show, warn
from robot.errors import DefinitionError
from robot.failures import explain
from robot.numerals import amount
from robot.readers.options import ReadOptions
from robot.valuation.line_summary import LineSummary

if TYPE_CHECKING:
    from robot.book.loading import Book, BookLine


@with_read_options
def init(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A claims file.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. Default: beside the data."),
    ] = None,
    lines: Lines = None,
    as_at: AsAt = None,
    *,
    read_options: ReadOptions,
) -> None:
    """Write a commented definition for each line of a file, with the settings the robot chose."""
    from robot.book.loading import open_book

    if data.is_dir() or data.suffix.lower() == ".toml":
        raise DefinitionError("`init` takes a claims file, not a folder or a definition", data)
    book = open_book(data, as_at, lines, read_options, defined=False)
    failed = False
    for line in book:
        try:
            _write_definition(book, line, out or data.parent, read_options)
        except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
            warn(f"Error: {explain(error)}")
            failed = True
    if failed:
        raise typer.Exit(LINE_FAILED)


def _write_definition(book: "Book", line: "BookLine", folder: Path, options: ReadOptions) -> None:
    from robot.definition.loading import parse_definition
    from robot.definition.template import definition_text
    from robot.store.layout import safe_name
    from robot.valuation.pipeline import value_line

    alone = len(book.names) == 1
    path = folder / f"{book.path.stem if alone else safe_name(line.name)}.toml"
    if path.exists():
        raise DefinitionError(
            f"{path} is already there. Move it, or name another folder with --out"
        )
    inputs = line.inputs(book.as_at)
    free = value_line(inputs).summary
    data = {"file": _relative(book.path, folder), "line": None if alone else line.name}
    if inputs.claims.grid.development_months == 1:  # The settings that follow count months.
        options = options.model_copy(update={"value_by": "month"})
    text = definition_text(
        free.line,
        free.as_at,
        data | options.model_dump(exclude_none=True),
        list(free.models),
        free.chosen.filters,
    )
    definition = parse_definition(tomllib.loads(text), str(path))
    fixed = value_line(replace(inputs, definition=definition)).summary
    folder.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(text.encode())
    show(f"Wrote {path}")
    say(f"It gives {_reserve(fixed)}. With nothing fixed the robot gives {_reserve(free)}.", 2)


def _reserve(summary: LineSummary) -> str:
    return f"{amount(summary.mean)} (sd {amount(summary.sd, summary.mean)})"


def _relative(data: Path, folder: Path) -> str:
    """So that the two can move together. On Windows, no such path leads to another drive."""
    data, folder = data.parent.resolve() / data.name, folder.resolve()
    return Path(os.path.relpath(data, folder) if data.drive == folder.drive else data).as_posix()
