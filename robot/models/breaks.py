"""Declared breaks.

A break in amounts restates the cells before it to the new level, as an actuary would, so that
every model sees it alike. Other breaks are one more term in the filters that they touch.
"""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Measure
from robot.definition.fields import FilterName
from robot.models.experience import Experience, Shift, opening
from robot.models.fitting import filter_ratio
from robot.models.specification.denominators import Ratio, cushion, per_volume
from robot.models.specification.priors import CLOSING_RECIPE

ROOM = 0.3  # The prior standard deviation of a break's size, on the log scale, when it is learnt.
# Quicker settlement also pays case estimates out sooner, but by an amount that has to be learnt.
_TOUCHED: dict[Measure, tuple[FilterName, ...]] = {
    "paid": ("ppci", "claim_size"),
    "reported": ("reported",),
    "finalised": ("finalisation",),
}


@dataclass(frozen=True, eq=False)
class Declared:
    label: str
    measure: Measure
    after: Bools  # The cells at the new level, on `ProjectionGrid.positions`.
    across_origins: bool  # Otherwise across calendar periods.
    size: float | None

    @property
    def restates(self) -> bool:
        return self.measure == "case_estimate" or (
            self.measure == "paid" and not self.across_origins
        )


def _learn(line: Experience, declared: Declared) -> tuple[float, float]:
    """The break's size on the log scale, and its standard error."""
    amounts, cells, recipe = getattr(line.claims, declared.measure), declared.after, None
    ratio = per_volume(line, "ppci", amounts)
    if declared.measure == "case_estimate" and not declared.across_origins:
        # A step in the estimates is a single jump in their development factor.
        cells = cells & ~np.pad(cells, ((0, 0), (1, 0)))[:, :-1]
        base = opening(cushion(line, "case_development", amounts).past(amounts))
        pf = np.maximum(line.claims.paid, 0) / np.where(base > 0, base, np.nan)
        ratio = Ratio("case_development", amounts, base, line.weights("case_estimate"), {"pf": pf})
        recipe = CLOSING_RECIPE
    plain = line.definition
    if declared.measure == "case_estimate":  # The actuary's settings are for other ratios.
        plain = plain.model_copy(update={"filters": {}})
    shift = Shift(declared.label, (ratio.name,), cells, 0.0, ROOM)
    fitted = filter_ratio(
        replace(line, shifts=(*line.shifts, shift), definition=plain), ratio, recipe
    )
    place = fitted.design.slices[declared.label].start
    return float(fitted.fit.mean[place]), float(np.sqrt(fitted.fit.covariance[place, place]))


def with_break(line: Experience, declared: Declared) -> tuple[Experience, float | None, float]:
    """The line with its break, the size by which cells were restated, and that size's log sd."""
    if not declared.restates:
        known = declared.size is not None
        mean, sd = np.log1p(declared.size or 0), 0.0 if known else ROOM
        shifts = [Shift(declared.label, _TOUCHED[declared.measure], declared.after, mean, sd)]
        if declared.measure == "finalised":
            shifts.append(Shift(declared.label, ("payment_factor",), declared.after, mean, ROOM))
        return replace(line, shifts=(*line.shifts, *shifts)), None, 0.0

    size, doubt = (
        (np.log1p(declared.size), 0.0) if declared.size is not None else _learn(line, declared)
    )
    factor = np.where(declared.after[:, : line.future.triangle_ages], 1, np.exp(size))
    names = ("paid", "paid_unallocated") if declared.measure == "paid" else ("case_estimate",)
    changes: dict[str, Floats] = {
        name: cells * factor for name in names if (cells := getattr(line.claims, name)) is not None
    }
    claims = replace(line.claims, **changes)  # type: ignore[arg-type]
    return replace(line, claims=claims), float(np.expm1(size)), doubt
