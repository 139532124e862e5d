"""Whether a run of labels is a triangle's axis, and which way round the triangle lies."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from robot.arrays import Floats
from robot.errors import DataError
from robot.readers.cells.labels import Label, is_dated, parse_age, parse_label
from robot.readers.cells.values import Value

# Development changes amounts more than origin does. This much the other way casts doubt.
_TURNED_RATIO = 1.5


def _steps(marks: Sequence[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(set(marks)))]


def is_age_axis(values: Sequence[Value]) -> bool:
    """Mostly regular, so that a mistyped age is refused later and not passed over."""
    ages = [age for value in values if (age := parse_age(value)) is not None]
    steps = _steps(ages)
    if len(ages) < len(values) or not steps or 3 * len(set(ages)) < 2 * len(ages):
        return False
    # A part period on the newest diagonal puts an age between each two whole ones.
    years = [later - earlier for earlier, later in zip(ages, ages[2:], strict=False)]
    regular = sum(step in (1, 3, 6, 12) for step in steps)
    return 2 * regular > len(steps) or (bool(years) and set(years[:-1] or years) == {12})


def is_period_axis(values: Sequence[Value]) -> bool:
    labels = [label for value in values if (label := parse_label(value))]
    if len(labels) < 2:
        return False
    kind, count = Counter(label.kind for label in labels).most_common(1)[0]
    steps = _steps([label.rough_month for label in labels if label.kind == kind])
    near = sum(step <= 12 for step in steps)
    if kind in ("date", "pair"):  # Their order is not settled yet, so only the years count.
        steps = _steps([label.year for label in labels if label.kind == kind]) or [1]
        near = steps.count(1)
    return 2 * count > len(labels) and 2 * near >= len(steps) > 0


def is_development_axis(values: Sequence[Value]) -> bool:
    """Dates that keep repeating are a long table's keys."""
    if is_age_axis(values):
        return True
    seldom_repeat = 3 * len(set(values)) >= 2 * len(values)
    return seldom_repeat and all(map(is_dated, values)) and is_period_axis(values)


def precedes_origins(origins: Sequence[Label], dates: Sequence[Label], amounts: Floats) -> bool:
    """Whether more amounts lie before their origin than after it: the axes are then swapped."""
    starts, ends = ([label.rough_month for label in axis] for axis in (origins, dates))
    lead = np.array(ends) - np.array(starts)[:, None]
    filled = np.nan_to_num(amounts) != 0
    if not filled.any():
        filled = ~np.isnan(amounts)
    return bool((filled & (lead < 0)).sum() > (filled & (lead > 0)).sum())


def check_origins_run_down(amounts: Floats) -> None:
    """With no dates a triangle has the same shape either way, and only its amounts can tell."""
    logs = np.log(np.where(amounts > 0, amounts, np.nan))
    down, across = (steps[~np.isnan(steps)] for steps in (np.diff(logs, axis=0), np.diff(logs)))
    if min(down.size, across.size) < 3:
        return
    rises_down, rises_across = bool((down >= 0).all()), bool((across >= 0).all())
    swings_down = np.abs(down).mean() > _TURNED_RATIO * np.abs(across).mean()
    if (swings_down or (rises_down and not rises_across and (across > 0).mean() > 0.4)) and (
        rises_down or not rises_across
    ):
        raise DataError(
            "its origins have no dates, and its amounts seem to develop down the page. "
            "Give --origins down or --origins across"
        )
