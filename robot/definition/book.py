"""The `[book]` table of a `book.toml`: what is set for the book as a whole, and for no line."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator, ValidationError

from robot.definition.loading import parse_toml, toml_text
from robot.definition.problems import describe
from robot.errors import DefinitionError
from robot.fields import SettingsTable
from robot.readers.cells.numbers import NUMBER, parse_number

BOOK_FILE = "book.toml"
_BOOK_TABLE = re.compile(r"^\s*(\[+\s*book\b|book\s*[.=])", re.MULTILINE)


def _correlation(value: object) -> float | str:
    if isinstance(value, str) and value.strip():
        if parse_number(value.removesuffix("%"))[0] != NUMBER:
            return value
    elif isinstance(value, int | float) and not isinstance(value, bool) and -1 <= value <= 1:
        return float(value)
    raise ValueError(
        "give a number from -1 to 1 with no quotation marks, or the path of a matrix, "
        f"not {value!r:.60}"
    )


class BookTable(SettingsTable):
    # Between every pair of lines, or the path of a matrix. By default it is estimated.
    correlation: Annotated[float | str, PlainValidator(_correlation)] | None = None


class _BookFile(SettingsTable):
    book: BookTable


def is_book_file(path: Path) -> bool:
    """With no `[book]` table, a file of that name defines a line."""
    if path.name.lower() != BOOK_FILE or path.is_dir():
        return False
    text = toml_text(path)
    try:
        return "book" in parse_toml(text, path)
    except DefinitionError:  # Whoever loads it will say what is wrong.
        return bool(_BOOK_TABLE.search(text))


def load_book_table(path: Path) -> BookTable:
    try:
        return _BookFile.model_validate(parse_toml(toml_text(path), path)).book
    except ValidationError as error:
        raise DefinitionError(describe(error, _BookFile), path) from error
