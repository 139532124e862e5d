"""A run's table of lines, which the terminal and Prefect's summary both show."""

from dataclasses import dataclass

from robot.book.line_job import JobOutcome
from robot.book.run import BookRun
from robot.claims.measures import worded
from robot.numerals import amount, share
from robot.store.total_summary import Subtotal, SumOfLines

MOST_ROWS = 50  # Of a bigger book, the table shows the lines that matter most.
_URGENCY = {"failed": 0, "review": 1}


@dataclass(frozen=True)
class ReserveRow:
    """A line's headline figures, or the total's. A line that failed has none.

    Amounts are in the currency of the total that the line belongs to.
    """

    line: str
    status: str
    mean: float | None = None
    sd: float | None = None
    risk_margin: float | None = None
    units: str | None = None
    is_ibnr: bool = False
    converted_from: str | None = None


def rows_of(done: BookRun) -> list[ReserveRow]:
    def row(outcome: JobOutcome) -> ReserveRow:
        if (revision := done.revision(outcome)) is None:
            return ReserveRow(outcome.line, "failed")
        valued = revision.valuation
        currency = valued.placing.currency
        rate = done.total.rate(currency)
        return ReserveRow(
            outcome.line,
            revision.status,
            rate * valued.mean,
            rate * valued.sd,
            rate * valued.risk_margin,
            valued.units,
            valued.measure == "incurred",
            currency if currency in done.total.rates else None,
        )

    return [row(outcome) for outcome in done.outcomes]


def most_pressing(rows: list[ReserveRow]) -> list[ReserveRow]:
    if len(rows) <= MOST_ROWS:
        return rows
    return sorted(rows, key=lambda row: (_URGENCY.get(row.status, 2), -abs(row.mean or 0)))[
        :MOST_ROWS
    ]


def by_total(done: BookRun, rows: list[ReserveRow]) -> list[tuple[Subtotal, list[ReserveRow]]]:
    """Each total with its lines. Those that failed are with the first."""
    totals = done.total.subtotals
    places = {name: place for place, total in enumerate(totals) for name in total.lines}
    return [
        (total, [row for row in rows if places.get(row.line, 0) == place])
        for place, total in enumerate(totals)
    ]


def total_row(done: BookRun, total: Subtotal) -> ReserveRow:
    if len(done.total.revisions) == len(done.outcomes):
        return sum_row(total.title, total)
    return sum_row(f"Whole book: {total.title}".removesuffix(": Total"), total)


def sum_row(name: str, found: SumOfLines) -> ReserveRow:
    status = "incomplete" if found.left_out else ""
    return ReserveRow(name, status, found.mean, found.sd, found.risk_margin)


def title(done: BookRun) -> str:
    return worded(f"Outstanding claims as at {done.period or 'no date'}", done.total.measure)


def headings(done: BookRun) -> list[str]:
    return ["Line", worded("Reserve", done.total.measure), "Std dev", "CV", "Risk margin", "Status"]


def cells(row: ReserveRow, scale: float) -> list[str]:
    cv = "" if row.mean is None or row.sd is None else share(row.sd, row.mean)
    mean, sd, margin = (amount(value, scale) for value in (row.mean, row.sd, row.risk_margin))
    source = f" (from {row.converted_from})" if row.converted_from else ""
    return [row.line + " (IBNR)" * row.is_ibnr + source, mean, sd, cv, margin, row.status]
