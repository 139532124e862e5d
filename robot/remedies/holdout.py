"""Testing a remedy on the newest periods, from the data as it stood before them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from robot.arrays import Floats
from robot.diagnostics.calendar_shift import RECENT
from robot.remedies.candidate import Candidate, with_interventions
from robot.remedies.remedy import ForecastTest, InterventionTable
from robot.uncertainty.bootstrap.replicates import BLOCK
from robot.validation.backtest import paid_since
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import forecast_line


@dataclass(frozen=True, eq=False)
class _Forecast:
    """By period, over the cells that were forecast and are now known."""

    actual: Floats
    mean: Floats
    sd: Floats

    @property
    def misses(self) -> Floats:
        return np.abs(self.mean - self.actual)


@dataclass(frozen=True, eq=False)
class Holdout:
    inputs: Inputs
    _without: dict[int, _Forecast] = field(default_factory=dict)  # By the last diagonal seen.

    def test(self, candidate: Candidate) -> ForecastTest | None:
        """Against the line without the candidate's last step. None if nothing can be held out.

        Raises the `RobotError` of a line that cannot be valued at the earlier date.
        """
        claims = self.inputs.claims
        since = max(step.since for step in candidate.steps)
        seen = max(since, claims.latest - RECENT[claims.grid.per_year], 0)
        if seen >= claims.latest or claims.months_to_run:
            return None
        then = claims.up_to(seen).as_at
        if candidate.extends:
            without = self._forecast(seen, candidate.extends.dated(then))
        else:
            without = self._without[seen] = self._without.get(seen) or self._forecast(seen, ())
        own = self._forecast(seen, candidate.dated(then))
        if not (size := np.abs(own.actual).sum()):
            return None
        # One spread for both, so that a remedy gains nothing by being vague.
        variance = np.minimum(own.sd, without.sd) ** 2
        gains = (without.misses**2 - own.misses**2)[variance > 0] / variance[variance > 0]
        return ForecastTest(
            str(claims.grid.period(seen + 1)),
            str(claims.grid.period(claims.latest)),
            actual=float(own.actual.sum()),
            forecast=float(own.mean.sum()),
            forecast_without=float(without.mean.sum()),
            error=float(own.misses.sum() / size),
            error_without=float(without.misses.sum() / size),
            evidence=float(gains.sum() / 2),
        )

    def _forecast(self, seen: int, tables: Sequence[InterventionTable]) -> _Forecast:
        claims = self.inputs.claims
        then = with_interventions(replace(self.inputs, claims=claims.up_to(seen)), tables)
        blend = forecast_line(then.with_exactly(BLOCK)).blend
        ages = min(then.claims.paid.shape[2], blend.cells.shape[2])
        paid = paid_since(claims, replace(then, horizon=ages))
        known, periods = ~np.isnan(paid), claims.latest - seen
        ahead = then.claims.positions[:, :ages][known] - seen - 1
        actual, mean = (
            np.bincount(ahead, cells[known], periods).astype(float)
            for cells in (paid, blend.cells.sum(axis=0)[:, :ages])
        )
        sd = blend.by_period[:periods].std(axis=1)
        return _Forecast(actual, mean, np.pad(sd, (0, periods - len(sd))))
