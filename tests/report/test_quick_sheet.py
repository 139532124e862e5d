import zipfile
from io import BytesIO

import xlsxwriter

from robot.report.quick_sheet import QuickSheet

TEXTS = ["Paid, 9\N{EN DASH}21", "é", " a", "a ", "a\n", "<&>", "_x0041_", "\x01", "\uffff"]
NUMBERS = [0, -1, 1 / 3, 1e-30, 12345678901234.5]


def sheet_written_by(kind):
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("a", kind)
        for row, style in enumerate([None, book.add_format({"bold": True})]):
            sheet.write_row(row, 20, [*TEXTS, *NUMBERS, True], style)
    return zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml")


def test_the_short_cut_writes_what_the_library_does():
    assert sheet_written_by(QuickSheet) == sheet_written_by(None)
