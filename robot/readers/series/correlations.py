"""A matrix of correlations, with the lines' names along its top and down its side."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations_with_replacement
from math import isnan, nan
from pathlib import Path

import numpy as np

from robot.arrays import Floats
from robot.errors import DataError
from robot.limits import MAX_SERIES_CELLS
from robot.readers.cells.numbers import BLANK, DASH, NUMBER, parse_number, tidy
from robot.readers.cells.values import Value, quoted
from robot.readers.formats.detection import file_sheets
from robot.readers.formats.sheet import Sheet
from robot.readers.options import ReadOptions
from robot.readers.problems import Problems, errors_at
from robot.readers.series.pairs import without_percent

ROUNDING = 1e-6  # What a program's arithmetic may leave in an entry or an eigenvalue.


@dataclass(frozen=True, eq=False)
class CorrelationMatrix:
    """Symmetric and positive semi-definite."""

    path: Path
    lines: tuple[str, ...]
    values: Floats

    def among(self, names: Sequence[str]) -> Floats:
        """In the order given. A line that the matrix lacks is refused."""
        problems = Problems(str(self.path))
        absent = [name for name in names if name not in self.lines]
        problems.each(absent, lambda name: f"the line {name!r} is missing: add its row and column")
        problems.refuse()
        order = [self.lines.index(name) for name in names]
        return self.values[np.ix_(order, order)]


def read_correlations(path: Path, lines: Collection[str], unnamed: int = 0) -> CorrelationMatrix:
    """`unnamed` counts the book's lines whose names could not be read, and so may be anything."""
    folded = {_folded(line): line for line in lines}

    def named(text: str) -> str:
        return text if text in lines else folded.get(_folded(text), text)

    problems = Problems(str(path))
    with errors_at(path):
        sheet, columns, rows = _layout(file_sheets(path, ReadOptions()), named, lines)
    across = _places(columns, "column", problems)
    down = _places(rows, "row", problems)
    unknown = {label.name: label for label in (*rows, *columns) if label.name not in lines}
    if len(unknown) > unnamed:
        problems.each(unknown.values(), lambda label: _unknown(label, lines))
    problems.refuse()
    for labels, others, side in ((columns, down, "row"), (rows, across, "column")):
        for label in (one for one in labels if one.name not in others):
            problems.add(f"{label.place}: the matrix is not square: {label.name!r} has no {side}")
    problems.refuse()

    names = tuple(across)
    values = np.eye(len(names))
    for (i, one), (j, other) in combinations_with_replacement(enumerate(names), 2):
        cells = dict.fromkeys([(down[other], across[one]), (down[one], across[other])])
        values[i, j] = values[j, i] = _entry(sheet, list(cells), one, other, problems)
    problems.refuse()
    _check_definite(values, names, path)
    return CorrelationMatrix(path, names, values)


@dataclass(frozen=True)
class _Label:
    name: str
    number: int  # Of the row or the column that it heads.
    place: str


def _folded(text: str) -> str:
    return " ".join(tidy(text).casefold().replace("_", " ").split())


def _layout(
    sheets: Sequence[Sheet], named: Callable[[str], str], lines: Collection[str]
) -> tuple[Sheet, list[_Label], list[_Label]]:
    """The headings are the row and the column that name most lines. Titles and notes are left."""
    found = []
    for sheet in (one for one in sheets if not one.hidden):
        if sheet.codes.size > MAX_SERIES_CELLS:
            raise DataError(f"it has more than the limit of {MAX_SERIES_CELLS:,} cells")
        height, width = sheet.codes.shape
        names = [[named(sheet.text(row, at)) for at in range(width)] for row in range(height)]
        if (known := np.array([[name in lines for name in row] for row in names])).any():
            found.append((sheet, names, known))
    if len(found) > 1:
        titles = ", ".join(sheet.name for sheet, _, _ in found)
        raise DataError(f"more than one sheet could be meant ({titles}): keep one in the file")
    unlabelled = DataError(
        "it needs the lines' names along its top row and down its first column. "
        f"The book's lines include {', '.join(sorted(lines)[:5])}"
    )
    if not found:
        raise unlabelled
    ((sheet, names, known),) = found
    top = int(known.sum(axis=1).argmax())
    if not known[top + 1 :].any():
        raise unlabelled
    side = int(known[top + 1 :].sum(axis=0).argmax())
    # R writes no cell in the corner, so that each name stands a column to the left of its figures.
    shift = int(known[top, side] and not names[top][-1])
    columns = [
        _Label(names[top][at - shift], at, sheet.place(top, at - shift))
        for at in range(len(names[top]))
        if at > side or (at < side and known[top, at])
    ]
    rows = [
        _Label(names[row][side], row, sheet.place(row, side))
        for row in range(top + 1, len(names))
        if known[row, side] or any(_holds_number(sheet, row, one.number) for one in columns)
    ]
    columns = [
        one
        for one in columns
        if one.name in lines or any(_holds_number(sheet, row.number, one.number) for row in rows)
    ]
    return sheet, columns, rows


