"""Lasting drift in ratios that should hold steady: settlement speed and case estimates' strength.

The filter follows such a drift, so no one diagonal looks wrong. But it misleads any model that
takes the ratio for granted, as Berquist and Sherman (1977) showed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robot.claims.experience import Measure
from robot.definition.fields import FilterName
from robot.diagnostics.evidence import DRIFT_Z, SUBJECTS
from robot.flags import Code, Flag
from robot.models.fitting import FittedRatio

SPAN_YEARS = 5
_CASE_REMEDY = (
    'If case reserving has changed, add a "break" with measure = "case_estimate" where it did, or '
    'take weight off pce with a "settings" intervention.'
)


@dataclass(frozen=True)
class Watch:
    material: float  # The least log change over the span that is worth a person's time.
    falling: str
    rising: str
    remedy: str


WATCHED: dict[FilterName, Watch] = {
    "finalisation": Watch(
        0.05,  # Small, since a method that rests on payments magnifies it several times.
        "Settlement has slowed: finalisation rates",
        "Settlement has sped up: finalisation rates",
        'Put the weight on ppcf or pce with a "settings" intervention, or add a "break" with '
        'measure = "finalised" where the change began.',
    ),
    "payment_factor": Watch(
        0.25,
        "Case estimates have been strengthened, or payments have slowed: the share paid",
        "Case estimates have weakened, or payments have quickened: the share paid",
        _CASE_REMEDY,
    ),
    "case_development": Watch(
        0.15,
        "Case estimates are being revised up less than they were: their yearly development factor",
        "Case estimates are being strengthened: their yearly development factor",
        _CASE_REMEDY,
    ),
}


def drift_of(fitted: FittedRatio) -> tuple[float, float, int] | None:
    """The log change on the newest diagonal from the same ages earlier, its sd and the years."""
    claims, (segment, origin, development) = fitted.line.claims, fitted.cells
    per_year = claims.grid.origins_per_year
    positions = claims.positions[origin, development]
    years = min(SPAN_YEARS, int(origin.max()) // per_year - 1)
    number = np.full(claims.paid.shape, -1)
    number[fitted.cells] = np.arange(len(origin))
    now = np.flatnonzero((positions == positions.max()) & (origin >= years * per_year))
    if years < 2 or fitted.family.link != "log":
        return None
    then = number[segment[now], origin[now] - years * per_year, development[now]]
    now, then = now[then >= 0], then[then >= 0]
    if not now.size:
        return None
    weights, fit = fitted.fitted[now] / fitted.fitted[now].sum(), fitted.fit
    design = fit.space.design
    contrast = weights @ (design[now] - design[then])
    contrast *= claims.grid.per_year if fitted.recipe.compounds else 1
    contrast[fitted.design.slices.get("calendar_shock", slice(0))] = 0  # These do not last.
    variance = max(contrast @ fit.covariance @ contrast, 1e-12)
    return float(contrast @ fit.mean), float(variance**0.5), years


def _explained(fitted: FittedRatio, steps: Mapping[Measure, float]) -> float:
    """How much of a drift could be a change that a person has been, or is being, shown."""
    name, claims = fitted.ratio.name, fitted.line.claims
    if "finalised" in steps or any(name in shift.filters for shift in fitted.line.shifts):
        return np.inf
    if name == "finalisation":
        return 0.0
    if "case_estimate" in steps:
        return np.inf
    step = abs(float(np.log1p(steps.get("paid", 0))))
    if name == "case_development":  # Payments are only a part of a hindsight estimate.
        share = claims.paid[fitted.cells].sum() / fitted.fitted.sum()
        return step * float(share) * claims.grid.per_year
    return step


def drift_flags(
    filters: Sequence[FittedRatio], steps: Mapping[Measure, float], reserve: float
) -> list[Flag]:
    """At most one for settlement and one for case estimates. `steps` are already flagged."""
    flags: dict[str, Flag] = {}
    for fitted in filters:
        name = fitted.ratio.name
        if name not in WATCHED or not (found := drift_of(fitted)):
            continue
        (change, sd, years), watch = found, WATCHED[name]
        if abs(change) - _explained(fitted, steps) < max(sd * DRIFT_Z, watch.material):
            continue
        worth = reserve * float(np.expm1(change * SUBJECTS[name].bearing))
        message = (
            f"{watch.rising if change > 0 else watch.falling} moved {np.expm1(change):+.0%} over "
            f"{years} years. Taken the wrong way, that is worth up to {abs(worth):,.0f} of reserve."
        )
        flags.setdefault(
            watch.remedy, Flag(Code.DRIFT, "review", message, watch.remedy, worth, name)
        )
    return list(flags.values())
