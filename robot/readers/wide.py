"""Finding triangles on a sheet: a row of ages or dates over a column of origins."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from robot.arrays import Bools
from robot.claims.experience import ORIGIN_COLUMNS
from robot.readers.axes import (
    check_origins_run_down,
    is_development_axis,
    is_period_axis,
    precedes_origins,
)
from robot.readers.headings import candidates, choose
from robot.readers.labels import is_dated, parse_age, parse_label
from robot.readers.names import AMOUNT, MEASURE, is_earlier_origins, is_total, role_named
from robot.readers.numbers import NUMBER, TEXT
from robot.readers.options import ReadOptions
from robot.readers.sheet import Sheet, quoted
from robot.readers.table import Field, Table, overrun_faults

_KEY_COLUMNS = 5  # The origins lie within this many columns of the first age.
_TITLE_ROWS = 4
_STRAY_ROWS = 6  # A triangle has ended after this many rows running that have no origin.
_GROUPS = ("line", "segment", MEASURE)


@dataclass
class _Block:
    """The rows of one triangle, as they are gathered."""

    top: int  # Its title is above this row.
    rows: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)


def find_triangles(sheet: Sheet, options: ReadOptions) -> list[Table]:
    """Origins run down, unless the labels or the user say that they run across."""
    sides = {"down": [sheet], "across": [sheet.turned()], None: [sheet, sheet.turned()]}
    for side in sides[options.origins]:
        if tables := list(_triangles(side, options)):
            return tables
    return []


def _triangles(sheet: Sheet, options: ReadOptions) -> Iterator[Table]:
    taken = np.zeros(sheet.codes.shape, bool)
    for header in range(len(sheet.rows) - 1):
        for ages in _axes(sheet, header, taken):
            yield from _under(sheet, header, ages, taken, options)


def _axes(sheet: Sheet, row: int, taken: Bools) -> Iterator[list[int]]:
    """Each run of columns whose labels in this row could be development."""

    def kind(column: int) -> str | None:
        value = sheet.value(row, column)
        return "age" if parse_age(value) is not None else "date" if is_dated(value) else None

    free = np.flatnonzero(~taken[row] & (sheet.codes[row] != 0)).tolist()
    for (found, _), run in groupby(enumerate(free), lambda at: (kind(at[1]), at[1] - at[0])):
        columns = [column for _, column in run]
        if found and is_development_axis([sheet.value(row, column) for column in columns]):
            yield columns


def _under(
    sheet: Sheet, header: int, ages: list[int], taken: Bools, options: ReadOptions
) -> Iterator[Table]:
    """The triangles under a row of ages: several may share it."""
    columns = ages
    if ages[0] == 0 and ages[-1] + 1 < len(sheet.columns) and is_dated(sheet.value(header + 1, 0)):
        columns = [column + 1 for column in ages]  # R writes no corner cell.
    near = range(columns[0] - 1, max(columns[0] - 1 - _KEY_COLUMNS, -1), -1)
    found = []
    for origin in near:
        if taken[header + 1, origin] or (columns is ages and is_dated(sheet.value(header, origin))):
            break
        grouped = any(role_named(sheet.text(header, column)) in _GROUPS for column in near)
        blocks = _blocks(sheet, header, origin, columns, grouped)
        if blocks and is_period_axis([sheet.value(row, origin) for row in blocks[0].rows]):
            found.append((is_dated(sheet.value(blocks[0].rows[0], origin)), origin, blocks))
    if not found:
        return
    dated, origin, blocks = max(found, key=lambda each: each[:2])
    if not _lies_this_way(sheet, header, origin, ages, columns, blocks[0].rows, dated, options):
        return
    for block in blocks:
        table = _table(sheet, header, origin, ages, columns, block, taken, options)
        taken[block.top : block.rows[-1] + 1, origin : columns[-1] + 1] = True
        yield table


def _lies_this_way(
    sheet: Sheet,
    header: int,
    origin: int,
    ages: list[int],
    columns: list[int],
    rows: list[int],
    dated: bool,
    options: ReadOptions,
) -> bool:
    amounts = sheet.numbers.either(sheet.codes[np.ix_(rows, columns)])
    if np.isnan(amounts).all():
        return False
    if is_dated(sheet.value(header, ages[0])):
        origins = [label for row in rows if (label := parse_label(sheet.value(row, origin)))]
        dates = [label for column in ages if (label := parse_label(sheet.value(header, column)))]
        return dated and not precedes_origins(origins, dates, amounts)
    if not dated and options.origins is None:
        corner = role_named(sheet.text(header, origin))
        if corner not in ("origin", "development"):
            check_origins_run_down(amounts.T if sheet.transposed and corner else amounts)
        return corner != "development" or sheet.transposed
    return True


def _blocks(
    sheet: Sheet, header: int, origin: int, columns: list[int], grouped: bool
) -> list[_Block]:
    """Rows with origins, down to the next table. A row of amounts is never dropped unremarked."""
    blocks, seen = [_Block(header)], set[int]()
    strays: list[int] = []
    for row in range(header + 1, len(sheet.rows)):
        if parse_label(sheet.value(row, origin)) is None:
            strays.append(row)
            if len(strays) > _STRAY_ROWS or (seen and _is_header(sheet, row, origin, columns)):
                break
            continue
        if not seen and any(_is_header(sheet, at, origin, columns, text=False) for at in strays):
            return []
        if strays and not grouped and sheet.codes[row, origin] in seen:
            _account_for(sheet, strays, origin, columns, blocks[-1], last=True)
            blocks.append(_Block(row))
            seen.clear()
        else:
            _account_for(sheet, strays, origin, columns, blocks[-1], last=False)
        strays = []
        blocks[-1].rows.append(row)
        seen.add(sheet.codes[row, origin])
    if not seen:
        return []
    _account_for(sheet, strays, origin, columns, blocks[-1], last=True)
    return blocks


def _is_header(sheet: Sheet, row: int, origin: int, columns: list[int], text: bool = True) -> bool:
    codes = sheet.codes[row, columns]
    if text and (sheet.numbers.kind[codes] == TEXT).sum() > 1 and not _amounts(sheet, row, columns):
        return True
    labels = [sheet.values[code] for code in codes.tolist() if code]
    return is_development_axis(labels) and not is_total(sheet.text(row, origin))


def _amounts(sheet: Sheet, row: int, columns: list[int]) -> int:
    return int((sheet.numbers.kind[sheet.codes[row, columns]] == NUMBER).sum())


def _account_for(
    sheet: Sheet, strays: list[int], origin: int, columns: list[int], block: _Block, last: bool
) -> None:
    """Rows with amounts but no origin: totals, earlier years together, or a mistyped label."""
    for row in strays:
        label, amounts = sheet.text(row, origin), _amounts(sheet, row, columns)
        if not amounts or any(is_total(sheet.text(row, at)) for at in range(columns[0])):
            continue
        if is_earlier_origins(label):
            block.notes.append(f"{label!r} is not one origin, so it has no reserve here")
        elif not last or _carries_on(sheet, row, origin, columns, block.rows):
            block.faults[row] = f"{sheet.place(row, origin)}: {quoted(label)} is not an origin"


def _carries_on(sheet: Sheet, row: int, origin: int, columns: list[int], rows: list[int]) -> bool:
    """Whether a row just under a triangle looks like its next origin, and not like workings."""
    label = sheet.text(row, origin)
    if row != rows[-1] + 1 or sheet.rows[row] != sheet.rows[row - 1] + 1:
        return False
    if sum(letter.isdigit() for letter in label) >= 2 and len(label) <= 10:
        return not _is_header(sheet, row, origin, columns)
    if label or len(rows) < 2:
        return False
    before, last, this = (_amounts(sheet, at, columns) for at in (rows[-2], rows[-1], row))
    return this - last == last - before != 0


def _table(
    sheet: Sheet,
    header: int,
    origin: int,
    ages: list[int],
    columns: list[int],
    block: _Block,
    taken: Bools,
    options: ReadOptions,
) -> Table:
    rows = np.repeat(block.rows, len(ages))
    across = np.tile(columns, len(block.rows))
    beside = _beside(sheet, header, origin, columns, taken) if columns is ages else {}
    found = {
        role: [Field.at(sheet, beside[column], rows, column) for column in rivals]
        for role, rivals in candidates(beside, options).items()
        if role in (*_GROUPS, *ORIGIN_COLUMNS)
    }
    lines = titles(sheet, block.top, range(origin, columns[-1] + 1), taken)
    corner = sheet.text(header, origin) if columns is ages else ""
    if block.top == header and role_named(corner) != "origin":
        lines.insert(0, corner)
    caption = next((line for line in lines if role_named(line) == "development"), "")
    fields = choose(found, options) | {
        "origin": Field.at(sheet, corner, rows, origin),
        "development": Field.at(sheet, caption, header, np.tile(ages, len(block.rows))),
        AMOUNT: Field.at(sheet, "\n".join(filter(None, lines)), rows, across),
    }
    table = Table(sheet, "wide", fields, header, notes=tuple(block.notes), faults=block.faults)
    if columns is not ages:
        return table
    return replace(table, faults=block.faults | overrun_faults(sheet, header, np.array(block.rows)))


def _beside(
    sheet: Sheet, header: int, origin: int, columns: list[int], taken: Bools
) -> dict[int, str]:
    """The headings of the columns that adjoin a triangle, such as its premiums."""
    near = [*range(max(origin - _KEY_COLUMNS, 0), columns[0])]
    for column in range(columns[-1] + 1, len(sheet.columns)):
        heading = sheet.text(header, column)
        apart = sheet.columns[column] > sheet.columns[column - 1] + 1
        if apart or not heading or role_named(heading) == "origin":
            break
        near.append(column)
    return {at: sheet.text(header, at) for at in near if at != origin and not taken[header, at]}


def titles(sheet: Sheet, top: int, columns: range, taken: Bools) -> list[str]:
    """The text above a triangle, nearest first."""
    lines: list[str] = []
    for row in range(top - 1, max(top - 1 - _TITLE_ROWS, -1), -1):
        kinds = sheet.numbers.kind[sheet.codes[row]]
        if taken[row, columns].any() or (kinds[columns] == NUMBER).sum() > 1:
            break
        own = [at for at in columns if kinds[at] == TEXT]
        margin = [at for at in range(columns[0]) if kinds[at] == TEXT and not taken[top, at]]
        lines += [sheet.text(row, at) for at in own or margin[-1:]]
    return lines
