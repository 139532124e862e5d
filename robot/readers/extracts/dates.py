"""An extract's dates, however they are written. A column has one order of day and month."""

import datetime
import re
from collections.abc import Mapping, Sequence

import numpy as np

from robot.arrays import Ints
from robot.errors import DataError
from robot.readers.cells.labels import EXCEL_DAYS, EXCEL_EPOCH, Label, parse_label
from robot.readers.cells.numbers import BLANK, DASH, parse_number
from robot.readers.extracts.days import NO_DATE, UNREADABLE, day_of

# Outside these, a date such as 9999-12-31 stands for none.
REAL_DAYS = range(day_of(datetime.date(1901, 1, 1)), day_of(datetime.date(2200, 1, 1)))
_NONE = re.compile(
    r"0|(?:0000|0001|9999)[-/.]?\d\d[-/.]?\d\d|\d\d?[-/.]\d\d?[-/.](?:0000|0001|9999)"
)


def read_dates(columns: Mapping[str, Sequence[object]], day_first: bool | None) -> dict[str, Ints]:
    """The day of each distinct value under each heading."""
    both = {
        heading: np.array([_readings(value) for value in values], np.int32).reshape(-1, 2)
        for heading, values in columns.items()
    }
    own = {heading: _order(heading, columns[heading], both[heading], day_first) for heading in both}
    others = {order for order in own.values() if order is not None}
    days: dict[str, Ints] = {}
    for heading, readings in both.items():
        order = own[heading] if own[heading] is not None or len(others) != 1 else min(others)
        if order is None and (differ := readings[:, 0] != readings[:, 1]).any():
            raise DataError(
                f"{columns[heading][differ.argmax()]!r} in column {heading!r} could have the day "
                "or the month first. Give --day-first or --month-first"
            )
        days[heading] = readings[:, 0 if order else 1]
    return days


def _order(heading: str, values: Sequence[object], both: Ints, given: bool | None) -> bool | None:
    """Whether the day is first, if it is given or the column shows it."""
    if given is not None:
        return given
    unread = both == UNREADABLE
    only_day, only_month = (unread[:, 1 - at] & ~unread[:, at] for at in (0, 1))
    if only_day.any() and only_month.any():
        raise DataError(
            f"column {heading!r} has the day first in {values[only_day.argmax()]!r}, and the "
            f"month first in {values[only_month.argmax()]!r}. Give --day-first or --month-first"
        )
    return bool(only_day.any()) if (only_day | only_month).any() else None


def _readings(value: object) -> tuple[int, int]:
    """With the day first, and with the month first."""
    if isinstance(value, datetime.date):
        return (day_of(value),) * 2 if day_of(value) in REAL_DAYS else (NO_DATE, NO_DATE)
    text = "" if value is None else str(value).strip()
    kind, number, _ = parse_number(text)
    if kind in (BLANK, DASH) or _NONE.fullmatch(text):
        return NO_DATE, NO_DATE
    if EXCEL_DAYS.start <= number < EXCEL_DAYS.stop:
        return _readings(EXCEL_EPOCH + datetime.timedelta(int(number)))
    label = parse_label(text.removesuffix(".0"))
    if label is None or label.kind != "date":
        return UNREADABLE, UNREADABLE
    return _day(label), _day(label.swapped())


def _day(label: Label) -> int:
    if not label.is_date:
        return UNREADABLE
    return _readings(datetime.date(label.year, label.part, label.day))[0]
