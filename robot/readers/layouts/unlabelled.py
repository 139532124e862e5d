"""A triangle that lacks its ages, its origins or both, and is known by its shape."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import ORIGIN_COLUMNS
from robot.errors import DataError
from robot.readers.cells.labels import MAX_AGE, is_dated, parse_age, parse_label
from robot.readers.cells.names import AMOUNT, is_total
from robot.readers.cells.numbers import NUMBER, TEXT
from robot.readers.cells.values import Value
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.axes import check_origins_run_down, is_age_axis, is_period_axis
from robot.readers.layouts.decoration import is_row_of_units
from robot.readers.layouts.headings import candidates, choose
from robot.readers.layouts.table import Field, InputTable
from robot.readers.layouts.wide import titles
from robot.readers.options import ReadOptions

_FIRST_TO_SECOND = (0.1, 2.0)  # The usual range of a first period's payments over the second's.


def find_unlabelled(sheet: Sheet, options: ReadOptions) -> InputTable | None:
    """It must be the sheet's only numbers, and a true staircase: nothing else vouches for it."""
    if options.origins == "across":
        sheet = sheet.turned()
    is_number = sheet.numbers.kind[sheet.codes] == NUMBER
    rows = np.flatnonzero(is_number.any(axis=1))
    if max(rows.size, len(sheet.columns)) > MAX_AGE + 4:
        return None
    units = [row for row in rows[:2].tolist() if is_row_of_units(sheet, row)]
    totals = [row for row in rows.tolist() if is_total(sheet.text(row, 0))]
    rows = np.setdiff1d(rows, units + totals)
    if rows.size < 2:
        return None
    columns = np.flatnonzero(is_number[rows].any(axis=0))
    columns = np.arange(columns[0], columns[-1] + 1)
    header = None
    headings = {at: sheet.text(rows[0], at) for at in columns.tolist()}
    beside = {
        role: at for role, at in candidates(headings, options).items() if role in ORIGIN_COLUMNS
    }
    headed = [at for at in headings if sheet.numbers.kind[sheet.codes[rows[0], at]] == TEXT]
    ages = np.setdiff1d(columns, [at for at in headed if parse_age(headings[at]) is None])
    first = int(columns[0])
    # A heading with no word in it is a mistyped age, and its column must not be dropped.
    worded = all(re.search(r"[^\W\d]{4}", headings[at]) for at in np.setdiff1d(columns, ages))
    if worded and _counts_ages([sheet.value(rows[0], column) for column in ages.tolist()]):
        header, rows, columns = int(rows[0]), rows[1:], ages
    if (np.diff(rows) > 1).any() or (np.diff(columns) > 1).any():
        return None
    origin = _origin_column(sheet, rows, first, first not in chain(*beside.values()))
    columns = columns[columns != origin]
    amounts = sheet.numbers.either(sheet.codes[np.ix_(rows, columns)])
    if _ends_in_totals(amounts):
        rows, amounts = rows[:-1], amounts[:-1]
    spare = _beyond_a_triangle(amounts, dated=origin is not None)
    if spare is None or (header is None and _has_headings(sheet, rows, columns)):
        return None
    if origin is None and first and sheet.codes[rows, first - 1].any():
        raise DataError("these labels are not origins", sheet.place(rows[0], first - 1))
    if spare and header is None:
        _check_first_column(amounts, sheet.place(rows[0], columns[0]))
    if origin is None and header is None and options.origins is None:
        check_origins_run_down(amounts)
    table = _table(sheet, rows, columns, header, origin)
    down = table.fields[AMOUNT].rows
    found = {
        role: [Field.at(sheet, headings[at], down, at) for at in rivals]
        for role, rivals in beside.items()
        if header is not None
    }
    return replace(table, fields={**choose(found, options), **table.fields})


def _counts_ages(values: list[Value]) -> bool:
    ages = [age for value in values if (age := parse_age(value)) is not None]
    steps = set(np.diff(ages).tolist())
    return is_age_axis(values) and len(steps) == 1 and 0 <= ages[0] <= steps.pop()


