"""A book's own settings, with the files that they name. They bear on its total alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from robot.book.loading import line_names
from robot.definition.book import is_book_file, load_book_table
from robot.definition.loading import within
from robot.errors import DefinitionError
from robot.readers.series.correlations import CorrelationMatrix, read_correlations


@dataclass(frozen=True)
class BookSettings:
    """As `BookTable` gives them, but read and checked against the book's lines."""

    correlation: float | CorrelationMatrix | None = None  # By default it is estimated.


def book_settings(book: Path, stored: Iterable[str] = ()) -> BookSettings:
    """Only a folder has any. `stored` are lines of the total, which may since have left it."""
    files = sorted(filter(is_book_file, book.iterdir())) if book.is_dir() else []
    if not files:
        return BookSettings()
    if files[1:]:
        raise DefinitionError(f"{files[0].name} has the book's settings too: keep one", files[1])
    table = load_book_table(files[0])
    return BookSettings(correlation=_correlation(table.correlation, files[0], stored))


def _correlation(
    given: float | str | None, path: Path, stored: Iterable[str]
) -> float | CorrelationMatrix | None:
    if given is None or (isinstance(given, float) and given >= 0):
        return given
    names = line_names(path.parent)
    lines = dict.fromkeys([*filter(None, names), *stored])
    if isinstance(given, str):
        matrix = read_correlations(within(path.parent, given), lines, names.count(None))
        matrix.among(list(lines))
        return matrix
    if given * (len(lines) - 1) < -1:
        raise DefinitionError(
            f"`book.correlation`: {len(lines):,} lines cannot all have a correlation of {given:g}, "
            "as their matrix would not be positive semi-definite. "
            f"The least is {-1 / (len(lines) - 1):.3g}",
            path,
        )
    return given
