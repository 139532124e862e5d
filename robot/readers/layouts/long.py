"""Finding a long table, one row a cell, on a sheet."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from robot.arrays import Bools, Ints
from robot.claims.experience import ORIGIN_COLUMNS
from robot.errors import DataError
from robot.readers.cells.labels import is_dated, parse_age, parse_label
from robot.readers.cells.names import AMOUNT, MEASURE, is_total, own_name, role_named
from robot.readers.cells.numbers import DASH, NUMBER, TEXT
from robot.readers.cells.values import Value, as_text
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.decoration import has_only_units, is_row_of_units
from robot.readers.layouts.headings import candidates, choose
from robot.readers.layouts.table import KEYS, Field, InputTable, overrun_faults
from robot.readers.options import ReadOptions

_TITLE_ROWS = 60  # The headings come within this many rows.
_SAMPLE_ROWS = 30
_MOST_STACKED = 50  # Each costs a pass over the sheet. So many are rivals, and are refused.
_WIDEST = 500  # Columns searched for headings.


def heading_rows(sheet: Sheet) -> Iterator[tuple[int, dict[int, str]]]:
    """Each row that could hold the headings, with its text by column."""
    is_text = sheet.numbers.kind[sheet.codes[: _TITLE_ROWS + 1, :_WIDEST]] == TEXT
    for header in np.flatnonzero(is_text[:_TITLE_ROWS].any(axis=1)).tolist():
        yield (
            header,
            {at: sheet.text(header, at) for at in np.flatnonzero(is_text[header]).tolist()},
        )


def _with_subheadings(sheet: Sheet, header: int, headings: dict[int, str]) -> dict[int, str]:
    """`Amounts`, merged over `Incurred` and `Paid`, leaves it to them to say what each holds."""
    below = sheet.codes[header + 1 : header + 2, :_WIDEST].ravel()
    if (sheet.numbers.kind[below] == NUMBER).any():
        return headings
    if any(is_dated(sheet.values[code]) for code in below.tolist()):
        return headings
    return headings | {
        at: f"{headings.get(at, '')} {sheet.text(header + 1, at)}".strip()
        for at in np.flatnonzero(below).tolist()
        if role_named(sheet.text(header + 1, at))
        and role_named(headings.get(at, "")) in (None, AMOUNT)
    }


def find_stacked(sheet: Sheet, options: ReadOptions) -> list[InputTable]:
    """Long tables, each from its own headings down to the next one's title."""
    tables = []
    while table := find_long(sheet, options):
        tables.append(table)
        if len(tables) == _MOST_STACKED or (top := _next_table(table)) is None:
            break
        tables[-1] = table.take(np.flatnonzero(table.fields["origin"].rows < top))
        sheet = replace(sheet, codes=sheet.codes[top:], rows=sheet.rows[top:])
    return tables


def _next_table(table: InputTable) -> int | None:
    """Headings that come again begin a table if they differ, or if its cells begin again too."""
    sheet, origin = table.sheet, table.fields["origin"]
    keys = [int(at.columns[0]) for role, at in table.fields.items() if role in KEYS]
    first, headings = int(origin.rows[0]), sheet.codes[table.header]
    below = sheet.codes[first:-1, origin.columns[0]]
    texts = np.flatnonzero(sheet.numbers.kind[below] == TEXT)
    is_heading = _each(sheet, below[texts], lambda value: role_named(as_text(value)) == "origin")
    for row in (texts[is_heading] + first).tolist():
        differs = (sheet.codes[row] != headings)[headings != 0].any()
        if differs or (sheet.codes[row + 1, keys] == sheet.codes[first, keys]).all():
            return int(origin.rows[origin.rows < row].max(initial=first)) + 1
    return None


