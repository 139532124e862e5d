"""When each entry's origin began, and when it was valued, in months."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from robot.arrays import Bools, Ints
from robot.claims.periods import QUARTER, YEAR
from robot.errors import DataError
from robot.readers.cells.dating import (
    HALF,
    MONTHS_IN,
    Periods,
    odd_labels,
    period_ends,
    periods,
    spacing,
)
from robot.readers.cells.labels import MAX_AGE, is_dated, parse_age, parse_label
from robot.readers.cells.names import length_named
from robot.readers.cells.values import Value, as_text, quoted
from robot.readers.layouts.table import Field, InputTable
from robot.readers.options import Ages, ReadOptions
from robot.readers.problems import Problems

# Development periods that can make up an origin period of each length, besides one.
_PERIODS_PER_ORIGIN = {YEAR: (4, 12, 2), HALF: (2, 6), QUARTER: (3,), 1: ()}
_ON_EDGE = 0.75  # The share of the shorter rows that must end on one diagonal.


@dataclass(frozen=True, eq=False)
class Timing:
    starts: Ints
    valued: Ints
    origin_months: int
    development_months: int | None  # None where the valuation dates are to show it.
    dated: bool
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TableKeys:
    """What the whole of a table says about its keys. One line alone may say too little."""

    ages: Ages | None
    origins: Periods | None  # Its starts are by code. None where lines must be dated one by one.
    starts: Ints
    age_of: Ints  # By code, and -1 for what is no age.


def read_keys(table: InputTable, options: ReadOptions) -> TableKeys:
    origin = table.fields["origin"]
    codes, labels, counts = _distinct(origin, origin.codes)
    starts, origins = np.zeros(len(origin.values), int), None
    by_calendar = _by_calendar(table, options)
    if not odd_labels(labels, counts):
        origins = _origins(labels, options, by_calendar)
        starts[codes] = origins.starts
    if (development := table.fields.get("development")) is None:
        return TableKeys(None, origins, starts, starts[:0])
    codes, labels, counts = _distinct(development, development.codes)
    age_of = np.full(len(development.values), -1)
    age_of[codes] = [-1 if (age := parse_age(label)) is None else age for label in labels]
    ages = "calendar" if by_calendar else options.ages
    if ages is None:
        words = " ".join([development.heading, *map(as_text, labels[:1])])
        ages = _age_convention(np.unique(age_of[age_of >= 0]), words, table.own_names)
    return TableKeys(ages, origins, starts, age_of)


def _by_calendar(table: InputTable, options: ReadOptions) -> bool:
    if (development := table.fields.get("development")) is None or options.ages:
        return development is not None and options.ages == "calendar"
    counts = np.bincount(development.codes)
    dated = [code for code in np.flatnonzero(counts).tolist() if is_dated(development.values[code])]
    return bool(2 * counts[dated].sum() > table.size)


def _distinct(key: Field, codes: Ints) -> tuple[Ints, tuple[Value, ...], list[int]]:
    distinct, counts = np.unique(codes, return_counts=True)
    return distinct, tuple(key.values[code] for code in distinct.tolist()), counts.tolist()


def _origins(labels: tuple[Value, ...], options: ReadOptions, provisional: bool) -> Periods:
    length = MONTHS_IN.get(options.origin_length or "")
    return _cached_periods(labels, options.year_end, length, options.day_first, provisional)


_cached_periods = lru_cache(maxsize=64)(periods)


def _age_convention(ages: Ints, words: str, own_names: bool) -> Ages:
    """How development is counted, from the distinct ages."""
    if not ages.size:
        return "from_0"
    gaps = np.diff(ages)
    in_months = bool(gaps.size) and (gaps >= QUARTER).mean() >= 0.4 and ages[0] not in (0, 1)
    in_months |= gaps.size > 1 and bool((gaps >= QUARTER).all())
    in_months |= gaps.size > 2 and set((ages[2:] - ages[:-2]).tolist()) == {YEAR}
    if own_names and ages[0] == 0:
        if in_months and np.gcd.reduce(ages) % QUARTER == 0:
            raise DataError("its development looks to be in months. Say how it runs with --ages")
        return "from_0"
    if in_months or (ages[0] > 1 and (length_named(words) == 1 or re.search(r"\dm\b", words))):
        return "months"
    if ages[0] > 1 and not own_names:
        raise DataError(f"its development starts at {ages[0]}. Say how it is counted with --ages")
    return "from_1" if ages[0] == 1 else "from_0"


def time_entries(
    table: InputTable,
    entries: Ints,
    keys: TableKeys,
    filled: tuple[Bools, Bools],
    options: ReadOptions,
    problems: Problems,
) -> Timing:
    """`filled` says which of one line's entries have a number, and which cannot be padding."""
    origin = table.fields["origin"]
    origins, starts = keys.origins, keys.starts[origin.codes[entries]]
    if origins is None:
        labels, places = _labels(table, "origin", entries, problems, "an origin like the others")
    if keys.ages == "calendar":
        dates = _labels(table, "development", entries, problems, "a date like the others")
    elif keys.ages is not None:
        development = table.fields["development"]
        ages = keys.age_of[development.codes[entries]]
        wanted = f"a development period: a whole number from 0 to {MAX_AGE:,}"
        _refuse(table, "development", entries[ages < 0], problems, wanted)
    problems.refuse()
    if origins is None:
        origins = _origins(labels, options, keys.ages == "calendar")
        starts = np.array(origins.starts)[places]
    notes = (origins.note,) if origins.note else ()
    if keys.ages == "calendar":
        return _by_date(table, entries, starts, origins, dates, filled[1], options)
    if keys.ages is None:
        months = origins.months or MONTHS_IN[options.origin_length or "year"]
        starts = starts if origins.months else YEAR + starts * months
        return Timing(starts, starts + 1, months, None, origins.months is not None)
    timing = _by_age(table, starts, origins.months, ages, keys.ages, filled, options)
    return replace(timing, notes=notes)


