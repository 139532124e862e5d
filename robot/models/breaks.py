"""Declared breaks.

A break in amounts restates the cells before it to the new level, as an actuary would, so that
every model sees it alike. Other breaks are one more term in the filters that they touch.
"""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Bools, Floats
from robot.models.experience import BreakTerm, Experience, opening
from robot.models.fitting import filter_ratio
from robot.models.pce import CLOSING_ESTIMATE
from robot.models.ppci import PAYMENTS_PER_CLAIM
from robot.models.registry import ratios
from robot.models.specification.denominators import credibility_denominator, per_volume
from robot.models.specification.ratio import Ratio

BREAK_PRIOR_SD = 0.3  # Of a break's size, on the log scale, when it is learnt.


@dataclass(frozen=True, eq=False)
class DeclaredBreak:
    label: str
    measure: str
    after: Bools  # The cells at the new level, on `ProjectionGrid.positions`.
    across_origins: bool  # Otherwise across calendar periods.
    size: float | None
    segment: int | None = None  # By default, all of them.

    def in_segments(self, count: int) -> Bools:
        return np.array([self.segment in (None, number) for number in range(count)])

    def restated(self, segments: int) -> Bools:
        """The cells at the old level, by (segment, origin, development)."""
        return self.in_segments(segments)[:, None, None] & ~self.after

    @property
    def restates(self) -> bool:
        return self.measure == "case_estimate" or (
            self.measure == "paid" and not self.across_origins
        )


def _learn(line: Experience, declared: DeclaredBreak) -> tuple[float, float]:
    """The break's size on the log scale, and its standard error."""
    amounts, cells = getattr(line.claims, declared.measure), declared.after
    ratio = per_volume(line, PAYMENTS_PER_CLAIM, amounts)
    if declared.measure == "case_estimate" and not declared.across_origins:
        # A step in the estimates is a single jump in their development factor.
        cells = cells & ~np.pad(cells, ((0, 0), (1, 0)))[:, :-1]
        base = opening(credibility_denominator(line, CLOSING_ESTIMATE, amounts).past(amounts))
        pf = np.maximum(line.claims.paid, 0) / np.where(base > 0, base, np.nan)
        ratio = Ratio(CLOSING_ESTIMATE, amounts, base, line.weights("case_estimate"), {"pf": pf})
    plain = line.settings
    if declared.measure == "case_estimate":  # The actuary's settings are for other ratios.
        plain = replace(plain, filters={})
    term = BreakTerm(declared.label, (ratio.name,), cells, 0.0, BREAK_PRIOR_SD, declared.segment)
    fitted = filter_ratio(replace(line, breaks=(*line.breaks, term), settings=plain), ratio)
    place = fitted.design.slices[declared.label].start
    return float(fitted.fit.mean[place]), float(np.sqrt(fitted.fit.covariance[place, place]))


def with_break(line: Experience, declared: DeclaredBreak) -> tuple[Experience, float | None, float]:
    """The line with its break, the size by which cells were restated, and that size's log sd."""
    if not declared.restates:
        known = declared.size is not None
        mean, sd = np.log1p(declared.size or 0), 0.0 if known else BREAK_PRIOR_SD
        wholly = tuple(n for n, one in ratios().items() if declared.measure in one.breaks_with)
        partly = tuple(
            n for n, one in ratios().items() if declared.measure in one.breaks_partly_with
        )
        terms = (
            BreakTerm(declared.label, wholly, declared.after, mean, sd, declared.segment),
            BreakTerm(
                declared.label, partly, declared.after, mean, BREAK_PRIOR_SD, declared.segment
            ),
        )
        return replace(line, breaks=(*line.breaks, *terms)), None, 0.0

    size, log_sd = (
        (np.log1p(declared.size), 0.0) if declared.size is not None else _learn(line, declared)
    )
    before = declared.restated(len(line.claims.segments))[..., : line.future.triangle_ages]
    factor = np.where(before, np.exp(size), 1)
    names = ("paid", "paid_unallocated") if declared.measure == "paid" else ("case_estimate",)
    changes: dict[str, Floats] = {
        name: cells * factor for name in names if (cells := getattr(line.claims, name)) is not None
    }
    claims = replace(line.claims, **changes)  # type: ignore[arg-type]
    return replace(line, claims=claims), float(np.expm1(size)), log_sd
