"""What stands among a table's cells and is none of them: units, currency signs, R's row names."""

import re
from dataclasses import replace

import numpy as np

from robot.arrays import Ints
from robot.readers.cells.labels import is_dated, parse_age, parse_label
from robot.readers.cells.names import role_named
from robot.readers.cells.numbers import NUMBER, TEXT, parse_number
from robot.readers.cells.values import as_text
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.axes import is_period_axis

_SAMPLE_ROWS = 30
_SIGN = re.compile(r"[A-Z]{0,2}[$\u00a3\u00a5\u20a0-\u20bf]")
_FOOTNOTE = re.compile(r"[*\u2020\u2021]+|\([a-z]\)")


def undecorated(sheet: Sheet) -> Sheet:
    return _without_signs(_with_row_names(sheet))


def has_only_units(sheet: Sheet, codes: Ints) -> bool:
    """Whether cells under the headings hold no amount. `$000` and `EUR 1,000` read as numbers."""
    numbers = codes[sheet.numbers.kind[codes] == NUMBER]
    if len(set(numbers.tolist())) > 1:
        return _numbers_columns(sheet, numbers)
    readings = (sheet.numbers.point[numbers[:1]], sheet.numbers.comma[numbers[:1]])
    spelt = any(not as_text(sheet.values[code]).isdigit() for code in numbers[:1].tolist())
    units = (0, 1e3, 1e6) if spelt or len(numbers) > 2 else (0,)
    return not numbers.size or bool(np.isin(readings, units).any())


def is_row_of_units(sheet: Sheet, row: int) -> bool:
    """Where no label vouches for it, so that a row of plain zeros is a year with no payments."""
    codes = sheet.codes[row]
    texts = [as_text(sheet.values[code]) for code in codes[codes != 0].tolist()]
    numbers = [text for text in texts if parse_number(text)[0] == NUMBER]
    if len(texts) > 1 and _numbers_columns(sheet, codes[codes != 0]):
        return True
    return bool(numbers) and all("000" in text for text in numbers) and has_only_units(sheet, codes)


def _numbers_columns(sheet: Sheet, codes: Ints) -> bool:
    """(1), (2), (3), as a printed exhibit has."""
    bracketed = all(as_text(sheet.values[code]).startswith("(") for code in codes.tolist())
    return bracketed and bool((np.diff(sheet.numbers.point[codes]) == -1).all())


def _without_signs(sheet: Sheet) -> Sheet:
    """Published accounts give signs and footnote marks columns, and merge headings over them."""
    texts = np.flatnonzero(sheet.numbers.kind == TEXT).tolist()
    signs, marks = (
        [code for code in texts if form.fullmatch(as_text(sheet.values[code]))]
        for form in (_SIGN, _FOOTNOTE)
    )
    marks += signs if len(signs) == 1 else []  # Two currencies are no decoration.
    if not marks:
        return sheet
    codes = sheet.codes.copy()
    for column in np.flatnonzero(np.isin(codes[:, :-1], marks).any(axis=0)).tolist():
        is_sign = np.isin(codes[:, column], marks)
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
    if headings[-1] or not headings[:-1].all() or not len(body):
        return sheet
    if sheet.widths is None:
        one_more = body[:, -1].all()
    else:
        widths = sheet.widths[sheet.rows[header:]]
        one_more = (widths[1:] == widths[0] + 1).all()
    if not one_more:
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
