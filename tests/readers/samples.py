"""A small triangle of our own, and ways to write it down and read it back."""

import csv
import io
import re
import shlex

import numpy as np
import pytest

from robot.errors import DataError
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines

NAN = np.nan
PAID = np.array(
    [
        [5200, 8100, 3900, 1700, 620, 150],
        [5900, 8800, 4100, 1500, 710, NAN],
        [6100, 9900, 4800, 2100, NAN, NAN],
        [5700, 9400, 4300, NAN, NAN, NAN],
        [6800, 10300, NAN, NAN, NAN, NAN],
        [7200, NAN, NAN, NAN, NAN, NAN],
    ]
)
CUMULATIVE = PAID.cumsum(axis=1)
COUNTS = PAID // 100
YEARS = list(range(2015, 2021))


def wide(cells=PAID, origins=YEARS, ages=range(6), corner="AY", future=""):
    body = [[future if np.isnan(cell) else cell for cell in row] for row in cells.tolist()]
    return [[corner, *ages], *([origin, *row] for origin, row in zip(origins, body, strict=True))]


def long(cells=PAID, origins=YEARS, age=lambda i, j: j, headings="origin,development,paid"):
    known = np.argwhere(~np.isnan(cells)).tolist()
    return [headings.split(","), *([origins[i], age(i, j), cells[i, j]] for i, j in known)]


def with_column(rows, heading, cells):
    """`rows` are those of `long`."""
    values = cells[~np.isnan(PAID)].tolist()
    return [[*rows[0], heading], *([*row, v] for row, v in zip(rows[1:], values, strict=True))]


def merged(rows, column):
    """A key is written once, at the head of its run."""
    return [
        [*row[:column], "" if row[column] == above[column] else row[column], *row[column + 1 :]]
        for above, row in zip([[None] * 9, *rows], rows, strict=False)
    ]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def text(rows, separator=","):
    out = io.StringIO()
    spelt = [[f"{c:.15g}" if isinstance(c, float) else c for c in row] for row in rows]
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows(spelt)
    return out.getvalue()


def save(folder, content, name="motor.csv"):
    """Bytes, text, rows, or a workbook's rows by sheet."""
    path = folder / name
    if isinstance(content, dict):
        {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, content)
        return path
    content = text(content) if isinstance(content, list) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def _xlsx(path, sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(
        path, {"default_date_format": "dd/mm/yyyy", "in_memory": True}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if cell == "#N/A":
                        sheet.write_formula(number, column, "=NA()", None, cell)
                    else:
                        sheet.write(number, column, cell)


def _xls(path, sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
    book.save(str(path))


def _ods(path, sheets):
    import pandas as pd

    with pd.ExcelWriter(path, engine="odf") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)


def read(source, **options):
    """The source's only line, or its refusal raised."""
    (reading,) = read_lines(source, ReadOptions(**options)).values()
    if isinstance(reading, DataError):
        raise reading
    return reading


def refusal(source, **options):
    with pytest.raises(DataError) as caught:
        read(source, **options)
    return str(caught.value)


def offered(message):
    """The options that each line or clause of a refusal spells out, as `read` takes them."""
    offers = []
    for clause in re.split(r"\n|, or ", message):
        options = {}
        for name, value in re.findall(r"--(sheet|range|column) ('[^']*'|\S+)", clause):
            (value,) = shlex.split(value)
            options |= {"columns": dict([value.split("=")])} if name == "column" else {name: value}
        offers += [options] if options else []
    return offers


def same(actual, expected):
    np.testing.assert_allclose(actual[0], expected, rtol=1e-12, strict=True)


def is_the_sample(reading, first="2015"):
    same(reading.claims.paid, PAID)
    claims = reading.claims
    return (claims.origins[0], claims.latest, claims.paid_to_date) == (first, 5, 107_280)
