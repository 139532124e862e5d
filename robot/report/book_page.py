"""The book's page: the total, the lines that need a person, and then every line."""

from collections.abc import Mapping, Sequence
from typing import Any

from robot import numerals
from robot.arrays import Floats
from robot.documents import to_document
from robot.report import line_tables, words
from robot.report.book import Book, Entry
from robot.report.charts import reserve
from robot.report.charts.chart import Chart
from robot.report.pages import render
from robot.report.table import Column, Link, Row, Table
from robot.report.words import change, over
from robot.store.total_summary import TotalSummary

_COLUMNS = (
    Column("Line", "line"),
    Column("Status", "status"),
    Column("Paid to date", "amount"),
    Column("Reserve", "amount"),
    Column("CV", "share"),
    Column("Risk margin", "amount"),
    Column("Movement", "change"),
    Column("As a share", "growth"),
    Column("Units"),
)


def book_page(book: Book, draws: Floats | None) -> str:
    """`draws` are the replicates of the total."""
    total, charts = book.total, [_movement(book)]
    if total is not None and draws is not None:
        charts.append(reserve.distribution(draws, total.mean, total.risk_margin, book.units))
    urgency = {status: place for place, status in enumerate(words.STATUSES)}
    entries = sorted(book.entries, key=lambda e: (urgency[e.status], -abs(e.mean or 0)))
    listed = [entry for entry in entries if entry.in_total or not entry.figures or not total]
    names = {entry.line for entry in listed}
    return render(
        "book.html",
        book=book,
        lines=_lines(book, listed, total),
        other_lines=_lines(book, [entry for entry in entries if entry.line not in names], None),
        charts=charts,
        money=total and line_tables.money(total.mean, to_document(total.money)),
        percentiles=total and line_tables.percentiles(total.percentiles),
    )


def _figures(found: Mapping[str, Any]) -> Row:
    mean, movement = found.get("mean"), found.get("movement")
    return (
        found.get("paid_to_date"),
        mean,
        over(found.get("sd"), mean),
        found.get("risk_margin"),
        change(movement),
        over(change(movement), movement and movement["opening"]),
    )


def _lines(book: Book, entries: Sequence[Entry], total: TotalSummary | None) -> Table:
    rows = [(Link(e.line, e.page), e.status, *_figures(e.figures), e.units) for e in entries]
    totals = []
    if total is not None:
        name = "Total" if total.complete else "Total (incomplete)"
        totals.append((Link(name, None), None, *_figures(book.figures), None))
    kept = [
        place
        for place, column in enumerate(_COLUMNS)
        if (column.heading != "Units" or book.mixed_units)
        and (column.kind not in ("change", "growth") or any(r[place] is not None for r in rows))
    ]
    return Table(
        [_COLUMNS[place] for place in kept],
        [[row[place] for place in kept] for row in rows],
        [[row[place] for place in kept] for row in totals],
    )


def _movement(book: Book) -> Chart | None:
    if (parts := book.movement) is None:
        return None
    note = "The sum of the lines' movements."
    if without := len(book.without_movement):
        note += f" It leaves out {numerals.count(without, 'line')} with no valuation to compare."
    steps = {name: parts[key] for key, name in words.MOVEMENT.items()}
    return reserve.waterfall("Movement since each line's last valuation", note, steps, book.units)
