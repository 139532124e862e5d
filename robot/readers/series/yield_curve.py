"""A file of terms and spot rates to a yield curve."""

import re
from math import isnan
from pathlib import Path

from robot.claims.periods import YEAR
from robot.claims.yield_curve import YieldCurve
from robot.errors import DataError
from robot.readers.cells.names import length_named
from robot.readers.cells.numbers import parse_number, tidy
from robot.readers.cells.values import Value, as_text, quoted
from robot.readers.cells.vocabulary import words
from robot.readers.problems import Problems, errors_at
from robot.readers.series.pairs import Series, read_series, without_percent

_TERM = re.compile(
    r"(?:year )?([\d.,]{1,20}(?:e[-+]?\d\d?)?) ?-?(y|yrs?|years?|m|mo|mths?|months?)?", re.ASCII
)
_LONGEST_TERM = 200  # Years. Anything longer is a date.
_RATES = (-0.1, 1.0)
_SURELY_FRACTIONS = 0.2  # Bare rates up to this are fractions, and from 1 are percentages.
_TERMS = {"term", "maturity", "tenor", "duration", "time", "year", "years", "month", "months"}
_NOT_SPOT = {"forward", "par", "factor", "factors", "price"}


def read_yield_curve(path: Path) -> YieldCurve:
    with errors_at(path):
        problems = Problems(str(path))
        series = read_series(path, _is_term, _TERMS, "term", problems)
        column = _rate_column(series)
        series.check_numbers(column, problems)
        unit = length_named(series.headings[series.key]) or YEAR
        terms = [_term(value, unit) or 0.0 for value in series.cells(series.key)]
        _check_terms(series, terms, problems)
        problems.refuse()
        rates = _rates(series, column)
        problems.each(
            [at for at, rate in enumerate(rates) if not _RATES[0] < rate < _RATES[1]],
            lambda at: (
                f"{series.sheet.place(series.rows[at], column)}: {rates[at]:.1%} a year is not a "
                "likely rate"
            ),
        )
        problems.refuse()
    ordered = sorted(zip(terms, rates, strict=True))
    return YieldCurve(tuple(term for term, _ in ordered), tuple(rate for _, rate in ordered))


def _decimal(value: Value) -> float:
    """No term or rate runs to thousands, so a mark in one is a decimal mark."""
    _, point, comma = parse_number(value)
    return comma if isnan(point) or abs(comma) < abs(point) else point


def _term(value: Value, unit: int) -> float | None:
    """In years. `unit` is the months in a term that names none."""
    match = _TERM.fullmatch(tidy(as_text(value)).lower())
    if match is None or isnan(length := _decimal(match[1])):
        return None
    months = unit if match[2] is None else 1 if match[2].startswith("m") else YEAR
    return length * months / YEAR


def _is_term(value: Value) -> bool:
    return _term(value, YEAR) is not None


def _check_terms(series: Series, terms: list[float], problems: Problems) -> None:
    seen: set[float] = set()
    for row, term in zip(series.rows, terms, strict=True):
        if term in seen or term > _LONGEST_TERM:
            cause = "is a duplicate" if term in seen else "is not a term in years"
            cell = quoted(series.sheet.value(row, series.key))
            problems.add(f"{series.sheet.place(row, series.key)}: {cell} {cause}")
        seen.add(term)


def _rate_column(series: Series) -> int:
    said = {column: words(series.headings[column]) for column in series.columns}
    rates = [column for column in said if not said[column] & _NOT_SPOT]
    rates = [column for column in rates if said[column] & {"spot", "zero"}] or rates
    if len(rates) != 1:
        raise DataError("it must have one column of spot rates, or one that is headed `spot`")
    return rates[0]


def _rates(series: Series, column: int) -> list[float]:
    cells, heading = series.cells(column), series.headings[column]
    numbers = [_decimal(without_percent(cell)) for cell in cells]
    signed = [as_text(cell).endswith("%") for cell in cells]
    if all(sign or number == 0 for sign, number in zip(signed, numbers, strict=True)):
        return [number / 100 for number in numbers]
    largest = max(map(abs, numbers))
    headed = "%" in heading or bool(words(heading) & {"percent", "pct", "cent"})
    small = [0 < abs(number) <= _SURELY_FRACTIONS for number in numbers]
    # One rate typed as 3.5 among 0.034s must not turn the others into hundredths of a per cent.
    mixed = any(signed) or (largest >= 1 and not headed and 2 * sum(small) > len(small))
    if not mixed and (largest >= 1 or (headed and largest > _SURELY_FRACTIONS)):
        return [number / 100 for number in numbers]
    if not mixed and not headed and largest <= _SURELY_FRACTIONS:
        return numbers
    raise DataError(
        "these rates could be percentages or fractions. Write each with its sign, as 3.5%",
        series.sheet.place(series.rows[0], column),
    )
