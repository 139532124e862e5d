"""What either layout comes to: one entry a cell, with its keys and where each was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from robot.arrays import Ints
from robot.readers.cells.values import Value, as_text
from robot.readers.formats.sheet import Sheet

KEYS = ("line", "segment", "origin", "development")


@dataclass(frozen=True, eq=False)
class Field:
    """A key or a quantity. `rows` and `columns` say where on the sheet each entry is."""

    heading: str
    values: Sequence[Value]
    codes: Ints
    rows: Ints
    columns: Ints

    @classmethod
    def at(cls, sheet: Sheet, heading: str, rows: Ints | int, columns: Ints | int) -> "Field":
        down, across = np.broadcast_arrays(rows, columns)
        return cls(heading, sheet.values, sheet.codes[down, across], down, across)

    def value(self, entry: int) -> Value:
        return self.values[int(self.codes[entry])]

    def take(self, entries: Ints) -> "Field":
        return replace(
            self, codes=self.codes[entries], rows=self.rows[entries], columns=self.columns[entries]
        )

    def filled_down(self) -> "Field":
        """A pivot table writes a key once, at the head of its group, and never twice running."""
        given = self.codes != 0
        new_row = self.rows[1:] != self.rows[:-1]
        if given.all() or (given[1:] & new_row & (self.codes[1:] == self.codes[:-1])).any():
            return self
        heads = np.maximum.accumulate(np.where(given, np.arange(len(given)), 0))
        return replace(self, codes=self.codes[heads])

    def joined(self, other: "Field") -> "Field":
        """Two keys as one, such as a company and its class of business."""
        width = len(other.values)
        pairs, codes = np.unique(self.codes.astype(int) * width + other.codes, return_inverse=True)
        names = [
            f"{as_text(self.values[pair // width])}-{as_text(other.values[pair % width])}"
            for pair in pairs.tolist()
        ]
        heading = f"{self.heading} and {other.heading}"
        return replace(self, heading=heading, values=["", *names], codes=codes + 1)


@dataclass(frozen=True, eq=False)
class InputTable:
    sheet: Sheet
    layout: str
    fields: Mapping[str, Field]
    header: int | None  # The sheet's row of headings or ages.
    own_names: bool = False  # Its columns are origin, development and paid.
    notes: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()  # These refuse every line, and those by row only the row's line.
    row_faults: Mapping[int, str] = field(default_factory=dict)
    borrows_ages: bool = False

    @property
    def quantities(self) -> list[str]:
        return [role for role in self.fields if role not in KEYS]

    @property
    def size(self) -> int:
        return len(self.fields["origin"].codes)

    @property
    def extent(self) -> tuple[Ints, Ints]:
        """The sheet's rows and columns that it reads."""
        rows, columns = (np.zeros(length, bool) for length in self.sheet.codes.shape)
        for each in self.fields.values():
            rows[each.rows], columns[each.columns] = True, True
        if self.header is not None:
            rows[self.header] = True
        return np.flatnonzero(rows), np.flatnonzero(columns)

    @property
    def cells(self) -> str:
        """Its range, such as B4:L14."""
        return self._range(*self.extent)

    @property
    def own_cells(self) -> str:
        """The range that holds no other table: without ages that it borrows from one above."""
        rows, columns = self.extent
        return self._range(rows[1:] if self.borrows_ages else rows, columns)

    def _range(self, rows: Ints, columns: Ints) -> str:
        corners = (self.sheet.address(rows[end], columns[end]) for end in (0, -1))
        return ":".join(f"{letters}{max(number, 1)}" for number, letters in corners)

    @property
    def where(self) -> str:
        return f"sheet {self.sheet.name}, {self.cells}" if self.sheet.name else self.cells

    def place(self, role: str, entry: int) -> str:
        found = self.fields[role]
        place = self.sheet.place(found.rows[entry], found.columns[entry])
        return f"{place} ({found.heading})" if self.layout == "long" else place

    def take(self, entries: Ints) -> "InputTable":
        return replace(self, fields={role: at.take(entries) for role, at in self.fields.items()})

    def renamed(self, names: Mapping[str, str]) -> "InputTable":
        """With only the quantities in `names`, each under its new name."""
        keys = {role: at for role, at in self.fields.items() if role in KEYS}
        return replace(self, fields=keys | {new: self.fields[old] for old, new in names.items()})


def overrun_faults(sheet: Sheet, header: int, rows: Ints) -> dict[int, str]:
    cause = "it has more fields than the headings: is a number's comma not in quotation marks?"
    return {row: f"row {sheet.rows[row]}: {cause}" for row in sheet.overruns(header, rows).tolist()}
