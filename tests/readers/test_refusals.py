import gzip
import pickle
import sqlite3
import zipfile
from contextlib import closing

import pytest
import xlsxwriter

from robot.errors import DataError
from robot.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines
from tests.readers.samples import CUMULATIVE, is_the_sample, long, read, refusal, save, text, wide


def test_all_of_a_lines_problems_are_reported_at_once_with_their_places(tmp_path):
    rows = [*long(), [2016, 1, 5]]
    rows[2][2], rows[4][0], rows[5][1] = "81OO", "2O15", -4
    path = save(tmp_path, rows)
    assert refusal(path).split("\n  ") == [
        f"{path}: 4 problems:",
        "row 3, column C (paid): '81OO' is not a number",
        "row 23, column C (paid): origin 2016 at 1 is a duplicate of row 9, column C (paid)",
        "row 5, column A (origin): '2O15' is not an origin like the others",
        "row 6, column B (development): '-4' is not a development period: a whole number from 0 "
        "to 1,200",
    ]


def test_a_refusal_keeps_its_place_apart_from_its_cause(tmp_path):
    path = tmp_path / "motor.csv"
    with pytest.raises(DataError) as absent:
        read(path)
    assert (absent.value.place, absent.value.cause) == (str(path), "there is no such file")
    with pytest.raises(DataError) as astray:
        read(save(tmp_path, [*long(), [1915, 0, 5]]))
    assert astray.value.place == f"{path}: row 23, column A (origin)"
    assert astray.value.cause.startswith("this origin lies 100 years from")


def test_one_bad_line_does_not_stop_the_others(tmp_path):
    rows = [["line", *long()[0]], ["text", 2015, 0, "many"], ["key", "soon", 0, 1]]
    rows += [["empty", 2015, 0, ""], ["month", 201501, 0, 1], *(["ok", *row] for row in long()[1:])]
    lines = read_lines(save(tmp_path, rows), ReadOptions())
    assert is_the_sample(lines.pop("ok"))
    assert all(isinstance(error, DataError) for error in lines.values())
    assert "line text: row 2, column D (paid)" in str(lines["text"])


def test_a_workbooks_problem_names_its_sheet_and_cell(tmp_path):
    rows = wide()
    rows[2][3] = "see note"
    message = refusal(save(tmp_path, {"Paid": [[], *rows]}, "motor.xlsx"))
    assert "sheet Paid, row 4, column D: 'see note' is not a number" in message


@pytest.mark.parametrize("row", [1, 3, 6])
@pytest.mark.parametrize("label", ["2O17", ""])
def test_a_triangles_row_is_never_dropped_for_a_mistyped_origin(tmp_path, row, label):
    rows = wide(CUMULATIVE)
    rows[row][0] = label
    assert f"row {row + 1}, column A" in refusal(save(tmp_path, rows))


@pytest.mark.parametrize("column", range(1, 7))
@pytest.mark.parametrize("label", ["l2", "", "#REF!"])
def test_a_triangles_column_is_never_dropped_for_a_mistyped_age(tmp_path, column, label):
    rows = wide(CUMULATIVE, ages=range(12, 73, 12))
    rows[0][column] = label
    assert f"column {'ABCDEFG'[column]}" in refusal(save(tmp_path, rows))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([2105, 0, 1], "row 23, column A (origin): this origin lies 85 years from the rest"),
        ([20200, 0, 1], "row 23, column A (origin): '20200' is not an origin"),
        ([2020, 900, 1], "row 23, column B (development): this development lies 900 years"),
        ([2020, 10**12, 1], "is not a development period"),
        (["AY 2020", 0, 1], "is a duplicate of row 22"),
        ([2020, 1, "1e300"], "is over the limit"),
        ([2020, 1, 1, 250], "row 23: it has more fields than the headings"),
    ],
)
def test_a_mistyped_row_is_refused_before_any_grid_is_made(tmp_path, row, cause):
    assert cause in refusal(save(tmp_path, [*long(), row]))


def test_a_number_with_the_other_decimal_mark_is_refused(tmp_path):
    rows = [[*row[:2], f"{row[2]}0"] if at else row for at, row in enumerate(long())]
    rows[3][2] = "3900,5"
    assert "row 4, column C (paid): '3900,5'" in refusal(save(tmp_path, text(rows, ";")))


def test_an_open_quotation_mark_does_not_swallow_the_rest(tmp_path):
    content = text(long()).replace("2017,1,", '2017,1,"')
    assert "row 14: a quotation mark is not closed" in refusal(save(tmp_path, content))


def test_a_payment_before_its_origin_is_refused(tmp_path):
    rows = [*long(age=lambda i, j: 2015 + i + j), [2020, 2019, 4]]
    assert "row 23, column C (paid): it is dated before" in refusal(save(tmp_path, rows))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "there is nothing in it"),
        (b"origin,development,paid\n", "no data under the headings"),
        (b"name,town\nAnn,Leeds\n", "It begins 'name', 'town'"),
        (b"2015,0,100\n2015,1,50\n2016,0,90\n", "it has no triangle"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 99)), "a picture"),
        (b"\0\1\0\2\xdc\0\0" * 9, "not a text file"),
        (b"%PDF-1.7\n1 0 obj", "a PDF document"),
        (gzip.compress(b"origin,development,paid", mtime=0), "a compressed file"),
        (pickle.dumps([1, 2]), "a Python pickle"),
        (b'[{"origin": 2015, "development": 0, "paid": 5}]', "JSON"),
        (b"\n<!DOCTYPE html><table><tr><td>2015", "a web page"),
        (b"PK\x03\x04 cut short", "the workbook is damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "the workbook cannot be read"),
        (b"PAR1 cut short", "the Parquet file is damaged"),
    ],
)
def test_a_file_that_holds_no_claims_is_refused_by_name(tmp_path, content, cause):
    path = save(tmp_path, content)
    assert refusal(path).startswith(f"{path}: ")
    assert cause in refusal(path)


def test_a_database_and_an_archive_are_named_for_what_they_are(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "claims.db")) as database:
        database.execute("create table claims (origin, development, paid)")
    assert "a SQLite database" in refusal(path)
    for member, kind in (("motor.csv", "a zip archive"), ("word/document.xml", "a Word")):
        with zipfile.ZipFile(path := tmp_path / "motor.xlsx", "w") as archive:
            archive.writestr(member, text(long()))
        assert kind in refusal(path)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "not a file" in refusal(tmp_path)


def test_a_file_over_the_limit_is_not_read(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "over the limit" in refusal(path)


def test_a_workbook_that_unpacks_past_the_limit_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "huge.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "")
        archive.filelist[0].file_size = MAX_UNPACKED_BYTES + 1
    assert "it unpacks to" in refusal(path)


def test_a_stray_value_in_a_sheets_far_corner_is_refused(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    assert "stray value" in refusal(path)


def test_too_many_periods_segments_or_cells_are_refused(tmp_path):
    years = [long()[0], *([year, 0, 1] for year in range(1900, 2400))]
    assert "500 origins" in refusal(save(tmp_path, years))
    segments = [["segment", *long()[0]], *([f"s{at}", 2020, 0, 1] for at in range(50))]
    assert "50 segments" in refusal(save(tmp_path, segments))
    assert "cells" in refusal(save(tmp_path, "1,2\n" * 1000 + "," * 100_000))
