"""A file of any format to its sheets."""

from dataclasses import replace
from pathlib import Path

from robot.errors import DataError
from robot.readers.formats.delimited import text_sheet
from robot.readers.formats.files import decode, read_bytes
from robot.readers.formats.frames import PARQUET, parquet_sheet
from robot.readers.formats.other_kinds import check_bytes, check_text
from robot.readers.formats.sheet import Sheet
from robot.readers.formats.workbook import COMPOUND, ZIP, workbook_sheets
from robot.readers.options import ReadOptions


def file_sheets(path: Path, options: ReadOptions) -> list[Sheet]:
    """The format is known by the file's first bytes, since a suffix can be wrong."""
    data = read_bytes(path)
    if data.startswith((ZIP, COMPOUND)):
        return workbook_sheets(data, options.sheet)
    check_bytes(data)
    if options.sheet is not None:
        raise DataError(f"it is not a workbook, so it has no sheet {options.sheet!r}")
    if data.startswith(PARQUET):
        return [parquet_sheet(data)]
    text, encoding = decode(data, str(path), options.encoding)
    check_text(text)
    return [replace(text_sheet(text, options.separator), encoding=encoding)]
