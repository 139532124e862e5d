"""A small file of keys and values, such as an index or a yield curve."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from robot.errors import DataError
from robot.readers.numbers import BLANK, DASH, NUMBER, Value, parse_number, tidy
from robot.readers.options import ReadOptions
from robot.readers.problems import Problems
from robot.readers.sheet import Sheet, as_text, quoted
from robot.readers.sources import file_sheets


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
    path: Path, is_key: Callable[[Value], object], key: str, problems: Problems
) -> Series:
    """Keys run down, or else across. `key` says what they are, for a refusal."""
    sheets = [sheet for sheet in file_sheets(path, ReadOptions()) if not sheet.hidden]
    found = []
    for sheet in sheets:
        sides = [side for turn in (sheet, sheet.turned()) if (side := _series(turn, is_key))]
        found += [max(sides, key=lambda side: len(side.rows))] if sides else []
    if not found:
        raise DataError(f"it needs a column of {key}s with a column of numbers beside it")
    if len(found) > 1:
        names = ", ".join(series.sheet.name for series in found)
        raise DataError(f"more than one sheet could be meant ({names}): keep one in the file")
    series = found[0]
    sheet = series.sheet
    keyed = set(series.rows)
    problems.each(
        [
            row
            for row in range(series.rows[0], len(sheet.rows))
            if row not in keyed and _is_number(sheet.value(row, series.columns[0]))
            if row < series.rows[-1] or any(map(str.isdigit, sheet.text(row, series.key)))
        ],
        lambda row: (
            f"{sheet.place(row, series.key)}: {quoted(sheet.value(row, series.key))} is not a {key}"
        ),
    )
    if series.rows[0] and any(series.headings.values()):
        overruns = sheet.overruns(series.rows[0] - 1, np.array(series.rows))
        problems.each(
            overruns.tolist(),
            lambda row: f"row {sheet.rows[row]}: it has more fields than headings",
        )
    return series


def _series(sheet: Sheet, is_key: Callable[[Value], object]) -> Series | None:
    height, width = sheet.codes.shape
    # A first column with no heading that counts the rows was added by the program that saved it.
    counted = [as_text(sheet.value(row, 0)) for row in range(1, height)] if width > 2 else []
    numbering = [[str(row + first) for row in range(height - 1)] for first in (0, 1)]
    skip = width > 2 and not sheet.codes[0, 0] and counted in numbering
    for key in range(int(skip), min(width - 1, 4)):
        keyed = [row for row in range(height) if is_key(sheet.value(row, key))]
        filled = ~np.isin(sheet.numbers.kind[sheet.codes[:, key + 1 :]], (BLANK, DASH))
        rows = [row for row in keyed if filled[row].any()]
        columns = [
            column
            for column in range(key + 1, width)
            if 2 * sum(_is_number(sheet.value(row, column)) for row in rows) >= len(rows) > 0
        ]
        if columns:
            above = rows[0] - 1
            headings = {at: sheet.text(above, at) if above >= 0 else "" for at in (key, *columns)}
            return Series(sheet, rows, key, columns, headings)
    return None