def _labels(
    table: InputTable, role: str, entries: Ints, problems: Problems, wanted: str
) -> tuple[tuple[Value, ...], Ints]:
    codes = table.fields[role].codes[entries]
    distinct, labels, counts = _distinct(table.fields[role], codes)
    if wrong := odd_labels(labels, counts):
        _refuse(table, role, entries[np.isin(codes, distinct[wrong])], problems, wanted)
    return labels, np.searchsorted(distinct, codes)


def _refuse(table: InputTable, role: str, entries: Ints, problems: Problems, wanted: str) -> None:
    key = table.fields[role]
    # A triangle's label serves many entries, and is one problem.
    cells = {(key.rows[entry], key.columns[entry]): entry for entry in entries.tolist()}
    problems.each(
        cells.values(),
        lambda at: f"{table.place(role, at)}: {quoted(key.value(at))} is not {wanted}",
    )


def _by_date(
    table: InputTable,
    entries: Ints,
    starts: Ints,
    origins: Periods,
    dates: tuple[tuple[Value, ...], Ints],
    filled: Bools,
    options: ReadOptions,
) -> Timing:
    labels, places = dates
    if origins.months is None or not is_dated(labels[0]):
        raise DataError("development by calendar period needs dates for it and for the origins")
    length = MONTHS_IN.get(options.development_length or "")
    own_end = (int(starts[0]) - 1) % YEAR + 1 if origins.months == YEAR else YEAR
    found = period_ends(
        labels, options.year_end or own_end, length, options.day_first, "--development-length"
    )
    valued = np.array(found.months)[places]
    apart = length or spacing(found.months) or origins.months
    # Its first day or month can name a period, as it does the origin's own.
    if (found.first_days or found.kind == "month") and valued.min() - starts.min() == 1:
        valued = valued - 1 + apart
    elif found.first_days:
        valued = valued - 1
    if origins.may_open:
        named = starts + origins.months
        if (lead := int((valued - named)[filled if filled.any() else ~filled].min())) > 0:
            # Nothing is valued by the date in an origin's label, so its period has only begun.
            starts = named - -lead % min(apart, origins.months)
        elif found.kind == "month":  # Both are named alike, which settles nothing.
            key = table.fields["origin"]
            _origins(_distinct(key, key.codes[entries])[1], options, provisional=False)
    first = parse_label(table.fields["origin"].value(entries[0]))
    spans_years = first is not None and (first.financial or origins.spans_years)
    if spans_years and options.year_end is None and origins.months == apart == YEAR:
        starts = starts - (starts[0] - valued[0]) % YEAR
    notes = tuple(dict.fromkeys(filter(None, (origins.note, found.note))))
    return Timing(starts, valued, origins.months, length, True, notes)


