"""Dates as days from 1970, and as the months of `robot.claims.periods`."""

import datetime

import numpy as np

from robot.arrays import Ints
from robot.claims.periods import YEAR

# Both come after every real day, so a claim with no finalised date is open at any date.
NO_DATE = 2**30
UNREADABLE = NO_DATE + 1
_EPOCH = datetime.date(1970, 1, 1)


def day_of(date: datetime.date) -> int:
    return (date - _EPOCH).days


def stated_day(text: str) -> int:
    return day_of(datetime.date.fromisoformat(text))


def date_of(day: int) -> datetime.date:
    return _EPOCH + datetime.timedelta(int(day))


def month_of(day: int) -> int:
    """The month at which the day's month ends."""
    date = date_of(day)
    return date.year * YEAR + date.month


def last_day(month: int) -> int:
    year, before = divmod(int(month), YEAR)
    return day_of(datetime.date(year, before + 1, 1)) - 1


def months_of(days: Ints) -> Ints:
    """`month_of` for many real days."""
    if not days.size:
        return days
    first = int(days.min())
    span = np.arange(first, int(days.max()) + 1).astype("datetime64[D]").astype("datetime64[M]")
    months: Ints = (span.astype(np.int32) + _EPOCH.year * YEAR + 1)[days - first]
    return months
