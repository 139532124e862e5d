"""A workbook's bytes on standard input, and its sheets as JSON on standard output.

This is a program of its own because a damaged workbook, or a stray value in a sheet's far corner,
can make the parser ask for more memory than there is, which ends a process beyond any handler.
"""

import datetime
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value.strftime("%Y-%m-%d") if isinstance(value, datetime.date) else str(value)


def main(max_cells: int, max_memory: int, wanted: str) -> None:
    if sys.platform == "linux":
        import resource

        allowed = resource.getrlimit(resource.RLIMIT_AS)[1]
        if allowed == resource.RLIM_INFINITY or allowed > max_memory:
            resource.setrlimit(resource.RLIMIT_AS, (max_memory, allowed))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets, cells = [], 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        rows: list[list[str | float]] = []
        if wanted in ("", about.name.strip().casefold()):
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > max_cells:
                sys.exit(f"with sheet {about.name} it spans more than {max_cells:,} cells")
            rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, rows))
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), json.loads(sys.argv[3]))
