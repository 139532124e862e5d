"""A worksheet that is filled row by row, with text that stays text and numbers that are numbers."""

from collections.abc import Sequence
from typing import Any

from robot.numerals import decimals
from robot.report.quick_sheet import QuickSheet
from robot.report.table import FIGURES, Column, ColumnKind, ReportRow, is_blank
from robot.report.words import STATUSES

MOST_ROWS = 1_048_576  # Excel's limit. What does not fit goes on to a further sheet.
FIGURE_WIDTH = 15
WIDE = 1e9  # From here a figure may need more.
WIDEST = {"prose": 80, "line": 40, "text": 40}
_AS_TEXT = {"align": "left", "indent": 1}  # Clear of a figure in the column before.
LINE_HEIGHT, TALLEST = 15, 409  # Points. Excel allows no taller row.
MOST_COLUMNS_A_PAGE = 24  # A wider sheet is printed across several pages.


def _lines(text: str | None) -> int:
    """That wrapped prose takes. Words break early, so a line holds less than its column's width."""
    return sum(1 + len(part) * 8 // (7 * WIDEST["prose"]) for part in (text or "").split("\n"))


class Styles:
    """A workbook's formats, each made once."""

    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._made: dict[tuple[object, ...], Any] = {}
        self.title = workbook.add_format({"bold": True, "font_size": 13})
        self.band = workbook.add_format({"bold": True, "valign": "top", **_AS_TEXT})
        self.note = workbook.add_format({"font_color": "#56616e"})

    def heading(self, figure: bool) -> Any:
        side = {"align": "right"} if figure else _AS_TEXT
        return self._made_once(bold=True, bg_color="#e4ebf2", text_wrap=True, **side)

    def cell(self, kind: ColumnKind, cents: bool, bold: bool) -> Any:
        amount = "#,##0.00" if cents else "#,##0"
        formats = {
            "whole": "0",
            "number": "#,##0.00",
            "count": "#,##0",
            "factor": "0.000",
            "rate": "#,##0.0000",
            "amount": amount,
            "change": f"+{amount};-{amount};{amount}",
            "share": "0.0%",
            "growth": "+0.0%;-0.0%;0.0%",
            "any": "General",
        }
        # The format "@" keeps text from becoming a formula even when its cell is edited.
        number_format = formats.get(kind, "@")
        side = {} if kind in FIGURES else _AS_TEXT
        return self._made_once(
            num_format=number_format, bold=bold, text_wrap=kind == "prose", **side
        )

    def _made_once(self, **properties: object) -> Any:
        key = tuple(properties.items())
        if key not in self._made:
            self._made[key] = self._workbook.add_format(properties | {"valign": "top"})
        return self._made[key]


class Worksheet:
    """A title, a note, frozen headings, and rows. Values beyond the last column take its kind."""

    HEADINGS = 2  # The row that they are in, from 0.

    def __init__(
        self, workbook: Any, styles: Styles, name: str, about: str, columns: Sequence[Column]
    ) -> None:
        self._workbook, self._styles, self._name, self._about = workbook, styles, name, about
        self._columns = columns
        self._prose = [place for place, column in enumerate(columns) if column.kind == "prose"]
        self._parts = self._row = self._last_column = 0
        self._looks: dict[tuple[bool, bool], list[Any]] = {}  # Each column's format.
        self._start()

    def add(self, row: ReportRow, scale: float = 0, *, total: bool = False) -> None:
        """`scale` is the size of the line's amounts, which decides their decimals."""
        if self._row == MOST_ROWS:
            self.finish()
            self._start()
        look = bool(decimals(scale)), total
        if look not in self._looks:
            self._looks[look] = [self._styles.cell(column.kind, *look) for column in self._columns]
        styles, last = self._looks[look], len(self._columns) - 1
        # LibreOffice would draw wrapped text over the rows below it.
        if (lines := max((_lines(row[at]) for at in self._prose if at < len(row)), default=1)) > 1:
            self._sheet.set_row(self._row, min(lines * LINE_HEIGHT, TALLEST))
        write_number = self._sheet.write_number
        for place, value in enumerate(row):
            if type(value) is float and -WIDE < value < WIDE and place <= last:  # Most are.
                write_number(self._row, place, value, styles[place])
                continue
            if is_blank(value) or value == "":
                continue
            own = min(place, last)
            if isinstance(value, bool):
                self._sheet.write_boolean(self._row, place, value, styles[own])
            elif isinstance(value, str):
                text = STATUSES[value] if self._columns[own].kind == "status" else value
                self._write_text(self._row, place, text, styles[own])
                self._widths[own] = max(self._widths[own], len(text) + 4)
            else:
                write_number(self._row, place, value, styles[own])
                if abs(value) >= WIDE:
                    self._widths[own] = max(self._widths[own], len(f"{value:+,.0f}") + 2)
        self._last_column = max(self._last_column, len(row) - 1)
        self._row += 1
        if not total:
            self._filtered_to = self._row - 1

    def begin_block(self, title: str) -> None:
        """A gap, and a band with the title that repeats the headings of the figures."""
        if self._row + 2 >= MOST_ROWS:
            self.finish()
            self._start()
        self._row += self._row > self.HEADINGS + 1
        self._write_text(self._row, 0, title, self._styles.band)
        for place, column in enumerate(self._columns):
            if column.is_figure:
                self._write_text(self._row, place, column.heading, self._styles.heading(True))
        self._row += 1

    def skip_row(self) -> None:
        self._row = min(self._row + 1, MOST_ROWS)

    def finish(self) -> None:
        for place in range(self._last_column + 1):
            own = min(place, len(self._columns) - 1)
            widest = WIDEST.get(self._columns[own].kind, 2 * FIGURE_WIDTH)
            self._sheet.set_column(place, place, min(self._widths[own], widest))
        self._sheet.autofilter(self.HEADINGS, 0, self._filtered_to, self._last_column)

    def _start(self) -> None:
        self._parts += 1
        name = self._name if self._parts == 1 else f"{self._name} {self._parts}"
        self._sheet = sheet = self._workbook.add_worksheet(name, QuickSheet)
        title, _, note = self._about.partition("\n")
        self._write_text(0, 0, title, self._styles.title)
        self._write_text(1, 0, note, self._styles.note)
        for place, column in enumerate(self._columns):
            style = self._styles.heading(column.is_figure)
            self._write_text(self.HEADINGS, place, column.heading, style)
        self._widths = [
            max(
                len(column.heading) + 4, FIGURE_WIDTH if column.kind in ("amount", "change") else 10
            )
            for column in self._columns
        ]
        self._row, self._filtered_to = self.HEADINGS + 1, self.HEADINGS
        self._last_column = len(self._columns) - 1
        sheet.freeze_panes(self._row, 1)
        sheet.repeat_rows(self.HEADINGS)
        sheet.set_landscape()
        sheet.repeat_columns(0)
        sheet.fit_to_pages(1 + len(self._columns) // MOST_COLUMNS_A_PAGE, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})  # Origins are labels.

    def _write_text(self, row: int, column: int, text: str, style: Any) -> None:
        text = text.encode(errors="backslashreplace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own XML. In two pieces it is escaped.
            self._sheet.write_rich_string(row, column, text[0], style, text[1:], style)
        else:
            self._sheet.write_string(row, column, text, style)
