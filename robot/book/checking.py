"""What can be said of a line's data without valuing it."""

from dataclasses import dataclass

from robot.book.loading import BookLine
from robot.claims.periods import Period
from robot.errors import RobotError
from robot.failures import Failure
from robot.flags import Flag
from robot.readers.summarising import as_valued
from robot.readers.summary import ReadingSummary
from robot.valuation.line_summary import Status, status_of


@dataclass(frozen=True, kw_only=True)
class DataCheck:
    """A line as `check --json` gives it. Field names are released JSON keys."""

    line: str
    status: Status
    error: None = None  # A line that failed has a message under this key.
    paid_to_date: float
    reading: ReadingSummary
    flags: tuple[Flag, ...]


def check_line(line: BookLine, as_at: Period | None) -> DataCheck | Failure:
    if isinstance(line.loaded, Failure):
        return line.loaded
    try:
        claims = line.loaded.claims_at(as_at)
    except RobotError as error:
        return Failure.of(line.name, error)
    return DataCheck(
        line=line.name,
        status=status_of(claims.flags),
        paid_to_date=claims.paid_to_date,
        reading=as_valued(line.loaded.reading.summary, claims),
        flags=claims.flags,
    )