def find_long(sheet: Sheet, options: ReadOptions, by_origin: bool = False) -> InputTable | None:
    """With `by_origin`, a table of one row an origin, such as premiums."""
    for header, headings in heading_rows(sheet):
        if len(headings) > 1:
            headings = _with_subheadings(sheet, header, headings)
        roles = candidates(headings, options)
        if by_origin:
            roles = {role: roles[role] for role in roles if role in (*KEYS[:3], *ORIGIN_COLUMNS)}
        if "origin" not in roles or not set(roles) - {*KEYS, MEASURE}:
            continue
        own = {"origin", "development", "paid"} <= {own_name(text) for text in headings.values()}
        if own or (by_origin and header + 1 < len(sheet.rows)) or _has_keys(sheet, header, roles):
            return _table(sheet, header, headings, roles, own, options)
    return None


def _has_keys(sheet: Sheet, header: int, roles: dict[str, list[int]]) -> bool:
    """Captions over a triangle can read as headings, but have no keys beneath them."""
    sample = sheet.codes[header + 1 : header + 1 + _SAMPLE_ROWS]
    for column in roles.get("development", []) if len(sample) else []:
        origins, ages = sample[:, roles["origin"][0]], sample[:, column]
        is_age = _each(sheet, ages, lambda value: parse_age(value) is not None or is_dated(value))
        under_ages = is_age[0] and not origins[0]
        merged = origins.all() and is_age[0] and is_age[ages != 0].all()
        if not under_ages and (merged or is_age.mean() >= 0.5):
            return True
    return False


def _each(sheet: Sheet, codes: Ints, test: Callable[[Value], object]) -> Bools:
    distinct, places = np.unique(codes, return_inverse=True)
    return np.array([bool(test(sheet.values[code])) for code in distinct.tolist()], bool)[places]


def _table(
    sheet: Sheet,
    header: int,
    headings: dict[int, str],
    roles: dict[str, list[int]],
    own: bool,
    options: ReadOptions,
) -> InputTable:
    rows = _data_rows(sheet, header, roles)
    if not rows.size:
        raise DataError(f"there are no data under the headings in row {sheet.rows[header]}")
    found = {
        role: [Field.at(sheet, headings[column], rows, column) for column in columns]
        for role, columns in roles.items()
    }
    fields = choose(found, options)
    for key in ("origin", "development") if "development" in fields else ():
        # Merged cells leave most of a key empty. An odd gap is a slip, and is refused.
        if 3 * np.count_nonzero(fields[key].codes) <= 2 * len(rows):
            fields[key] = fields[key].filled_down()
    return InputTable(
        sheet, "long", fields, header, own, row_faults=overrun_faults(sheet, header, rows)
    )


def _data_rows(sheet: Sheet, header: int, roles: dict[str, list[int]]) -> Ints:
    """All but totals, footnotes and repeated headings. A row in doubt stays, to be refused."""
    body = sheet.codes[header + 1 :]
    if not len(body):
        return np.zeros(0, int)
    keys = [column for role in KEYS for column in roles.get(role, [])]
    amounts = [column for role in roles if role not in (*KEYS, MEASURE) for column in roles[role]]
    origins = body[:, roles["origin"][0]]
    ages = body[:, roles.get("development", roles["origin"])[0]]
    has_origin = _each(sheet, origins, parse_label)
    has_age = _each(sheet, ages, lambda value: parse_age(value) is not None or is_dated(value))
    kinds = sheet.numbers.kind[body[:, amounts]]
    under_merged = (has_age & (origins == 0)) | (has_origin & (ages == 0))
    has_amount = (kinds == NUMBER).any(axis=1) | (under_merged & (kinds == DASH).any(axis=1))
    wanted = has_origin & has_age
    doubtful = np.flatnonzero(~wanted & (has_amount | has_origin) & ((origins != 0) | (ages != 0)))
    totals = np.zeros(len(doubtful), bool)
    for column in keys:
        totals |= _each(sheet, body[doubtful, column], lambda value: is_total(as_text(value)))
    wanted[doubtful[~totals]] = True
    wanted[doubtful[~has_amount[doubtful] & (ages[doubtful] == 0)]] = False
    for row in range(min(int(np.argmax(has_origin)), _SAMPLE_ROWS)):
        units = has_only_units(sheet, body[row, amounts]) or is_row_of_units(
            sheet, header + 1 + row
        )
        wanted[row] &= has_age[row] or not units
    rows: Ints = np.flatnonzero(wanted) + header + 1
    return rows
