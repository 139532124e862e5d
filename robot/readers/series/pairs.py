"""A small file of keys and values, such as an index or a yield curve."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from robot.errors import DataError
from robot.limits import MAX_SERIES_CELLS
from robot.readers.cells.numbers import BLANK, DASH, NUMBER, parse_number, tidy
from robot.readers.cells.values import Value, quoted
from robot.readers.cells.vocabulary import words
from robot.readers.formats.detection import file_sheets
from robot.readers.formats.sheet import Sheet
from robot.readers.options import ReadOptions
from robot.readers.problems import Problems

_KEY_COLUMNS = 8
_LINKS = {"in", "to", "of"}


@dataclass(frozen=True, eq=False)
class Series:
    """The rows that have a key, and the columns of numbers beside it."""

    sheet: Sheet
    rows: list[int]
    key: int
    columns: list[int]
    headings: dict[int, str]

    def cells(self, column: int) -> list[Value]:
        return [self.sheet.value(row, column) for row in self.rows]

    def check_numbers(self, column: int, problems: Problems) -> None:
        problems.each(
            [row for row in self.rows if not _is_number(self.sheet.value(row, column))],
            lambda row: (
                f"{self.sheet.place(row, column)}: {quoted(self.sheet.value(row, column))} "
                "is not a number"
            ),
        )


def without_percent(value: Value) -> Value:
    return tidy(value).removesuffix("%").strip() if isinstance(value, str) else value


def _is_number(value: Value) -> bool:
    return parse_number(without_percent(value))[0] == NUMBER


def read_series(
    path: Path, is_key: Callable[[Value], object], names: Set[str], key: str, problems: Problems
) -> Series:
    """Keys run down, or else across. They are under one of `names`, or else come first."""
    found = []
    for sheet in file_sheets(path, ReadOptions()):
        if sheet.codes.size > MAX_SERIES_CELLS:
            raise DataError(f"it has more than the limit of {MAX_SERIES_CELLS:,} cells")
        sides = [_series(side, is_key, names) for side in (sheet, sheet.turned())]
        if any(sides) and not sheet.hidden:
            found.append(max(filter(None, sides), key=lambda side: len(side.rows)))
    if not found:
        raise DataError(f"it needs a column of {key}s with a column of numbers beside it")
    if len(found) > 1:
        sheets = ", ".join(series.sheet.name for series in found)
        raise DataError(f"more than one sheet could be meant ({sheets}): keep one in the file")
    _check_rows(found[0], key, problems)
    return found[0]


def _check_rows(series: Series, key: str, problems: Problems) -> None:
    """A number with no key beside it is a fault, unless it is a summary under the rest."""
    sheet, keyed = series.sheet, set(series.rows)
    for row in range(max(series.rows[0] - 1, 0), len(sheet.rows)):
        label = sheet.text(row, series.key)
        is_summary = row > series.rows[-1] and label.replace(" ", "").isalpha()
        if row not in keyed and not is_summary and _is_number(sheet.value(row, series.columns[0])):
            problems.add(f"{sheet.place(row, series.key)}: {quoted(label)} is not a {key}")
    if series.rows[0] and all(series.headings.values()):
        overruns = sheet.overruns(series.rows[0] - 1, np.array(series.rows)).tolist()
        problems.each(overruns, lambda row: f"row {sheet.rows[row]}: it has too many fields")


def _series(sheet: Sheet, is_key: Callable[[Value], object], names: Set[str]) -> Series | None:
    height, width = sheet.codes.shape
    # A first column with no heading that counts the rows was added by the program that saved it.
    counted = [sheet.text(row, 0) for row in range(1, height)] if width > 2 else []
    numbering = [[str(row + first) for row in range(height - 1)] for first in (0, 1)]
    skip = int(width > 2 and not sheet.codes[0, 0] and counted in numbering)
    filled = ~np.isin(sheet.numbers.kind[sheet.codes], (BLANK, DASH))
    found = []
    for key in range(skip, min(width, _KEY_COLUMNS)):
        rows = [at for at in range(height) if is_key(sheet.value(at, key)) and filled[at].sum() > 1]
        if not rows:
            continue
        headings = {at: sheet.text(rows[0] - 1, at) if rows[0] else "" for at in range(width)}
        named = bool(words(headings[key]) & names) and words(headings[key]) <= names | _LINKS
        columns = [
            at
            for at in range(skip if named else key, width)
            if at != key and 2 * sum(_is_number(sheet.value(row, at)) for row in rows) >= len(rows)
        ]
        if columns:
            used = {at: headings[at] for at in (key, *columns)}
            found.append((named, Series(sheet, rows, key, columns, used)))
    return max(found, key=lambda each: each[0])[1] if found else None
