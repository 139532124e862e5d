"""Checks for amounts in other units than the rest, such as thousands."""

from collections.abc import Iterator
from sys import float_info

import numpy as np

from robot.arrays import Floats
from robot.claims.checks.evidence import (
    ENOUGH_CELLS,
    PATTERN_SHARE,
    name_periods,
)
from robot.claims.experience import Claims
from robot.claims.measures import MEASURES
from robot.flags import Code, Flag

_UNITS_RATIO = 50  # Units differ by 100 or 1,000. Real diagonals do not move by half of that.


def diagonals_in_other_units(claims: Claims) -> Iterator[Flag]:
    for name, cells in claims.triangles.items():
        if MEASURES[name].is_amount and (odd := _odd_diagonals(claims, cells)):
            position, ratio = odd[-1]
            periods = name_periods(claims, [at for at, _ in odd])
            noun, size = MEASURES[name].noun.capitalize(), _times(ratio)
            yield Flag(
                Code.OTHER_UNITS,
                "review",
                f"{noun} in {periods} look to be in other units: "
                f"in {claims.grid.period(position)} they are about {size} the usual for their age.",
                "Restate them in the units of the rest of the data.",
                measure=name,
                period=str(claims.grid.period(position)),
                figures={"ratio": min(ratio, float_info.max), "periods": float(len(odd))},
            )


def _odd_diagonals(claims: Claims, cells: Floats) -> list[tuple[int, float]]:
    """Diagonals on which nearly every cell is out of scale with its neighbour of the same age."""
    logs = np.log(np.where(np.abs(cells) > 0, np.abs(cells), np.nan))
    log_ratios = logs[:, 1:] - logs[:, :-1]
    limit = np.log(_UNITS_RATIO)
    if (np.abs(log_ratios) > limit).sum() < ENOUGH_CELLS:
        return []
    positions = np.broadcast_to(claims.positions[1:], log_ratios.shape)
    known = ~np.isnan(log_ratios)
    odd, level = [], 0.0
    for position in np.unique(positions[known]).tolist():
        along = log_ratios[known & (positions == position)]
        middle = float(np.median(along))
        agreed = (np.sign(middle) * along > limit).mean() >= 1 - PATTERN_SHARE
        if len(along) >= ENOUGH_CELLS and agreed:
            # The step back to the old units is no second fault.
            if abs(level + middle) > limit:
                odd.append((position, float(np.exp(middle))))
            level = level + middle if abs(level + middle) > limit else 0.0
    return odd


def case_estimates_in_other_units(claims: Claims) -> Iterator[Flag]:
    if claims.case_estimate is None:
        return
    ratios = {
        "Incurred amounts look to be in other units: at the oldest ages they are": _mature_incurred,
        "Case estimates look to be in other units: they fall by": _run_off,
    }
    for finding, measured in ratios.items():
        ratio = measured(claims, claims.case_estimate)
        if ratio is not None and not 1 / _UNITS_RATIO < ratio < _UNITS_RATIO:
            yield Flag(
                Code.OTHER_UNITS,
                "review",
                f"{finding} {_times(ratio)} what is paid.",
                "Restate them in the units of the payments.",
                measure="case_estimate",
                figures={"ratio": min(ratio, float_info.max)},
            )
            return


def _run_off(claims: Claims, estimates: Floats) -> float | None:
    """As case estimates run off they turn into payments, of about their own size."""
    falls = -np.diff(estimates, axis=2)
    running_off = (falls > 0) & (claims.paid[..., 1:] > 0)
    if running_off.sum() < 2 * ENOUGH_CELLS:
        return None
    return float(np.median(falls[running_off] / claims.paid[..., 1:][running_off]))


def _mature_incurred(claims: Claims, estimates: Floats) -> float | None:
    """Incurred over paid in the later half of development, by when they are drawing together."""
    later = np.s_[..., estimates.shape[2] // 2 :]
    paid = claims.cumulative_paid[later]
    incurred = paid + estimates[later]
    known = (paid > 0) & (incurred > 0)
    if known.sum() < ENOUGH_CELLS:
        return None
    return float(np.median(incurred[known] / paid[known]))


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
