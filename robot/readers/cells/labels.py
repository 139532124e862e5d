"""One label of an origin, a valuation or an age, as people write them."""

import calendar
import datetime
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from robot.claims.periods import QUARTER, YEAR
from robot.limits import MAX_PERIODS
from robot.readers.cells.numbers import tidy
from robot.readers.cells.values import Value

Kind = Literal["number", "year", "half", "quarter", "month", "pair", "date"]

MAX_AGE = MAX_PERIODS * QUARTER  # In months.
_LONGEST = 60  # Characters. Anything longer is prose.
_CENTURY_TURNS = 60  # A year of two digits is from 1960 to 2059.
EXCEL_EPOCH = datetime.date(1899, 12, 30)
EXCEL_DAYS = range(25_569, 73_051)  # 1970 to 2099. Earlier ones would clash with 20153.

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(MONTH_NAMES, 1)
    for spelling in (name.lower(), name.lower()[:3])
} | {"sept": 9, "mrz": 3, "mai": 5, "okt": 10, "dez": 12}
_COUNTED = (
    *("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"),
    *("eleven", "twelve", "thirteen", "fourteen", "fifteen"),
)

_PREFIX = re.compile(
    r"^(?:(?:accident|acc|underwriting|origin|policy|report|loss|financial|fiscal|calendar|year"
    r"|quarter|period|ending|ended|as at|as of|at|u/w|uwy?|yoa|[acfpru]y|aq|ye|yr|x|y)"
    r"(?![a-z])[ ._:-]*)+"
)
_FOOTNOTE = re.compile(r"(?: ?(?:[*\u2020\u2021]+|[(\[]\w[)\]]))$")
_SCIENTIFIC = re.compile(r" *[0-9](?:[.,][0-9]+)?[eE]\+?0{0,2}[0-7] *")
_TIME = re.compile(r"[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+]\d\d:?\d\d)?$")
_Y = r"(?P<year>(?:1[89]|2\d)\d\d)"
_YY = r"'?(?P<year>(?:1[89]|2\d)\d\d|\d\d)"
_GAP = r"[-/._, ]*"
_NAME = r"(?P<name>[a-z]{3,9})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_SPELLINGS: dict[Kind, list[str]] = {
    "year": [rf"{_Y}(?:[.,]0+)?(?: ?[af]y)?", rf"\d{{4}} ?[-/] ?{_Y}"],
    "quarter": [
        rf"{_YY}{_GAP}(?:q|qtr|quarter|t|k) ?0?(?P<part>[1-4])",
        rf"(?:q|qtr|t|k) ?(?P<part>[1-4]){_GAP}{_YY}",
        rf"(?P<part>[1-4]) ?(?:q|qtr|t){_GAP}{_YY}",
        rf"{_Y}{_GAP}(?P<part>[1-4])q",
    ],
    "half": [rf"{_Y}{_GAP}[hs](?P<part>[12])", rf"[hs](?P<part>[12]){_GAP}{_YY}"],
    "month": [rf"{_NAME}{_GAP}{_YY}", rf"{_Y}{_GAP}{_NAME}", rf"{_Y}{_GAP}m(?P<part>\d\d?)"],
    "pair": [rf"{_Y}[-/._ ]?(?P<part>\d\d?)", rf"(?P<part>\d\d?)[-/]{_Y}"],
    "date": [
        rf"{_Y}[-/.](?P<part>\d\d?)[-/.]{_DAY}",
        rf"{_Y}(?P<part>\d\d)(?P<day>\d\d)",
        rf"(?P<either>){_DAY}[-/.](?P<part>\d\d?)[-/.]{_YY}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YY}",
        rf"{_NAME}{_GAP}{_DAY}[-/, ]+{_YY}",
    ],
}
_FORMS = [(kind, re.compile(form, re.ASCII)) for kind in _SPELLINGS for form in _SPELLINGS[kind]]
_AGE = re.compile(
    r"(?:(?![lo]\d)[a-z][a-z ._]*[+:-]? ?|\+)?(\d{1,4})(?:[.,]0+)?\+?(?:[ _-]?[a-z][a-z .]*)?"
)
_NO_AGE = re.compile(r"total|ult|plus|over|more|prior|unnamed|column|note|table|^v\d|avg|average")


