"""When an origin's accidents happen, and how many of them have by the valuation date."""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import ORIGIN_COLUMNS, Claims
from robot.claims.periods import YEAR
from robot.flags import Code, Flag

POLICY_MONTHS = YEAR


def accidents_by_month(claims: Claims) -> Floats:
    """The share of an origin's accidents in each month from its start."""
    even = np.full(claims.grid.origin_months, 1 / claims.grid.origin_months)
    if not claims.underwriting:
        return even
    # A policy written in the middle of a month covers half of its first month and of its last.
    return np.convolve(even, np.r_[0.5, np.ones(POLICY_MONTHS - 1), 0.5] / POLICY_MONTHS)


def months_elapsed(claims: Claims) -> Ints:
    """From the start of each origin to the valuation date."""
    grid = claims.grid
    starts = grid.start + np.arange(claims.paid.shape[1]) * grid.origin_months
    return np.maximum(claims.date - starts, 0)


def cell_edges(claims: Claims, ages: int) -> Ints:
    """Months from an origin's start to that of each development period, and to the last's end."""
    return np.maximum(
        np.arange(ages + 1) * claims.grid.development_months - claims.grid.short_by, 0
    )


def occurred_by(claims: Claims, months: Ints) -> Floats:
    """The share of an origin's accidents that happen within so many months of its start."""
    running = np.r_[0, accidents_by_month(claims).cumsum()[:-1], 1]
    shares: Floats = running[np.minimum(months, len(running) - 1)]
    return shares


def occurred(claims: Claims) -> Floats:
    """The share of each origin's accidents that have happened."""
    return occurred_by(claims, months_elapsed(claims))


def is_part_way(claims: Claims) -> bool:
    """Whether the valuation date is inside a development period, or some accidents are to come."""
    return bool(claims.months_to_run or (occurred(claims) < 1).any())


def _looks_earned(values: Floats, elapsed: float) -> bool:
    """Whether the last of these is nearer to a part of what those before lead to, than to all."""
    before = values[-4:-1]
    if not (before.size and (before > 0).all() and values[-1] > 0):
        return False
    growth = np.median(before[1:] / before[:-1]) if before.size > 1 else 1.0
    return bool(values[-1] < before[-1] * growth * np.sqrt(elapsed))


def with_whole_volumes(claims: Claims) -> tuple[Claims, list[Flag]]:
    """A running origin's exposure and claim numbers for all its months, as the others' are."""
    elapsed = float(months_elapsed(claims)[-1] / claims.grid.origin_months)
    flags = []
    for name in ORIGIN_COLUMNS if 0 < elapsed < 1 else ():
        if (values := getattr(claims, name)) is None:
            continue
        stated = claims.newest_exposure if name == "exposure" else None
        earned = stated == "earned" if stated else _looks_earned(np.nansum(values, axis=0), elapsed)
        if earned:
            whole = np.column_stack([values[:, :-1], values[:, -1] / elapsed])
            claims = replace(claims, **{name: whole})  # type: ignore[arg-type]
        if not stated:
            span, other = ("to date", "whole") if earned else ("of the whole origin", "earned")
            flags.append(
                Flag(
                    Code.UNEXPIRED_ORIGIN,
                    "note",
                    f"From its size, `{name}` for {claims.origins[-1]} is taken as that {span}.",
                    f'If not, set `data.newest_exposure = "{other}"`.'
                    if name == "exposure"
                    else None,
                    origin=claims.origins[-1],
                    measure=name,
                )
            )
    return claims, flags
