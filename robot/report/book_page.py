"""The book's page: the total, the lines that need a person, and then every line."""

from collections.abc import Sequence

from robot.arrays import Floats
from robot.report import bridge, line_tables, selection, words
from robot.report.book import Headline, ReportedBook, ReportedLine
from robot.report.charts import reserve
from robot.report.charts.chart import Chart
from robot.report.incurred import relabelled
from robot.report.pages import render
from robot.report.table import Column, Link, ReportRow, ReportTable
from robot.report.words import over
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


def book_page(book: ReportedBook, draws: Floats | None) -> str:
    """`draws` are the replicates of the total."""
    total, charts = book.total, [_movement(book)]
    if total is not None and draws is not None:
        charts.append(reserve.distribution(draws, total.mean, total.risk_margin, book.units))
    urgency = {status: place for place, status in enumerate(words.STATUSES)}
    entries = sorted(book.entries, key=lambda e: (urgency[e.status], -abs(e.mean or 0)))
    listed = [entry for entry in entries if entry.in_total or not entry.figures or not total]
    names = {entry.line for entry in listed}
    context: dict[str, object] = {"book": book}
    context.update(
        lines=_lines(book, listed, total),
        other_lines=_lines(book, [entry for entry in entries if entry.line not in names], None),
        charts=charts,
        booked=selection.by_line(book),
        correlations=total and _correlations(total),
        money=total and bridge.provision(total.mean, total.money),
        percentiles=total and line_tables.percentiles(total.percentiles),
    )
    return render("book.html", book.scale, **relabelled(context, book.measure))


def _correlations(total: TotalSummary) -> ReportTable:
    amounts = ("Std dev", "Risk margin", "Saved on the lines' own margins")
    columns = [Column("Correlation between lines"), *(Column(name, "amount") for name in amounts)]

    def row(name: str, sd: float, margin: float) -> ReportRow:
        return name, sd, margin, total.undiversified_risk_margin - margin

    rows = [row(f"{o.correlation:g}", o.sd, o.risk_margin) for o in total.at_other_correlations]
    return ReportTable(columns, rows, [row("As used", total.sd, total.risk_margin)])


def _figures(found: Headline | None) -> ReportRow:
    if found is None:
        return [None] * 6
    growth = over(found.change, found.movement.opening) if found.movement else None
    return found.paid_to_date, found.mean, found.cv, found.risk_margin, found.change, growth


def _lines(
    book: ReportedBook, entries: Sequence[ReportedLine], total: TotalSummary | None
) -> ReportTable:
    rows = [
        (Link(e.line + " (IBNR)" * e.is_ibnr, e.page), e.status, *_figures(e.figures), e.units)
        for e in entries
    ]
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
    return ReportTable(
        [_COLUMNS[place] for place in kept],
        [[row[place] for place in kept] for row in rows],
        [[row[place] for place in kept] for row in totals],
    )


def _movement(book: ReportedBook) -> Chart | None:
    if (moved := book.movement) is None:
        return None
    title = f"Movement from {moved.opening_date} to {moved.closing_date}"
    note = "From the book's last total to this one."
    return reserve.waterfall(title, note, words.book_movement_steps(moved), book.units)
