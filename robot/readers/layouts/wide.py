"""Finding triangles on a sheet: a row of ages or dates over a column of origins."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from robot.arrays import Bools
from robot.claims.experience import ORIGIN_COLUMNS
from robot.readers.cells.labels import is_dated, parse_age, parse_label
from robot.readers.cells.names import AMOUNT, MEASURE, role_named
from robot.readers.cells.numbers import NUMBER, TEXT, parse_number
from robot.readers.cells.values import as_text
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.axes import (
    check_origins_run_down,
    is_development_axis,
    is_period_axis,
    precedes_origins,
)
from robot.readers.layouts.blocks import Axes, Block, find_blocks, stray_columns
from robot.readers.layouts.decoration import is_row_of_units
from robot.readers.layouts.headings import candidates, choose
from robot.readers.layouts.table import Field, InputTable, overrun_faults
from robot.readers.options import ReadOptions

_KEY_COLUMNS = 5  # The origins lie within this many columns of the first age.
_TITLE_ROWS = 4
_SEARCHED = 5000  # Filled rows in which a triangle may begin. No triangle is wider, either.
_GROUPS = ("line", "segment", MEASURE)


def find_triangles(sheet: Sheet, options: ReadOptions) -> list[InputTable]:
    """Origins run down, unless the labels or the user say that they run across."""
    sides = {"down": [sheet], "across": [sheet.turned()], None: [sheet, sheet.turned()]}
    for dated in (True, False):  # Small amounts can pass for numbered origins, so dates come first.
        for side in sides[options.origins]:
            if tables := list(_triangles(side, dated, options)):
                return tables
    return []


def _triangles(sheet: Sheet, dated: bool, options: ReadOptions) -> Iterator[InputTable]:
    taken = np.zeros(sheet.codes.shape, bool)
    headers = min(len(sheet.rows) - 1, _SEARCHED) if len(sheet.columns) <= _SEARCHED else 0
    for header in range(headers):
        for ages in _development_axes(sheet, header, taken):
            yield from _under(sheet, header, ages, dated, taken, options)


def _development_axes(sheet: Sheet, row: int, taken: Bools) -> Iterator[list[int]]:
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
    sheet: Sheet, header: int, ages: list[int], dated: bool, taken: Bools, options: ReadOptions
) -> Iterator[InputTable]:
    """The triangles under a row of ages: several may share it."""
    columns = ages
    if ages[0] == 0 and ages[-1] + 1 < len(sheet.columns) and is_dated(sheet.value(header + 1, 0)):
        if sheet.numbers.kind[sheet.codes[header, ages[-1] + 1]] == NUMBER:
            return  # A long table's keys, and then its amount.
        columns = [column + 1 for column in ages]  # R writes no corner cell.
    near = range(columns[0] - 1, max(columns[0] - 1 - _KEY_COLUMNS, -1), -1)
    grouped = any(role_named(sheet.text(header, column)) in _GROUPS for column in near)
    for origin in near:
        corner = sheet.value(header, origin) if columns is ages else ""
        if taken[header + 1, origin] or is_dated(corner):
            return
        if parse_label(corner) is not None or parse_number(corner)[0] == NUMBER:
            continue
        if not dated and role_named(as_text(corner)) in ORIGIN_COLUMNS:
            continue
        axes = Axes(sheet, header, origin, ages, columns)
        blocks = find_blocks(axes, grouped)
        labels = [sheet.value(row, origin) for block in blocks[:1] for row in block.rows]
        alone = dated and len(labels) == 1 and role_named(as_text(corner)) == "origin"
        repeats = not (dated or grouped) and len(set(labels)) < len(labels) - 1
        if (alone or is_period_axis(labels)) and is_dated(labels[0]) == dated and not repeats:
            break
    else:
        return
    if _lies_this_way(axes, blocks[0].rows, dated, options):
        for block in blocks:
            table = _table(axes, block, taken, options)
            taken[block.top : block.rows[-1] + 1, origin : columns[-1] + 1] = True
            yield table


def _lies_this_way(axes: Axes, rows: list[int], dated: bool, options: ReadOptions) -> bool:
    sheet = axes.sheet
    amounts = sheet.numbers.either(sheet.codes[np.ix_(rows, axes.columns)])
    if np.isnan(amounts).all():
        return False
    ages = [sheet.value(axes.header, column) for column in axes.ages]
    if is_dated(ages[0]):
        origins = [label for row in rows if (label := parse_label(sheet.value(row, axes.origin)))]
        dates = [label for age in ages if (label := parse_label(age))]
        return dated and not precedes_origins(origins, dates, amounts)
    if dated or options.origins is not None:
        return True
    # The corner is the heading of the labels beneath it.
    corner = role_named(sheet.text(axes.header, axes.origin))
    if corner in ("origin", "development"):
        return (corner == "development") == sheet.transposed
    check_origins_run_down(amounts)
    return True


def _table(axes: Axes, block: Block, taken: Bools, options: ReadOptions) -> InputTable:
    sheet, header = axes.sheet, axes.header
    has_corner = axes.columns == axes.ages
    rows = np.repeat(block.rows, len(axes.ages))
    beside = _beside(axes, taken) if has_corner else {}
    found = {
        role: [Field.at(sheet, beside[column], rows, column) for column in rivals]
        for role, rivals in candidates(beside, options).items()
        if role in (*_GROUPS, *ORIGIN_COLUMNS)
    }
    lines = titles(sheet, block.top, range(axes.origin, axes.columns[-1] + 1), taken)
    headed = {field.heading for rivals in found.values() for field in rivals}
    lines = [line for line in lines if line not in headed]
    corner = sheet.text(header, axes.origin) if has_corner else ""
    if block.top == header and role_named(corner) != "origin":
        lines.insert(0, corner)
    caption = next((line for line in lines if role_named(line) == "development"), "")
    ages, columns = (np.tile(each, len(block.rows)) for each in (axes.ages, axes.columns))
    fields = choose(found, options) | {
        "origin": Field.at(sheet, corner, rows, axes.origin),
        "development": Field.at(sheet, caption, header, ages),
        AMOUNT: Field.at(sheet, "\n".join(filter(None, lines)), rows, columns),
    }
    faults = (*block.faults, *stray_columns(axes, block.rows))
    overruns = overrun_faults(sheet, header, np.array(block.rows)) if has_corner else {}
    return InputTable(
        sheet,
        "wide",
        fields,
        header,
        notes=tuple(block.notes),
        faults=faults,
        row_faults=overruns,
        borrows_ages=block.top != header,
    )


def _beside(axes: Axes, taken: Bools) -> dict[int, str]:
    """The headings of the columns that adjoin a triangle, such as its premiums."""
    sheet, header = axes.sheet, axes.header
    near = [*range(max(axes.origin - _KEY_COLUMNS, 0), axes.columns[0])]
    for column in range(axes.columns[-1] + 1, len(sheet.columns)):
        heading = axes.heading(column)
        apart = sheet.columns[column] > sheet.columns[column - 1] + 1
        if apart or not heading or role_named(heading) == "origin":
            break
        near.append(column)
    free = [column for column in near if column != axes.origin and not taken[header, column]]
    return {column: axes.heading(column) for column in free}


def titles(sheet: Sheet, top: int, columns: range, taken: Bools) -> list[str]:
    """The text above a triangle, nearest first."""
    lines: list[str] = []
    for row in range(top - 1, max(top - 1 - _TITLE_ROWS, -1), -1):
        kinds = sheet.numbers.kind[sheet.codes[row]]
        has_amounts = (kinds[columns] == NUMBER).sum() > 1 and not is_row_of_units(sheet, row)
        if taken[row, columns].any() or has_amounts:
            break
        own = [at for at in columns if kinds[at] == TEXT]
        margin = [at for at in range(columns[0]) if kinds[at] == TEXT and not taken[top, at]]
        lines += [sheet.text(row, at) for at in own or margin[-1:]]
    return lines
