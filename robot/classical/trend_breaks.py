"""The search for the calendar periods at which the trend changes."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.classical.regression import f_probability
from robot.classical.trend_terms import TrendFit, TrendTerms

FALSE_ALARM_RATE = 0.01  # For one more break, shared over all the periods at which it is sought.
MIN_SPAN = 2  # Periods between breaks, or a year if that is more: one odd diagonal is no trend.
MOST_BREAKS = 5


def search_breaks(terms: TrendTerms) -> list[int]:
    """Add the best break while it is significant, each time moving the others to their best."""
    times = terms.times
    span = max(MIN_SPAN, terms.triangle.claims.grid.origins_per_year)
    places = [time for time in times.tolist() if times[0] + span <= time <= times[-1] - span]
    breaks: list[int] = []
    start = None
    while places:
        fit = terms.fit(terms.with_calendar(breaks), start=start)
        bends = _Bends.about(terms, fit, places, span)
        breaks = bends.settled(breaks)
        spare = fit.regression.degrees_of_freedom - 1
        if len(breaks) == MOST_BREAKS or spare < 1 or fit.regression.exact:
            break
        more = bends.settled(bends.with_best(breaks))
        remaining = bends.misfit(more)
        gain = bends.misfit(breaks) - remaining
        statistic = gain * spare / remaining if remaining > 0 else np.inf
        if gain <= 0 or f_probability(statistic, 1, spare) * len(places) > FALSE_ALARM_RATE:
            break
        breaks, start = more, fit.means
    return breaks


@dataclass(frozen=True, eq=False)
class _Bends:
    """The model linearised about a fit, so that any set of breaks is scored by one small solve."""

    places: list[int]
    span: int
    products: Floats  # Of each bend and, last, the response, with the other terms taken out.

    @classmethod
    def about(cls, terms: TrendTerms, fit: TrendFit, places: list[int], span: int) -> "_Bends":
        root = np.sqrt(fit.means)[:, None]
        response = np.log(fit.means) - terms.offset[terms.fitted] + terms.paid / fit.means - 1
        bends = (terms.time[terms.fitted][:, None] - places).clip(0)
        columns = root * np.column_stack([bends, response])
        others = root * terms.with_calendar([]).values[terms.fitted]
        left = columns - others @ np.linalg.lstsq(others, columns)[0]
        return cls(places, span, left.T @ left)

    def misfit(self, breaks: list[int]) -> float:
        chosen = [self.places.index(time) for time in breaks]
        scores = self.products[chosen, -1]
        slopes = np.linalg.lstsq(self.products[np.ix_(chosen, chosen)], scores)[0]
        return float(self.products[-1, -1] - scores @ slopes)

    def with_best(self, breaks: list[int]) -> list[int]:
        free = [t for t in self.places if all(abs(t - other) >= self.span for other in breaks)]
        return min((sorted([*breaks, time]) for time in free), key=self.misfit, default=breaks)

    def settled(self, breaks: list[int]) -> list[int]:
        while True:
            moves = (self.with_best([t for t in breaks if t != moved]) for moved in breaks)
            best = min(moves, key=self.misfit, default=breaks)
            if self.misfit(best) >= self.misfit(breaks):
                return breaks
            breaks = best
