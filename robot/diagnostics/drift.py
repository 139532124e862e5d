"""Lasting drift in ratios that should hold steady: settlement speed and case estimates' strength.

The filter follows such a drift, so no one diagonal looks wrong. But it misleads any model that
takes the ratio for granted, as Berquist and Sherman (1977) showed.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from robot.diagnostics.evidence import DRIFT_Z
from robot.flags import Code, Flag
from robot.models.fitting import FittedRatio
from robot.models.model import Model
from robot.models.registry import MODELS
from robot.numerals import above_or_below

SPAN_YEARS = 5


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
    change = np.zeros((len(origin), 1))
    change[now, 0], change[then, 0] = weights, -weights
    contrast = fit.space.score(change)[:, 0]
    contrast *= claims.grid.per_year if fitted.specification.compounds else 1
    contrast[fitted.design.slices.get("calendar_shock", slice(0))] = 0  # These do not last.
    variance = max(float(contrast @ fit.covariance @ contrast), 1e-12)
    return float(contrast @ fit.mean), float(variance**0.5), years


def _explained(fitted: FittedRatio, steps: Mapping[str, float]) -> float:
    """How much of a drift could be a change that a person has been, or is being, shown."""
    name, claims = fitted.ratio.name, fitted.line.claims
    if "finalised" in steps or any(name in term.filters for term in fitted.line.breaks):
        return np.inf
    if "paid" not in fitted.specification.measures:
        return 0.0
    if "case_estimate" in steps:
        return np.inf
    step = abs(float(np.log1p(steps.get("paid", 0))))
    if fitted.specification.compounds:  # Payments are only a part of a hindsight estimate.
        share = claims.paid[fitted.cells].sum() / fitted.fitted.sum()
        return step * float(share) * claims.grid.per_year
    return step


def _is_misled(model: Model, drifting: Collection[str]) -> bool:
    if "finalised" in drifting:
        return not model.follows_settlement
    return "case_estimate" in model.measures


def drift_flags(
    filters: Sequence[FittedRatio],
    steps: Mapping[str, float],
    reserve: float,
    weighted: Collection[str],
) -> list[Flag]:
    """At most one for settlement and one for case estimates.

    `steps` are already flagged, and `weighted` are the models that the reserve rests on.
    """
    flags: dict[str, Flag] = {}
    for fitted in filters:
        specification = fitted.specification
        if not (watch := specification.drift_warning) or not (found := drift_of(fitted)):
            continue
        change, sd, years = found
        if abs(change) - _explained(fitted, steps) < max(sd * DRIFT_Z, watch.material):
            continue
        worth = reserve * float(np.expm1(change * specification.elasticity))
        message = (
            f"{watch.rising if change > 0 else watch.falling} moved to "
            f"{above_or_below(np.exp(change))} the level of {years} years before."
        )
        figures = {"change": float(np.expm1(change)), "years": years}
        misleads = any(_is_misled(MODELS[name], specification.measures) for name in weighted)
        flag = Flag(
            Code.DRIFT,
            "review" if misleads else "note",
            message if misleads else f"{message} No model that this would mislead has any weight.",
            watch.remedy if misleads else None,
            worth,
            specification.name,
            specification.measures[0],
            figures=figures,
        )
        flags.setdefault(watch.remedy, flag)
    return list(flags.values())