def _origin_column(sheet: Sheet, rows: Ints, first: int, or_first: bool) -> int | None:
    for column in range(max(first - 1, 0), first + or_first):
        values = [sheet.value(row, column) for row in rows.tolist()]
        labels = [label for value in values if (label := parse_label(value))]
        numbers = [label.year for label in labels if label.kind == "number"]
        if numbers in ([*range(len(rows))], [*range(1, len(rows) + 1)]):
            return column
        if 2 * sum(map(is_dated, values)) > len(rows) and is_period_axis(values):
            return column
    return None


def _ends_in_totals(amounts: Floats) -> bool:
    if len(amounts) < 3 or not np.nan_to_num(amounts[-1]).any():
        return False
    return bool(np.allclose(np.nansum(amounts[:-1], axis=0), amounts[-1], rtol=1e-3))


def _beyond_a_triangle(amounts: Floats, dated: bool) -> int | None:
    """The ages that a trapezoid has more than a triangle, or None if the rows are no staircase.

    The rows end on one diagonal, or at the full width. A few may end early, where nothing was paid.
    """
    if min(amounts.shape) < 2:
        return None
    filled = ~np.isnan(amounts)
    if filled.all():
        filled = amounts != 0
    size, width = amounts.shape
    lengths = (filled * np.arange(1, width + 1)).max(axis=1)
    if dated and lengths[: size // 2].sum() < lengths[-(size // 2) :].sum():
        lengths = lengths[::-1]
    for step in (1, 3, 4, 12):
        rise = step * np.arange(size)[::-1]
        newest = int((lengths - rise).max())
        edge = np.minimum(newest + rise, width)
        short, on_edge = edge < width, lengths == edge
        enough = 1 if newest <= step and on_edge.all() else 3
        if newest > 0 and (short & on_edge).sum() >= enough and 3 * on_edge.sum() >= 2 * size:
            return max(newest - step, 0)
    return None


def _check_first_column(amounts: Floats, place: str) -> None:
    """A triangle with premiums or row numbers in front has the shape of a trapezoid."""
    first, second = np.nansum(np.abs(amounts[:, :2]), axis=0)
    least, most = _FIRST_TO_SECOND
    if len(set(np.diff(amounts[:, 0]).tolist())) == 1 or not least * second < first < most * second:
        raise DataError(
            "this column may be the first age of a trapezoid, or something else, such as premiums. "
            "Add a row of ages, with a heading over any other column",
            place,
        )


def _has_headings(sheet: Sheet, rows: Ints, columns: Ints) -> bool:
    """Headings over only some of the columns mean that those columns are something else."""
    above = sheet.numbers.kind[sheet.codes[rows[0] - 1, columns]] if rows[0] else np.array([])
    headings = [sheet.text(rows[0] - 1, column) for column in columns[: len(above)].tolist()]
    numbered = [any(letter.isdigit() for letter in heading) for heading in headings]
    return bool((above == TEXT).sum() > 1 and not all(numbered))


def _table(
    sheet: Sheet, rows: Ints, columns: Ints, header: int | None, origin: int | None
) -> InputTable:
    down, across = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
    top = int(rows[0]) if header is None else header
    lines = titles(sheet, top, range(len(sheet.columns)), np.zeros(sheet.codes.shape, bool))
    amounts = Field.at(sheet, "\n".join(lines), down, across)

    def counted(places: Ints, first: int) -> Field:
        numbers: list[Value] = ["", *map(float, range(first, first + int(places.max()) + 1))]
        return replace(amounts, heading="", values=numbers, codes=places + 1)

    origins = counted(down - rows[0], 1) if origin is None else Field.at(sheet, "", down, origin)
    ages = Field.at(sheet, "", top, across)
    if header is None:
        ages = counted(across - columns[0], 0)
    return InputTable(
        sheet, "wide", {"origin": origins, "development": ages, AMOUNT: amounts}, header
    )
