"""When the quarterly valuation runs, and which quarter a run is for."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from robot.claims.periods import QUARTER, Period
from robot.errors import DefinitionError

RUN_HOUR = 6
RETRY_DAYS = 5
# The fewest days that any quarter has before each of its months, and in any month.
_DAYS_BEFORE_MONTH = (0, 30, 59)
_SHORTEST_MONTH = 28
LONGEST_LAG = _DAYS_BEFORE_MONTH[-1] + _SHORTEST_MONTH - 1


def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise DefinitionError(
            f"{name!r} is not a time zone: write it as UTC or Australia/Sydney"
        ) from error


def quarter_due(scheduled: datetime, time_zone: str, lag_days: int) -> Period:
    """The last quarter that ended at least `lag_days` whole days before a run's local date."""
    day = scheduled.astimezone(zone(time_zone)).date() - timedelta(days=lag_days)
    quarters_ended = (day.month - 1) // QUARTER
    return Period(day.year, quarters_ended) if quarters_ended else Period(day.year - 1, 4)


def period_due(as_at: str | int | None, scheduled: datetime, time_zone: str, lag_days: int) -> str:
    """Never by the clock: a run that starts late is still for its own quarter."""
    return str(as_at or quarter_due(scheduled, time_zone, lag_days))


def next_try(first_try: datetime, now: datetime, retry_days: int) -> datetime | None:
    """A whole number of days after the first try. None once the days have run out."""
    days = max((now - first_try).days, 0) + 1
    return first_try + timedelta(days=days) if days <= retry_days else None


def cron_after(lag_days: int) -> str:
    """A morning on which the lag has just passed, in every quarter."""
    month, before = next(
        (month, before)
        for month, before in enumerate(_DAYS_BEFORE_MONTH)
        if lag_days - before < _SHORTEST_MONTH
    )
    months = ",".join(str(first + month) for first in (1, 4, 7, 10))
    return f"0 {RUN_HOUR} {max(lag_days - before, 0) + 1} {months} *"