def _holds_number(sheet: Sheet, row: int, column: int) -> bool:
    return parse_number(without_percent(sheet.value(row, column)))[0] == NUMBER


def _places(labels: Sequence[_Label], side: str, problems: Problems) -> dict[str, int]:
    places: dict[str, int] = {}
    for label in labels:
        if label.name and label.name in places:
            problems.add(f"{label.place}: {label.name!r} has a second {side}")
        places[label.name] = label.number
    return places


def _unknown(label: _Label, lines: Collection[str]) -> str:
    if not label.name:
        return f"{label.place}: there are figures here with no line's name"
    nearest = ", ".join(get_close_matches(label.name, lines, n=3, cutoff=0))
    return f"{label.place}: the book has no line {label.name!r}. The nearest names are: {nearest}"


def _number(value: Value) -> float | None:
    """None for a blank, and NaN for text. No correlation has a thousands mark, so 1,000 is 1."""
    kind, *readings = parse_number(without_percent(value))
    if kind in (BLANK, DASH):
        return None
    number = min((one for one in readings if not isnan(one)), key=abs, default=nan)
    return number / 100 if "%" in str(value) else number


def _entry(
    sheet: Sheet, cells: Sequence[tuple[int, int]], one: str, other: str, problems: Problems
) -> float:
    """From a cell and its mirror image, of which one may be blank."""
    given = []
    for cell in cells:
        if (number := _number(sheet.value(*cell))) is None:
            continue
        what = f"{sheet.place(*cell)}: {quoted(sheet.value(*cell))}"
        if isnan(number):
            problems.add(f"{what} is not a number")
        elif abs(number) > 1 + ROUNDING:
            problems.add(f"{what} is out of range: a correlation is from -1 to 1")
        elif one == other and number < 1 - ROUNDING:
            problems.add(f"{what} is on the diagonal, where {one!r} meets itself, so must be 1")
        given.append(number)
    if not given and one != other:
        problems.add(f"{sheet.place(*cells[0])}: {one!r} and {other!r} have no correlation given")
    if len(given) == 2 and abs(given[0] - given[1]) > ROUNDING:
        problems.add(
            f"{sheet.place(*cells[0])}: the matrix is not symmetric: {one!r} and {other!r} have "
            f"{given[0]:g} here, and {given[1]:g} at {sheet.place(*cells[1])}"
        )
    return given[0] if given else 1.0


def _check_definite(values: Floats, names: Sequence[str], path: Path) -> None:
    """The refusal names a set of lines that is at fault, and has none to spare."""

    def impossible(lines: list[int]) -> bool:
        return bool(np.linalg.eigvalsh(values[np.ix_(lines, lines)]).min(initial=0) < -ROUNDING)

    at_fault = list(range(len(names)))
    if not impossible(at_fault):
        return
    for line in range(len(names)):
        if impossible(rest := [other for other in at_fault if other != line]):
            at_fault = rest
    raise DataError(
        "the matrix is not positive semi-definite: the correlations among "
        f"{', '.join(repr(names[line]) for line in at_fault)} cannot all hold at once "
        f"(its smallest eigenvalue is {np.linalg.eigvalsh(values)[0]:.3g})",
        path,
    )
