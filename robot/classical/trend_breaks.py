"""The search for the calendar periods at which the trend changes."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.classical.regression import f_probability
from robot.classical.trend_terms import TrendFit, TrendTerms

FALSE_ALARM_RATE = 0.01  # For one more break, shared over all the periods at which it is sought.
MIN_SPAN = 2  # Periods between breaks, or a year if that is more: one odd diagonal is no trend.
MAX_BREAKS = 5


def search_breaks(terms: TrendTerms) -> list[int]:
    """Add the best break while it is significant, each time moving the others to their best."""
    times = terms.times
    span = max(MIN_SPAN, terms.triangle.claims.grid.origins_per_year)
    candidates = [time for time in times.tolist() if times[0] + span <= time <= times[-1] - span]
    breaks: list[int] = []
    start = None
    while candidates:
        fit = terms.fit(terms.with_calendar(breaks), start=start)
        linearisation = _Linearisation.about(terms, fit, candidates, span)
        breaks = linearisation.relocated(breaks)
        residual_df = fit.regression.degrees_of_freedom - 1
        if len(breaks) == MAX_BREAKS or residual_df < 1 or fit.regression.exact:
            break
        more = linearisation.relocated(linearisation.with_best_break(breaks))
        remaining = linearisation.residual_squares(more)
        gain = linearisation.residual_squares(breaks) - remaining
        statistic = gain * residual_df / remaining if remaining > 0 else np.inf
        if (
            gain <= 0
            or f_probability(statistic, 1, residual_df) * len(candidates) > FALSE_ALARM_RATE
        ):
            break
        breaks, start = more, fit.means
    return breaks


@dataclass(frozen=True, eq=False)
class _Linearisation:
    """The model linearised about a fit, so that any set of breaks is scored by one small solve."""

    candidates: list[int]
    span: int
    cross_products: (
        Floats  # Of each break's term and, last, the response, with the other terms taken out.
    )

    @classmethod
    def about(
        cls, terms: TrendTerms, fit: TrendFit, candidates: list[int], span: int
    ) -> "_Linearisation":
        root = np.sqrt(fit.means)[:, None]
        response = np.log(fit.means) - terms.offset[terms.fitted] + terms.paid / fit.means - 1
        hinges = (terms.time[terms.fitted][:, None] - candidates).clip(0)
        columns = root * np.column_stack([hinges, response])
        others = root * terms.with_calendar([]).values[terms.fitted]
        residuals = columns - others @ np.linalg.lstsq(others, columns)[0]
        return cls(candidates, span, residuals.T @ residuals)

    def residual_squares(self, breaks: list[int]) -> float:
        chosen = [self.candidates.index(time) for time in breaks]
        scores = self.cross_products[chosen, -1]
        slopes = np.linalg.lstsq(self.cross_products[np.ix_(chosen, chosen)], scores)[0]
        return float(self.cross_products[-1, -1] - scores @ slopes)

    def with_best_break(self, breaks: list[int]) -> list[int]:
        free = [t for t in self.candidates if all(abs(t - other) >= self.span for other in breaks)]
        return min(
            (sorted([*breaks, time]) for time in free), key=self.residual_squares, default=breaks
        )

    def relocated(self, breaks: list[int]) -> list[int]:
        while True:
            moves = (self.with_best_break([t for t in breaks if t != moved]) for moved in breaks)
            best = min(moves, key=self.residual_squares, default=breaks)
            if self.residual_squares(best) >= self.residual_squares(breaks):
                return breaks
            breaks = best
