"""A set of labels to periods. What one label leaves open, the whole set usually settles."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import gcd

from robot.claims.periods import QUARTER, YEAR
from robot.errors import DataError
from robot.readers.cells.labels import MONTH_NAMES, Kind, Label, parse_label
from robot.readers.cells.values import Value, quoted

HALF = 6
MONTHS_IN = {"year": YEAR, "quarter": QUARTER, "month": 1}
_LENGTHS: dict[Kind, int] = {"year": YEAR, "half": HALF, "quarter": QUARTER}


@dataclass(frozen=True)
class PeriodEnds:
    """The month at which each label's period ends, or in which its date falls."""

    months: tuple[int, ...]
    kind: Kind
    first_days: bool = False
    note: str | None = None
    spans_years: bool = False  # Years are written as 2019/20.
    mid_month: bool = False


@dataclass(frozen=True)
class Periods:
    starts: tuple[int, ...]  # Numbered periods count from 0, and have no length.
    months: int | None
    note: str | None = None
    spans_years: bool = False
    may_open: bool = (
        False  # Each label was taken for its period's end, but could lie earlier in it.
    )


def odd_labels(values: Sequence[Value], weights: Sequence[int]) -> list[int]:
    """Which of the values are not labels, or are not of the same kind as most of the rows."""
    labels = [parse_label(value) for value in values]
    kinds: Counter[Kind] = Counter()
    for label, weight in zip(labels, weights, strict=True):
        if label is not None:
            kinds[label.kind] += weight
    usual = max(kinds, key=kinds.__getitem__, default=None)
    return [at for at, label in enumerate(labels) if label is None or label.kind != usual]


def period_ends(
    values: Sequence[Value], year_end: int, length: int | None, day_first: bool | None, option: str
) -> PeriodEnds:
    """`values` have no odd_labels. `option` is the one that gives their `length`."""
    labels = [label for value in values if (label := parse_label(value))]
    kind, note, spans_years = labels[0].kind, None, False
    if kind == "pair":
        labels, meaning = _pairs(labels, values[0], length, option)
        kind, note = labels[0].kind, f"{quoted(values[0])} read as {meaning}"
        spans_years = kind == "year"
    if kind == "date":
        labels = _dates(labels, values, day_first)
    if kind == "number":
        months = [label.year for label in labels]
    elif kind == "year":
        months = [label.year * YEAR + year_end for label in labels]
    else:
        each = _LENGTHS.get(kind, 1)
        months = [label.year * YEAR + label.part * each - -year_end % each for label in labels]
    first_days = all(label.day == 1 for label in labels)
    mid_month = kind == "date" and not any(label.on_boundary for label in labels)
    return PeriodEnds(tuple(months), kind, first_days, note, spans_years, mid_month)