def _by_age(
    table: InputTable,
    starts: Ints,
    origin_months: int | None,
    ages: Ints,
    counting: Ages,
    filled: tuple[Bools, Bools],
    options: ReadOptions,
) -> Timing:
    length = MONTHS_IN.get(options.development_length or "")
    dated = origin_months is not None
    if counting == "months":
        gaps = Counter(np.diff(np.unique(ages)).tolist()).most_common(1)
        apart = gaps[0][0] if gaps else YEAR
        if ages.min() == 0 and filled[1][ages == 0].any():  # Counted to each period's start.
            ages = ages + apart
        if origin_months is None:
            spanned = apart * (
                _periods_per_origin(starts, ages // apart, filled, _PERIODS_PER_ORIGIN[YEAR]) or 1
            )
            origin_months = _undated_length(table, options) or spanned
            origin_months = origin_months if origin_months in _PERIODS_PER_ORIGIN else YEAR
        starts = starts if dated else YEAR + starts * origin_months
        return Timing(starts, starts + ages, origin_months, length, dated)
    named = length or length_named(table.fields["development"].heading)
    counted = starts // origin_months if origin_months else starts
    months = origin_months or _undated_length(table, options) or YEAR
    step = _periods_per_origin(counted, ages, filled, _PERIODS_PER_ORIGIN[months])
    if not dated and step == 1 and not _undated_length(table, options):
        months = named or YEAR
    length = length or (months // step if step else min(named or months, months))
    starts = starts if dated else YEAR + starts * months
    valued = starts + (ages + (counting == "from_0")) * length
    return Timing(starts, valued, months, length, dated)


def _undated_length(table: InputTable, options: ReadOptions) -> int | None:
    given = MONTHS_IN.get(options.origin_length or "")
    return given or length_named(table.fields["origin"].heading)


def _periods_per_origin(
    origins: Ints, ages: Ints, filled: tuple[Bools, Bools], steps: tuple[int, ...]
) -> int | None:
    """How many more cells each older origin has, if the edge of the data shows it."""
    known, moving = filled
    if not known.any():
        return None
    origins = origins - origins.min()
    newest = origins[known].max()
    if (known & (origins == newest) & (ages == ages[known].max())).any():
        known = moving  # A full rectangle has no edge, unless its future is written as zeros.
    last = np.full(newest + 1, -1)
    np.maximum.at(last, origins[known], ages[known])
    present = np.flatnonzero(last >= 0)
    if present.size < 2:
        return None
    short = int((last[present] < last.max()).sum())
    for step in (1, *steps):
        reach = last[present] + step * present
        edge = present[reach == reach.max()]
        # A few scattered cells can line up by chance, but an edge is unbroken.
        enough = len(edge) >= (2 if step in (1, 4) else 3) and len(edge) > _ON_EDGE * short
        if enough and (step == 1 or (edge[-1] >= newest - 1 and np.diff(edge).min() == 1)):
            return step
    return None
