"""A rectangle of cells, from any format. Each distinct value is held, and parsed, once."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice

import numpy as np

from robot.arrays import Ints
from robot.errors import DataError
from robot.limits import MAX_CELLS
from robot.readers.cells.numbers import Numbers
from robot.readers.cells.values import Value, as_text
from robot.readers.options import RANGE

_BATCH = 128  # Rows coded at once, which is quicker than one by one.


@dataclass(frozen=True, eq=False)
class Sheet:
    """Empty rows and columns are left out; `rows` and `columns` keep the user's numbering."""

    values: Sequence[Value]  # The first is the empty cell.
    numbers: Numbers
    codes: Ints  # Each cell's place in `values`.
    rows: Ints
    columns: Ints
    name: str = ""  # In a workbook.
    hidden: bool = False
    encoding: str | None = None
    separator: str | None = None
    widths: Ints | None = None  # The fields on each line of a text file, by row number.
    transposed: bool = False

    @classmethod
    def of(cls, values: Sequence[Value], codes: Ints, first_row: int = 1) -> "Sheet":
        rows, columns = np.arange(codes.shape[0]) + first_row, np.arange(codes.shape[1]) + 1
        whole = cls(values, Numbers.of(values), codes, rows, columns)
        return whole.trimmed()

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Value]]) -> "Sheet":
        seen: defaultdict[Value, int] = defaultdict(count().__next__)
        flat, lengths, widest = array("i"), array("i"), seen[""]
        unread = iter(rows)
        while batch := list(islice(unread, _BATCH)):
            lengths.extend(map(len, batch))
            widest = max(widest, *lengths[-len(batch) :])
            check_size(len(lengths), widest or 1)
            flat.extend(map(seen.__getitem__, chain.from_iterable(batch)))
        values = [value.strip() if isinstance(value, str) else value for value in seen]
        first: dict[Value, int] = {}
        same = np.array([first.setdefault(value, code) for code, value in enumerate(values)])
        widths = np.asarray(lengths)
        codes = np.zeros((len(widths), widest), np.int32)
        codes[np.arange(widest) < widths[:, None]] = same[np.asarray(flat)]
        return replace(cls.of(values, codes), widths=np.concatenate([[0], widths]))

    def trimmed(self) -> "Sheet":
        rows, columns = self.codes.any(axis=1), self.codes.any(axis=0)
        codes = self.codes[rows][:, columns]
        return replace(self, codes=codes, rows=self.rows[rows], columns=self.columns[columns])

    def within(self, cells: str) -> "Sheet":
        """The part in a range such as B4:L14."""
        (left, top, right, bottom), *_ = RANGE.findall(cells)
        top, bottom = sorted((int(top), int(bottom)))
        left, right = sorted((_column_number(left), _column_number(right)))
        rows = (top <= self.rows) & (self.rows <= bottom)
        columns = (left <= self.columns) & (self.columns <= right)
        return replace(self, codes=self.codes * (rows[:, None] & columns)).trimmed()

    def turned(self) -> "Sheet":
        return replace(
            self,
            codes=self.codes.T,
            rows=self.columns,
            columns=self.rows,
            transposed=not self.transposed,
        )

    def value(self, row: int, column: int) -> Value:
        return self.values[int(self.codes[row, column])]

    def text(self, row: int, column: int) -> str:
        return as_text(self.value(row, column))

    def address(self, row: int, column: int) -> tuple[int, str]:
        """The row's number and the column's letters, as the user sees them."""
        down, across = int(self.rows[row]), int(self.columns[column])
        if self.transposed:
            down, across = across, down
        return down, column_letters(across)

    def place(self, row: int, column: int) -> str:
        sheet = f"sheet {self.name}, " if self.name else ""
        return "{}row {}, column {}".format(sheet, *self.address(row, column))

    def overruns(self, header: int, rows: Ints) -> Ints:
        """Those of `rows` with values past the header's last field, as 1,234 unquoted gives."""
        if self.widths is None or self.separator is None or self.transposed:
            return rows[:0]
        beyond = self.columns > self.widths[self.rows[header]]
        found: Ints = rows[np.count_nonzero(self.codes[:, beyond], axis=1)[rows] > 0]
        return found


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise DataError(f"it has more than the limit of {MAX_CELLS:,} cells")


def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in enumerate(letters[::-1]))
