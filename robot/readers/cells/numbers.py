"""Numbers as people spell them: decimal commas, thousands marks, currency signs and brackets."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.errors import DataError
from robot.readers.cells.values import Value

# What a cell holds. A dash is a zero in the past and a blank in the future.
BLANK, DASH, NUMBER, TEXT = range(4)

_DASHES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-") | {"\u2019": "'"}
)
_UNKNOWN = re.compile(
    r"|\.+|n[./]?a\.?|nan|nat|null|none|<na>|x+|\\n|#[a-z][a-z/0_ ]*[!?]?|err:\d+", re.IGNORECASE
)
_CURRENCY = re.compile(
    r"(?:[A-Z]{1,2})?[$\u00a3\u00a5\u20a0-\u20bf]|\bkr\b\.?|z\u0142|\bFr\.|^R(?= ?\d)"
    r"|(?<![A-Za-z])(?:USD|EUR|GBP|AUD|NZD|CAD|CHF|JPY|CNY|INR|ZAR|[SND][EOK]K|PLN|SGD|HKD|BRL|MXN)"
)
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]{1,2}|\.[0-9]{4,})?")


def _spelling(decimal: str, mark: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<mark>[{mark} '])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{mark}]\d\d)+[{mark}]\d{{3}}"
    return re.compile(
        rf"(?=[{decimal}]?\d)(?P<whole>{thousands}|{lakhs}|\d*)"
        rf"(?:[{decimal}](?P<fraction>\d*))?(?P<power>[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )


_SPELLINGS = (_spelling(".", ","), _spelling(",", "."))


def tidy(text: str) -> str:
    """Plain spaces, digits and dashes, without the marks that keep a cell as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def parse_number(value: Value) -> tuple[int, float, float]:
    """What a cell holds, and its number with a decimal point and with a decimal comma."""
    if not isinstance(value, str):
        return (BLANK if isnan(value) else NUMBER), value, value
    if plain := _PLAIN.fullmatch(value):
        return NUMBER, float(value), nan if plain[1] else float(value)
    text = tidy(value)
    if _UNKNOWN.fullmatch(text):
        return BLANK, nan, nan
    text = _CURRENCY.sub("", text).strip()
    if text.lower() in ("-", "--", "---", "nil"):
        return DASH, nan, nan
    sign = -1
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    elif text.startswith("-"):
        text = text[1:]
    elif text.endswith("-") and text[-2:-1].isdigit():
        text = text[:-1]
    else:
        sign, text = 1, text.removeprefix("+")
    point, comma = (sign * _unsigned(spelling, text.strip()) for spelling in _SPELLINGS)
    return (TEXT if isnan(point) and isnan(comma) else NUMBER), point, comma


def _unsigned(spelling: re.Pattern[str], text: str) -> float:
    if (match := spelling.fullmatch(text)) is None:
        return nan
    whole = re.sub(r"\D", "", match["whole"])
    return float(f"0{whole}.{match['fraction'] or 0}{match['power'] or ''}")


@dataclass(frozen=True, eq=False)
class Numbers:
    """Each of a sheet's distinct values, read both ways. NaN is no number in that spelling."""

    kind: Ints
    point: Floats
    comma: Floats

    @classmethod
    def of(cls, values: Sequence[Value]) -> "Numbers":
        parsed: Floats = np.fromiter(map(parse_number, values), np.dtype((float, 3)), len(values))
        return cls(parsed[:, 0].astype(np.int8), parsed[:, 1], parsed[:, 2])

    def read(self, decimal: str) -> Floats:
        return self.point if decimal == "." else self.comma

    def either(self, codes: Ints) -> Floats:
        """Good enough for a table's shape, before its decimal mark is known."""
        return np.where(np.isnan(self.point[codes]), self.comma[codes], self.point[codes])

    def two_ways(self, codes: Ints) -> Bools:
        """Such as 1,234."""
        differ: Bools = np.abs(self.point[codes]) != np.abs(self.comma[codes])
        return differ & ~np.isnan(self.point[codes]) & ~np.isnan(self.comma[codes])

    def evident_decimal(self, codes: Ints) -> str | None:
        """The mark that most of the numbers with only one reading have."""
        points, commas = (np.isnan(other[codes]).sum() for other in (self.comma, self.point))
        return None if points == commas else "." if points > commas else ","


def decimal_mark(
    values: Sequence[Value], numbers: Numbers, columns: Sequence[Ints], separator: str | None
) -> str:
    """The decimal mark of a table's columns of amounts, from all their cells."""
    if evident := numbers.evident_decimal(np.concatenate(columns)):
        return evident
    doubtful = [column for column in columns if numbers.two_ways(column).any()]
    if not doubtful or separator == ",":
        return "."
    codes = np.unique(np.concatenate(doubtful))
    marked = numbers.two_ways(codes)
    example = str(values[codes[marked][0]])
    if re.match(r"[-( ]*[$\u00a3].*,", example):
        return "."
    mark, other = (".", ",") if "." in example else (",", ".")
    # Beside 987, the mark in 1.234 is for thousands: amounts with decimals are seldom whole.
    plain = np.abs(numbers.point[codes[~marked]])
    if marked.sum() >= 3 and (plain >= 10).any() and not (plain >= 1000).any():
        return other
    raise DataError(
        f"the {mark!r} in {example!r} could mark decimals or thousands. "
        "Give the decimal mark with --decimal"
    )
