"""Patterns that a filter leaves by origin, development or calendar period (McGuire 4.8.2)."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import chdtrc

from robot.arrays import Floats
from robot.diagnostics.evidence import PATTERN_CHANCE
from robot.flags import Code, Flag
from robot.models.fitting import FittedRatio
from robot.numerals import brief, times

WORTH_A_NOTE = 0.01  # The chance of such a pattern, over all of a line's tests.
LONGEST_INNOVATION = 3  # One large claim is not a pattern.
MATERIAL_MISS = 0.05  # Of the reserve.
_CODES = {
    "origin": Code.ORIGIN_PATTERN,
    "development": Code.DEVELOPMENT_PATTERN,
    "calendar": Code.CALENDAR_PATTERN,
}
_REMEDY = {
    "origin": "Find out what changed at that origin. `review` tries a break there.",
    "development": "Look at that age in the data. `review` tries a freer development curve.",
    "calendar": "Find out what happened in that period. `review` tries a break and an exclusion.",
}


def _flag(
    fitted: FittedRatio, innovations: Floats, axis: str, tests: int, reserve: float
) -> Flag | None:
    claims, (_, origin, development) = fitted.line.claims, fitted.cells
    groups = {
        "origin": origin,
        "development": development,
        "calendar": claims.positions[origin, development],
    }[axis]
    known = ~np.isnan(innovations)
    counts = np.bincount(groups[known])
    if np.count_nonzero(counts) < 3:
        return None
    errors = np.clip(innovations[known], -LONGEST_INNOVATION, LONGEST_INNOVATION)
    errors = (errors - errors.mean()) / max(errors.std(), 1e-9)
    z = np.bincount(groups[known], errors) / np.sqrt(np.maximum(counts, 1))
    chance = tests * chdtrc(np.count_nonzero(counts) - 1, (z**2).sum())
    if chance > WORTH_A_NOTE:
        return None
    actual, expected = fitted.ratio.amounts[fitted.cells], fitted.fitted
    totals, gaps = np.bincount(groups, actual), np.bincount(groups, actual - expected)
    # A filter's means are positive, so it must miss negative amounts, and by as much again
    # elsewhere to keep the total. They are named as the cause if that is most of the miss.
    is_negative = -2 * totals[totals < 0].sum() > np.abs(gaps).sum() / 2
    worst = int(totals.argmin() if is_negative else np.abs(z).argmax())
    label = {
        "origin": claims.grid.origin(worst),
        "development": worst,
        "calendar": claims.grid.period(worst),
    }[axis]
    share = float(np.abs(gaps).sum() / expected.sum())
    ratio = float(actual[groups == worst].sum() / expected[groups == worst].sum())
    name, measure = fitted.ratio.name, fitted.specification.measures[0]
    evidence = f"actual is {times(ratio)} expected"
    remedy = _REMEDY[axis]
    if is_negative:
        evidence = f"they come to {totals[worst]:,.0f}, and the filter cannot go below nil"
        remedy = (
            f'Net them against the cells that they reverse, or "exclude" them with measure = '
            f'"{measure}".'
        )
    return Flag(
        _CODES[axis],
        "review" if chance < PATTERN_CHANCE and share > MATERIAL_MISS else "note",
        f"{fitted.specification.subject} show a pattern by {axis} period. It is clearest at "
        f"{label}, where {evidence}. The average miss is {times(share)} expected. A miss of that "
        f"size in the reserve would be {brief(abs(share * reserve))}.",
        remedy,
        share * reserve,
        name,
        measure,
        origin=str(label) if axis == "origin" else None,
        development=worst if axis == "development" else None,
        period=str(label) if axis == "calendar" else None,
        figures={"actual_over_expected": ratio, "average_miss": share},
    )


def pattern_flags(
    filters: Sequence[FittedRatio], innovations: Mapping[str, Floats], reserve: float
) -> list[Flag]:
    """At most one for each direction."""
    flags = []
    for axis in _REMEDY:
        tests = len(filters) * len(_REMEDY)
        found = [_flag(f, innovations[f.ratio.name], axis, tests, reserve) for f in filters]
        flags += sorted(filter(None, found), key=lambda flag: flag.severity != "review")[:1]
    return flags
