"""A large calendar trend that the projection carries on, and what it adds to the reserve."""

from collections.abc import Iterator

import numpy as np

from robot.flags import Code, Flag
from robot.models.projection.grid import ProjectionGrid
from robot.numerals import brief, percent
from robot.uncertainty.blend.distribution import Blend

LARGE_TREND = 0.05  # A year, either way: more than ordinary claims inflation.


def calendar_trend(
    future: ProjectionGrid,
    blend: Blend,
    sign: int,
    past_rate: float | None,
    future_rate: float | None,
) -> Iterator[Flag]:
    """What it adds is what `calendar.future_rate = 0` would take off, at the same weights.

    `sign` says which way the blend counts in the reserve.
    """
    rate = past_rate if future_rate is None else future_rate
    if rate is None or abs(rate) < LARGE_TREND:
        return
    modelled = np.isclose(blend.cells.sum(axis=2), blend.modelled)
    if not blend.cells[modelled].any():
        return
    without = (1 + rate) ** (-future.ahead / future.claims.grid.per_year)
    added = sign * float((blend.cells * (1 - without))[modelled].sum())
    source = "as the data shows it" if future_rate is None else "as the definition sets it"
    yield Flag(
        Code.CALENDAR_TREND,
        "note",
        f"A calendar trend of {percent(rate, signed=True)} a year is projected, {source}. It "
        f"{'adds' if added >= 0 else 'takes'} {brief(abs(added))} "
        f"{'to' if added >= 0 else 'off'} the reserve, against no trend at all.",
        "If it will not last, set `calendar.future_rate`." if future_rate is None else None,
        added,
        figures={"rate": rate, "added": added},
    )
