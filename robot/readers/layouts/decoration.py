"""What stands among a table's cells and is none of them: units, currency signs, R's row names."""

import re
from dataclasses import replace

import numpy as np

from robot.arrays import Ints
from robot.readers.cells.labels import is_dated, parse_age, parse_label
from robot.readers.cells.names import role_named
from robot.readers.cells.numbers import NUMBER, TEXT
from robot.readers.cells.values import as_text
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.axes import is_period_axis

_SAMPLE_ROWS = 30
_SIGN = re.compile(r"[A-Z]{0,2}[$\u00a3\u00a5\u20a0-\u20bf]")


def undecorated(sheet: Sheet) -> Sheet:
    return _without_currency_columns(_with_row_names(sheet))


def has_only_units(sheet: Sheet, codes: Ints) -> bool:
    """Whether cells under the headings hold no amount. `$000` and `EUR 1,000` read as numbers."""
    numbers = codes[sheet.numbers.kind[codes] == NUMBER]
    if len(set(numbers.tolist())) > 1:
        return False
    readings = (sheet.numbers.point[numbers[:1]], sheet.numbers.comma[numbers[:1]])
    spelt = any(not as_text(sheet.values[code]).isdigit() for code in numbers[:1].tolist())
    units = (0, 1e3, 1e6) if spelt or len(numbers) > 2 else (0,)
    return not numbers.size or bool(np.isin(readings, units).any())


def _without_currency_columns(sheet: Sheet) -> Sheet:
    """Published accounts give the sign a column, and merge each heading over it and the amounts."""
    texts = np.flatnonzero(sheet.numbers.kind == TEXT).tolist()
    signs = [code for code in texts if _SIGN.fullmatch(as_text(sheet.values[code]))]
    if len(signs) != 1:
        return sheet
    codes = sheet.codes.copy()
    for column in np.flatnonzero((codes[:, :-1] == signs[0]).any(axis=0)).tolist():
        is_sign = codes[:, column] == signs[0]
        rest = (codes[:, column] != 0) & ~is_sign
        if not codes[rest, column + 1].any() and not rest[np.argmax(is_sign) :][:2].any():
            codes[rest, column + 1] = codes[rest, column]
            codes[:, column] = 0
    return replace(sheet, codes=codes).trimmed()


def _with_row_names(sheet: Sheet) -> Sheet:
    """R writes no heading over its row names, so each heading belongs one column further on."""
    codes = sheet.codes
    if sheet.separator is None or min(codes.shape) < 3:
        return sheet
    header = int(np.argmax(codes[:_SAMPLE_ROWS, 1] != 0))
    headings, body = codes[header], codes[header + 1 :]
    if headings[-1] or not headings[:-1].all() or not body[:, -1].all():
        return sheet
    if sheet.widths is not None and sheet.widths[sheet.rows[header]] >= sheet.columns[-1]:
        return sheet
    if len(np.unique(body[:, 0])) < len(body):
        return sheet
    roles = [role_named(sheet.text(header, at)) for at in range(len(headings) - 1)]
    # If the origins are under their heading already, it is the last column that has none.
    if "origin" in roles:
        under = [sheet.values[code] for code in body[:_SAMPLE_ROWS, roles.index("origin") + 1]]
        before = sheet.value(header + 1, roles.index("origin"))
        if not all(map(parse_label, under)) or (is_dated(before) and not is_dated(under[0])):
            return sheet
        if len(set(under)) == len(under) and not is_period_axis(under):
            return sheet
    elif sheet.text(header + 1, 0) != "1" or (
        parse_age(sheet.value(header, 0)) is None and parse_age(sheet.value(header, 1)) is not None
    ):
        return sheet
    codes = codes.copy()
    codes[header] = np.roll(headings, 1)
    return replace(sheet, codes=codes, widths=None)
