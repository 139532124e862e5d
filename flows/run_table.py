"""A run's table of lines, which the terminal and Prefect's summary both show."""

from dataclasses import dataclass

from robot.book.line_job import JobOutcome
from robot.book.run import BookRun
from robot.claims.measures import worded
from robot.numerals import amount, share

MOST_ROWS = 50  # Of a bigger book, the table shows the lines that matter most.
_URGENCY = {"failed": 0, "review": 1}


@dataclass(frozen=True)
class ReserveRow:
    """A line's headline figures, or the total's. A line that failed has none."""

    line: str
    status: str
    mean: float | None = None
    sd: float | None = None
    risk_margin: float | None = None
    units: str | None = None
    is_ibnr: bool = False


def rows_of(done: BookRun) -> list[ReserveRow]:
    def row(outcome: JobOutcome) -> ReserveRow:
        if (revision := done.revision(outcome)) is None:
            return ReserveRow(outcome.line, "failed")
        valued = revision.valuation
        return ReserveRow(
            outcome.line,
            revision.status,
            valued.mean,
            valued.sd,
            valued.risk_margin,
            valued.units,
            valued.measure == "incurred",
        )

    return [row(outcome) for outcome in done.outcomes]


def most_pressing(rows: list[ReserveRow]) -> list[ReserveRow]:
    if len(rows) <= MOST_ROWS:
        return rows
    return sorted(rows, key=lambda row: (_URGENCY.get(row.status, 2), -abs(row.mean or 0)))[
        :MOST_ROWS
    ]


def total_row(done: BookRun) -> ReserveRow:
    total = done.total
    name = "Total" if len(total.revisions) == len(done.outcomes) else "Whole book"
    status = "" if total.complete else "incomplete"
    return ReserveRow(name, status, total.mean, total.sd, total.risk_margin)


def title(done: BookRun) -> str:
    return worded(f"Outstanding claims as at {done.period or 'no date'}", done.total.measure)


def headings(done: BookRun) -> list[str]:
    return ["Line", worded("Reserve", done.total.measure), "Std dev", "CV", "Risk margin", "Status"]


def cells(row: ReserveRow, scale: float) -> list[str]:
    cv = "" if row.mean is None or row.sd is None else share(row.sd, row.mean)
    mean, sd, margin = (amount(value, scale) for value in (row.mean, row.sd, row.risk_margin))
    return [row.line + " (IBNR)" * row.is_ibnr, mean, sd, cv, margin, row.status]
