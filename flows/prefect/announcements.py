"""A run's summary artifact and events, for Prefect. They are copies: the store is the record."""

import html
import re
from dataclasses import replace

from prefect.artifacts import create_markdown_artifact
from prefect.events import emit_event

from flows.run_table import by_total, cells, headings, most_pressing, rows_of, title, total_row
from flows.terminal import printable
from robot.book.line_job import JobOutcome
from robot.book.run import BookRun
from robot.failures import Failure
from robot.numerals import count
from robot.store.layout import safe_name
from robot.valuation.line_summary import LineSummary

EVENTS = {"review": "reserving-robot.line.flagged", "failed": "reserving-robot.line.failed"}
DROPPED = "reserving-robot.line.dropped"


def announce(done: BookRun, awaiting_data: bool = False) -> None:
    key = f"valuation-{done.period or 'unread'}".lower()
    create_markdown_artifact(summary_markdown(done), key=key, description="The valuation in brief")
    announce_lines(done, awaiting_data)


def announce_lines(done: BookRun, awaiting_data: bool = False) -> None:
    """While data is awaited, a line that is merely stale is not yet said to have failed."""
    for outcome, row in zip(done.outcomes, rows_of(done), strict=True):
        awaited = awaiting_data and outcome.failure and outcome.failure.stale
        if row.status in EVENTS and not awaited:
            why = _why(done.summary(outcome))
            _emit(EVENTS[row.status], row.line, done.period, outcome.revision, row.mean, why)
    for left in done.removals:
        if left.sign_off is None:
            _emit(DROPPED, left.line, done.period, left.revision, left.mean, left.sentence)


def _emit(
    event: str, line: str, as_at: str | None, revision: int | None, mean: float | None, message: str
) -> None:
    emit_event(
        event,
        resource={
            "prefect.resource.id": f"reserving-robot.line.{safe_name(line)}",
            "prefect.resource.name": line,
        },
        payload={
            "line": line,
            "as_at": as_at,
            "revision": revision,
            "mean": mean,
            "message": message,
        },
    )


def _why(line: LineSummary | Failure) -> str:
    if isinstance(line, Failure):
        return line.message
    return " ".join(flag.message for flag in line.review_flags)


def _whole_book(done: BookRun) -> BookRun:
    """With the lines that the run left alone, since its table takes the place of the quarter's."""
    own = {outcome.line: outcome for outcome in done.outcomes}
    missing = {gap.line: Failure(gap.line, gap.reason) for gap in done.total.missing}
    others = {
        line: JobOutcome(line, number, missing.get(line))
        for line, number in done.total.revisions.items()
    }
    return replace(done, outcomes=list((others | own).values()))


def summary_markdown(done: BookRun) -> str:
    done = _whole_book(done)
    rows = rows_of(done)
    shown = most_pressing(rows)
    listed = [row for total, own in by_total(done, shown) for row in (*own, total_row(done, total))]
    scale = max(abs(row.mean or 0) for row in (*rows, *listed))
    table = [[literal(cell) for cell in cells(row, scale)] for row in listed]
    table = [headings(done), ["---", "--:", "--:", "--:", "--:", "---"], *table]
    statuses = [row.status for row in rows]
    return "\n".join(
        [
            f"# {title(done)}",
            "",
            f"{count(len(rows), 'line')}: {statuses.count('review'):,} for review, "
            f"{statuses.count('failed'):,} failed. {len(shown):,} shown.",
            "",
            *(f"| {' | '.join(row)} |" for row in table),
            *(f"\n{literal(left.sentence)}" for left in done.removals),
        ]
    )


def literal(text: str) -> str:
    """Text that Markdown shows as it stands."""
    escaped = html.escape(printable(text).replace("\n", " "), quote=False)
    return re.sub(r"[\\`*_\[\]()|~!#:@]", lambda found: "\\" + found[0], escaped)
