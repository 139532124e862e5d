"""Actual over expected, by cell and in the triangle's three directions (McGuire section 4.8.2)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot.arrays import Floats, Ints
from robot.claims.long_format import Columns
from robot.errors import DefinitionError

# For each way of grouping the cells, the columns that name a group.
GROUPINGS = {
    "cell": ("origin", "development"),
    "origin": ("origin",),
    "development": ("development",),
    "calendar": ("period",),
}


def select(table: Columns, **wanted: str | None) -> Columns:
    """The rows that have the values given. None matches every row."""
    rows = np.ones(len(next(iter(table.values()))), bool)
    for name, value in wanted.items():
        if value is not None:
            rows &= table[name] == value
    return {name: values[rows] for name, values in table.items()}


def places_in(labels: Sequence[str], column: NDArray[Any]) -> Ints:
    """Where each of a column's values stands among the labels."""
    places = {label: place for place, label in enumerate(labels)}
    return np.array([places[value] for value in column.tolist()], int)


def quotient(top: Floats, bottom: Floats) -> Floats:
    """NaN wherever the denominator is not above zero."""
    with np.errstate(over="ignore"):
        found: Floats = np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
    return found


def actual_over_expected(cells: Columns, by: str = "cell") -> Columns:
    """Each filter's and segment's `actual`, `expected` and `ratio`, from a `cells` table.

    In a sum, a cell counts with the weight that it had in the filter, so an excluded one does not.
    """
    if by not in GROUPINGS:
        raise DefinitionError(f"`by` must be one of {', '.join(GROUPINGS)}, not {by!r}")
    keys = ("filter", "segment", *GROUPINGS[by])
    first, group = _groups(cells, keys)
    weight = 1.0 if by == "cell" else cells["weight"]
    actual, expected = (_sums(group, weight * cells[name]) for name in ("actual", "fitted"))
    return {
        **{key: cells[key][first] for key in keys},
        "actual": actual,
        "expected": expected,
        "ratio": quotient(actual, expected),
    }


def calendar_levels(cells: Columns) -> Columns:
    """One filter's `actual` and `fitted` by `period`, over what is usual at the same ages.

    An adaptive filter absorbs a change, so that actual over expected hides much of it. The usual
    ratio at each age is the plain average over all origins, which hardly moves.
    """
    weight = cells["weight"]
    actual, base = weight * cells["actual"], weight * cells["denominator"]
    _, age = _groups(cells, ("segment", "development"))
    usual = base * np.nan_to_num(quotient(_sums(age, actual), _sums(age, base)))[age]
    first, period = _groups(cells, ("period",))
    return {
        "period": cells["period"][first],
        "actual": quotient(_sums(period, actual), _sums(period, usual)),
        "fitted": quotient(_sums(period, weight * cells["fitted"]), _sums(period, usual)),
    }


def _sums(group: NDArray[Any], values: Floats) -> Floats:
    return np.asarray(np.bincount(group, values), float)


def _groups(cells: Columns, keys: tuple[str, ...]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The first row of each group, and each row's group."""
    code = np.zeros(len(cells["filter"]), int)
    for key in keys:
        if (cells[key] == cells[key][:1]).all():  # Far quicker than sorting its labels.
            continue
        values, first, found = np.unique(cells[key], return_index=True, return_inverse=True)
        if key in ("filter", "segment"):
            found = first.argsort().argsort()[found]  # In the order that they come.
        elif key != "development":
            # Shorter labels first, since periods with no dates run 9, 10, 11.
            found = np.char.str_len(values).argsort(kind="stable").argsort()[found]
        code = code * len(values) + found
    _, first, group = np.unique(code, return_index=True, return_inverse=True)
    return first, group