def _pairs(
    labels: list[Label], example: Value, length: int | None, option: str
) -> tuple[list[Label], str]:
    parts = {label.part for label in labels}
    years = {label.year for label in labels}
    spans = all(label.part == (label.year + 1) % 100 for label in labels)
    if spans and (len(years) > 1 or max(parts) > YEAR or length == YEAR):
        ends = [Label("year", label.year + 1) for label in labels]
        return ends, f"the year that ends in {ends[0].year}"
    tens = parts <= {10, 20, 30, 40}
    if length is None and parts == {1, 2} and _evenly_spaced(labels, HALF):
        halves = [Label("half", label.year, label.part) for label in labels]
        return halves, f"{halves[0].year}H{halves[0].part}"
    # Labels a year apart are neither months nor quarters. A year's first is January either way.
    annual = len(years) > 1 and len(parts) == 1
    annual &= parts == {1} or bool(re.fullmatch(r"\d{4}-\d\d|\d\d[-/]\d{4}", str(example).strip()))
    if (tens or parts <= {1, 2, 3, 4}) and not (annual and length is None):
        evident = max(parts) > YEAR or (len(years) > 1 and {1, 4} <= parts and len(parts) > 2)
        evident |= len(years) > 1 and len(parts) > 1 and _evenly_spaced(labels, QUARTER)
        if length == QUARTER or (length is None and evident):
            scale = 10 if tens else 1
            quarters = [Label("quarter", label.year, label.part // scale) for label in labels]
            return quarters, f"{quarters[0].year}Q{quarters[0].part}"
        if length is None:
            raise DataError(
                f"{quoted(example)} could be a month or a quarter. Say which with {option}"
            )
    if wrong := [label for label in labels if not 1 <= label.part <= YEAR]:
        raise DataError(f"{wrong[0].year} has no month or quarter {wrong[0].part}")
    months = [Label("month", label.year, label.part) for label in labels]
    return months, f"{MONTH_NAMES[months[0].part - 1]} {months[0].year}"


def _evenly_spaced(labels: list[Label], months: int) -> bool:
    """Whether they are, if each one's number counts periods of so many months."""
    marks = sorted({label.year * YEAR + label.part * months for label in labels})
    return len(marks) > 2 and len({later - earlier for earlier, later in pairwise(marks)}) == 1


def _dates(labels: list[Label], values: Sequence[Value], day_first: bool | None) -> list[Label]:
    """Of day first and month first, the order in which all are dates, and the ends of periods."""
    orders = [labels, [label.swapped() for label in labels]]
    if day_first is not None:
        orders = [orders[not day_first]]
    valid = [order for order in orders if all(label.is_date for label in order)]
    if not valid:
        wrong = next(at for at, label in enumerate(orders[0]) if not label.is_date)
        raise DataError(f"the date {quoted(values[wrong])} has its day and month the other way")
    likely = [order for order in valid if all(label.on_boundary for label in order)] or valid
    for value, one, other in zip(values, likely[0], likely[-1], strict=True):
        if one.part != other.part:
            raise DataError(
                f"the date {quoted(value)} can be read two ways. Give --day-first or --month-first"
            )
    return likely[0]


def spacing(months: Sequence[int]) -> int | None:
    """The longest of a year, a half, a quarter and a month that fits between the marks."""
    common = gcd(*(month - months[0] for month in months))
    return next(each for each in (YEAR, HALF, QUARTER, 1) if common % each == 0) if common else None


def periods(
    values: Sequence[Value],
    year_end: int | None,
    length: int | None,
    day_first: bool | None,
    provisional: bool = False,
) -> Periods:
    """Origins, or the periods of an index. If `provisional`, valuation dates are to settle them."""
    found = period_ends(values, year_end or YEAR, length, day_first, "--origin-length")
    if found.kind == "number":
        first = min(found.months)
        note = None if first == 1 else f"origin {first} numbered 1"
        return Periods(tuple(number - first for number in found.months), None, note)
    evident = _LENGTHS.get(found.kind) or spacing(found.months)
    months = length or evident
    if months is None:
        raise DataError(f"{quoted(values[0])} alone has no length. Give it with --origin-length")
    if evident and (evident % months or (found.kind in _LENGTHS and evident != months)):
        raise DataError(f"periods such as {quoted(values[0])} do not fit --origin-length")
    opens, may_open = found.first_days, found.mid_month
    if found.kind == "month" and months > 1:
        into_period = (found.months[0] - (year_end or YEAR)) % months
        opens = into_period == 1
        may_open = year_end is None and into_period > 1 and found.months[0] % QUARTER > 0
        if may_open and not provisional:
            raise DataError(
                f"{quoted(values[0])} could be the first or the last month of its period. "
                "Give the month in which the year ends with --year-end"
            )
    starts = tuple(month - (1 if opens else months) for month in found.months)
    if year_end and (starts[0] - year_end) % months:
        raise DataError(f"periods such as {quoted(values[0])} do not fit --year-end {year_end}")
    return Periods(starts, months, found.note, found.spans_years, may_open)
