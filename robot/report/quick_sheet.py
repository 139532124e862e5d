"""XlsxWriter's worksheet, with a short cut for the cells that make up nearly all of a workbook."""

import re
from functools import lru_cache
from io import StringIO
from typing import Any, TextIO

from xlsxwriter.utility import xl_rowcol_to_cell_fast
from xlsxwriter.worksheet import Worksheet

# Text with nothing to escape, in XML or in Excel's own way, and no outer space to preserve.
_is_plain = lru_cache(1024)(re.compile(r"(?! |.*_x)[\w ,.:()\N{EN DASH}-]+(?<! )").fullmatch)


class QuickSheet(Worksheet):  # type: ignore[misc]
    """Writes the same file. The library escapes even a cell's address, which doubles its time."""

    fh: TextIO

    def _write_single_row(self, current_row_num: int = 0) -> None:
        # Its file is open for reading too, and so resets a decoder at every write.
        file, row = self.fh, StringIO()
        self.fh = row
        super()._write_single_row(current_row_num)
        file.write(row.getvalue())
        self.fh = file

    def _write_cell(self, row: int, column: int, cell: Any) -> None:
        kind = type(cell).__name__
        if cell.format and kind == "Number":
            rest = f"><v>{cell.number:.16G}</v>"
        elif cell.format and kind == "String" and self.constant_memory and _is_plain(cell.string):
            rest = f' t="inlineStr"><is><t>{cell.string}</t></is>'
        else:
            super()._write_cell(row, column, cell)
            return
        address, style = xl_rowcol_to_cell_fast(row, column), cell.format._get_xf_index()
        self.fh.write(f'<c r="{address}" s="{style}"{rest}</c>')