@dataclass(frozen=True)
class Label:
    """A `pair` is a year and a number, such as 202510, whose meaning its neighbours settle."""

    kind: Kind
    year: int  # Or the number, of an origin with no date.
    part: int = 0
    day: int = 0
    either_order: bool = False  # The day and the month may be the other way round.
    financial: bool = False

    @property
    def rough_month(self) -> int:
        """Enough to put labels in order."""
        part = min(self.part, self.day) if self.part > YEAR and self.day else self.part
        months = {"quarter": QUARTER, "half": 6}.get(self.kind, 1) * part
        return self.year * YEAR + min(months or YEAR, YEAR)

    @property
    def is_date(self) -> bool:
        return 1 <= self.part <= YEAR and 1 <= self.day <= self._days

    @property
    def on_boundary(self) -> bool:
        """Whether a date is the first or last of its month."""
        return self.is_date and self.day in (1, self._days)

    @property
    def _days(self) -> int:
        return calendar.monthrange(self.year, self.part)[1]

    def swapped(self) -> "Label":
        return Label("date", self.year, self.day, self.part) if self.either_order else self


def _plain(value: Value) -> str:
    text = value if isinstance(value, str) else f"{value:.15g}"
    if len(text) > _LONGEST:
        return ""
    if _SCIENTIFIC.fullmatch(text):  # A year or an age in a column that is formatted so.
        text = f"{float(text.replace(',', '.')):.15g}"
    return _FOOTNOTE.sub("", " ".join(tidy(text).lower().split()))


@lru_cache(maxsize=8192)
def parse_label(value: Value) -> Label | None:
    whole = _TIME.sub("", _plain(value))
    text = _PREFIX.sub("", whole)
    financial = whole.startswith(("fy", "fi")) or bool(re.fullmatch(r"\d{4} ?[-/] ?\d{4}", text))
    if re.fullmatch(r"[12][,. ']\d{3}", text):  # A year in a column formatted for amounts.
        text = text[0] + text[2:]
    if re.fullmatch(r"(?:[acfpu]y|uwy?) ?'?\d\d", whole):
        return Label("year", _year(whole[-2:]), financial=financial)
    if number := re.fullmatch(r"([0-9]{1,5})(?:[.,]0+)?", text):
        if int(number[1]) <= MAX_AGE:
            return Label("number", int(number[1]))
        if int(number[1]) in EXCEL_DAYS:
            day = EXCEL_EPOCH + datetime.timedelta(int(number[1]))
            label = Label("date", day.year, day.month, day.day)
            return label if label.on_boundary else None
    for kind, form in _FORMS:
        if match := form.fullmatch(text):
            return _label(kind, match.groupdict(), financial)
    return None


def _label(kind: Kind, found: dict[str, str], financial: bool) -> Label | None:
    part = _MONTHS.get(found["name"], 0) if "name" in found else int(found.get("part", 0))
    day = int(found.get("day", 0))
    label = Label(kind, _year(found["year"]), part, day, "either" in found, financial)
    if kind == "date":
        return label if label.is_date or label.swapped().is_date else None
    return None if kind == "month" and not 1 <= part <= YEAR else label


def _year(digits: str) -> int:
    year = int(digits)
    return year if year >= 100 else year + (1900 if year >= _CENTURY_TURNS else 2000)


@lru_cache(maxsize=8192)
def parse_age(value: Value) -> int | None:
    """From 12, `12m` or `Dev 3`, or the words of a published table: `Two years later`."""
    text = _plain(value)
    if re.fullmatch(r"(?:at )?(?:the )?end of (?:the )?[a-z ]*year", text):
        return 0
    if (later := re.fullmatch(r"-? ?([a-z]+) years? later", text)) and later[1] in _COUNTED:
        return _COUNTED.index(later[1]) + 1
    match = _AGE.fullmatch(text)
    if match is None or _NO_AGE.search(text) or int(match[1]) > MAX_AGE:
        return None
    label = parse_label(value)
    return int(match[1]) if label is None or label.kind == "number" else None


def is_dated(value: Value) -> bool:
    return (label := parse_label(value)) is not None and label.kind != "number"
