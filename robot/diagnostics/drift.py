"""Lasting drift in ratios that should hold steady: settlement speed and case estimates' strength.

The filter follows such a drift, so no one diagonal looks wrong. But it misleads any model that
takes the ratio for granted, as Berquist and Sherman (1977) showed.
"""

from collections.abc import Sequence

import numpy as np

from robot.definition.fields import FilterName
from robot.diagnostics.evidence import SUBJECTS, threshold
from robot.flag import Flag
from robot.models.fitting import FittedRatio

SPAN_YEARS = 5
# The least change over that span that is worth a person's time.
MATERIAL: dict[FilterName, float] = {"finalisation": 0.1, "payment_factor": 0.25}
_MEANING: dict[FilterName, tuple[str, str, str]] = {
    "finalisation": (
        "Claims are settling more slowly",
        "Claims are settling more quickly",
        'Put the weight on ppcf or pce with a "settings" intervention, or add a "break" with '
        'measure = "finalised" where the change began.',
    ),
    "payment_factor": (
        "Case estimates have been strengthened, or payments have slowed",
        "Case estimates have weakened, or payments have quickened",
        'If case reserving has changed, add a "break" with measure = "case_estimate" where it '
        'did, or take weight off pce with a "settings" intervention.',
    ),
}


def drift_of(fitted: FittedRatio) -> tuple[float, float, int] | None:
    """The log change on the newest diagonal from the same ages earlier, its sd and the years."""
    claims, (segment, origin, development) = fitted.line.claims, fitted.cells
    per_year = claims.grid.origins_per_year
    years = min(SPAN_YEARS, int(origin.max()) // per_year - 1)
    number = np.full(claims.paid.shape, -1)
    number[fitted.cells] = np.arange(len(origin))
    positions = claims.positions[origin, development]
    now = np.flatnonzero((positions == positions.max()) & (origin >= years * per_year))
    if years < 2 or fitted.family.link != "log":
        return None
    then = number[segment[now], origin[now] - years * per_year, development[now]]
    now, then = now[then >= 0], then[then >= 0]
    if not now.size:
        return None
    weights, fit = fitted.fitted[now] / fitted.fitted[now].sum(), fitted.fit
    contrast = weights @ (fit.space.design[now] - fit.space.design[then])
    variance = max(contrast @ fit.covariance @ contrast, 1e-12)
    return float(contrast @ fit.mean), float(variance**0.5), years


def drift_flags(filters: Sequence[FittedRatio], reserve: float) -> list[Flag]:
    flags = []
    watched = [fitted for fitted in filters if fitted.ratio.name in MATERIAL]
    for fitted in watched:
        name = fitted.ratio.name
        # Once a break is declared, a person has seen the change.
        if any(name in shift.filters for shift in fitted.line.shifts) or not (
            found := drift_of(fitted)
        ):
            continue
        change, sd, years = found
        if abs(change) < max(np.log1p(MATERIAL[name]), sd * threshold("drift", len(watched))):
            continue
        falling, rising, remedy = _MEANING[name]
        worth = reserve * float(np.expm1(-change if name == "finalisation" else change))
        message = (
            f"{rising if change > 0 else falling}: {SUBJECTS[name].words.lower()} moved "
            f"{np.expm1(change):+.0%} over {years} years. Taken the wrong way, that is worth up "
            f"to {abs(worth):,.0f} of reserve."
        )
        flags.append(Flag("drift", "review", message, remedy, worth, name))
    return flags
