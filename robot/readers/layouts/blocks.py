"""Where a triangle ends. A row or a column of its amounts is never dropped for a mistyped label."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from robot.arrays import Floats
from robot.readers.cells.labels import is_dated, parse_age, parse_label
from robot.readers.cells.names import is_earlier_origins, is_total, role_named
from robot.readers.cells.numbers import NUMBER, TEXT
from robot.readers.cells.values import quoted
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.axes import is_development_axis
from robot.readers.layouts.decoration import has_only_units

_STRAY_ROWS = 6  # A triangle has ended after this many rows running that have no origin.


@dataclass(frozen=True, eq=False)
class Axes:
    """A row of ages and a column of origins."""

    sheet: Sheet
    header: int
    origin: int
    ages: list[int]  # The columns of the ages' labels,
    columns: list[int]  # and of their amounts, which are one further on if there is no corner.

    def amounts_in(self, row: int) -> int:
        return int((self.sheet.numbers.kind[self.sheet.codes[row, self.columns]] == NUMBER).sum())

    def has_ages(self, row: int) -> bool:
        """Another table's ages may begin in another column, and end in `5 and later`."""
        codes = self.sheet.codes[row, self.origin + 1 : self.columns[-1] + 1]
        kinds = self.sheet.numbers.kind[codes].tolist()
        labels = [
            value
            for code, kind in zip(codes.tolist(), kinds, strict=True)
            if (value := self.sheet.values[code]) != ""
            if kind == NUMBER or parse_age(value) is not None or is_dated(value)
        ]
        return is_development_axis(labels) and not is_total(self.sheet.text(row, self.origin))

    def heading(self, column: int) -> str:
        """Of a column beside the ages. Merged down two rows, it is in the upper."""
        sheet, header = self.sheet, self.header
        near = [header]
        if header and not (sheet.numbers.kind[sheet.codes[header - 1]] == NUMBER).any():
            # A title stands alone on its row, or in the first column.
            near += [header - 1] if np.count_nonzero(sheet.codes[header - 1]) > 1 else []
        if parse_label(sheet.value(header + 1, self.origin)) is None:
            near.append(header + 1)
        texts = [
            sheet.text(row, column)
            for row in near
            if row == header or sheet.numbers.kind[sheet.codes[row, column]] == TEXT
        ]
        if column in self.columns or role_named(texts[0]):
            return texts[0]
        return next((text for text in texts if role_named(text)), texts[0])

    def has_headings(self, row: int) -> bool:
        texts = (self.sheet.numbers.kind[self.sheet.codes[row, self.columns]] == TEXT).sum()
        return bool(texts > 1 and not self.amounts_in(row)) or self.has_ages(row)


@dataclass
class Block:
    """The rows of one triangle, as they are gathered."""

    top: int  # Its title is above this row.
    rows: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def find_blocks(axes: Axes, grouped: bool) -> list[Block]:
    """The triangles under one row of ages. If `grouped`, a column of lines lets origins repeat."""
    sheet, origin = axes.sheet, axes.origin
    blocks, seen = [Block(axes.header)], set[int]()
    strays: list[int] = []
    for row in range(axes.header + 1, len(sheet.rows)):
        if parse_label(sheet.value(row, origin)) is None:
            strays.append(row)
            if len(strays) > _STRAY_ROWS or (seen and axes.has_headings(row)):
                break
            continue
        if not seen and any(map(axes.has_ages, strays)):
            return []
        begins_again = bool(strays) and not grouped and sheet.codes[row, origin] in seen
        if not seen:
            strays = [
                at for at in strays if not has_only_units(sheet, sheet.codes[at, axes.columns])
            ]
        _account_for(axes, strays, blocks[-1], last=begins_again)
        if begins_again:
            blocks.append(Block(row))
            seen.clear()
        strays = []
        blocks[-1].rows.append(row)
        seen.add(sheet.codes[row, origin])
        if not grouped and len(blocks[-1].rows) > len(seen) + _STRAY_ROWS:
            break  # So many repeats are no triangle's origins.
    if not seen:
        return []
    _account_for(axes, strays, blocks[-1], last=True)
    return blocks


def _account_for(axes: Axes, strays: list[int], block: Block, last: bool) -> None:
    """Rows with amounts but no origin: totals, earlier years together, or a mistyped label."""
    sheet = axes.sheet
    for row in strays:
        label = sheet.text(row, axes.origin)
        margin = [sheet.text(row, column) for column in range(axes.columns[0])]
        if not axes.amounts_in(row) or any(map(is_total, margin)):
            continue
        if is_earlier_origins(label):
            block.notes.append(f"{label!r} is not one origin, so it has no reserve here")
        elif not last or _carries_on(axes, row, block.rows):
            place = sheet.place(row, axes.origin)
            block.faults.append(f"{place}: {quoted(label)} is not an origin")


def _carries_on(axes: Axes, row: int, rows: list[int]) -> bool:
    """Whether a row just under a triangle looks like its next origin, and not like workings."""
    sheet = axes.sheet
    label = sheet.text(row, axes.origin)
    if row != rows[-1] + 1 or sheet.rows[row] != sheet.rows[row - 1] + 1:
        return False
    if sum(letter.isdigit() for letter in label) >= 2 and len(label) <= 10:
        return not axes.has_headings(row)
    if label or len(rows) < 2:
        return False
    before, last, this = map(axes.amounts_in, (rows[-2], rows[-1], row))
    return this - last == last - before != 0


def stray_columns(axes: Axes, rows: list[int]) -> Iterator[str]:
    """Faults for the columns that look like part of a triangle, but have no age over them."""
    sheet, last, heading = axes.sheet, axes.columns[-1], axes.heading

    def amounts(down: int | list[int], across: int | list[int]) -> Floats:
        return sheet.numbers.either(sheet.codes[down, across])

    def paying(column: int) -> int:
        return int((np.abs(amounts(rows, column)) > 0).sum())

    # A row with its only amount outside the triangle shows that the first age is out there.
    bare = [row for row in rows if not np.nan_to_num(amounts(row, axes.columns)).any()]
    strays = [
        at
        for at in range(axes.origin + 1, axes.columns[0])
        if paying(at) and role_named(heading(at)) is None
        if not re.search(r"[^\W\d]{2}", heading(at)) or np.nan_to_num(amounts(bare, at)).any()
    ]
    after = last + 1
    if after < len(sheet.columns) and sheet.columns[after] == sheet.columns[last] + 1:
        named = role_named(heading(after)) is not None or is_total(heading(after))
        # Workings beside a triangle have a figure for each origin. A later age has fewer.
        if not named and 0 < paying(after) <= min(paying(last), len(rows) - 1):
            strays.append(after)
    for column in [at for at in strays if parse_age(heading(at)) is None] or strays:
        other = "leave it out with --range" if column == after else "head it with what it holds"
        yield (
            f"{sheet.place(axes.header, column)}: {quoted(heading(column))} is not an age, but "
            f"has amounts under it. Mend it, or {other}"
        )
