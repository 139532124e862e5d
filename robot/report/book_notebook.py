"""A book's valuation in a notebook."""

from collections.abc import Iterable

from robot.report import book_tables, selection
from robot.report.book import ReportedBook, ReportedLine
from robot.report.incurred import relabelled
from robot.report.pages import render
from robot.store.total_summary import TotalSummary
from robot.valuation.result import Result


def as_html(period: str, total: TotalSummary, results: Iterable[Result]) -> str:
    counted = set(total.counted)
    entries = [
        ReportedLine(one.summary.line, one.summary.status, one.summary.line in counted)
        .with_result(one)
        .in_book(total)
        for one in results
    ]
    book = ReportedBook(period, entries, total, total.notes)
    tables = [
        table(book, subtotal)
        for subtotal in book.subtotals
        for table in (book_tables.groups, book_tables.exhibit)
    ]
    if booked := selection.by_line(book):
        tables.append(booked)
    return render(
        "book_notebook.html", book.scale, book=book, tables=relabelled(tables, book.measure)
    )
