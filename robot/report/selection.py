"""The booked reserve beside the indicated one. Nothing is shown where the two are the same."""

from robot.report.book import ReportedBook, ReportedLine
from robot.report.table import Column, ReportRow, ReportTable
from robot.valuation.line_summary import LineSummary, departs

TITLE = "Booked and indicated"
NOTE = "Indicated is the robot's figure before any selection, or reserve set by hand."
FIGURES = (
    Column("Booked", "amount"),
    Column("Indicated", "amount"),
    Column("Difference", "change"),
)


def _row(name: str, mean: float, indicated: float | None) -> ReportRow:
    return name, mean, indicated, None if indicated is None else mean - indicated


def by_origin(summary: LineSummary) -> ReportTable | None:
    if not any(departs(row.mean, row.indicated) for row in summary.by_origin):
        return None
    rows = [_row(row.origin, row.mean, row.indicated) for row in summary.by_origin]
    total = _row("Total", summary.mean, summary.indicated)
    return ReportTable([Column("Origin"), *FIGURES], rows, [total], TITLE)


def by_line(book: ReportedBook) -> ReportTable | None:
    """The lines that book another figure, and the total of all lines."""

    def name(entry: ReportedLine) -> str:
        return entry.label + ", not in the book's total" * (not entry.in_total)

    rows = [
        _row(name(entry), entry.rate * found.mean, found.indicated and entry.rate * found.indicated)
        for entry in book.entries
        if (found := entry.figures) and departs(found.mean, found.indicated)
    ]
    totals = [_row(book.name, book.total.mean, book.total.indicated)] if book.total else []
    return ReportTable([Column("Line"), *FIGURES], rows, totals, TITLE) if rows else None
