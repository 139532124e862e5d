"""A back-test's results. Field names are the released keys of `backtest --json`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from robot.claims.measures import ValuedMeasure
from robot.validation.scoring import RelativeErrors, ScoredForecast, relative_errors


@dataclass(frozen=True)
class NextPeriod:
    """The first period's payments, beside the robot's 90% interval for them."""

    actual: float
    mean: float
    p05: float
    p95: float
    inside: bool


@dataclass(frozen=True)
class Trial:
    """A valuation at a past date. Amounts are over the forecast cells that are now known."""

    as_at: str
    error: str | None = None  # Why the robot, or only the chain ladder, could not run.
    actual: float | None = None
    robot: float | None = None
    chain_ladder: float | None = None
    percentile: float | None = None  # Of `actual`, once all that was forecast is known.
    next_period: NextPeriod | None = None


@dataclass(frozen=True)
class Scores:
    """Errors are over the trials that both methods could value, so that they compare."""

    compared: int
    robot: RelativeErrors
    chain_ladder: RelativeErrors
    next_periods: int
    next_periods_inside: int


@dataclass(frozen=True)
class Backtest:
    line: str
    status: Literal["ok", "failed"]  # It has failed if the robot did, at any date.
    error: str | None
    trials: tuple[Trial, ...]
    scores: Scores
    measure: ValuedMeasure = "paid"  # If "incurred", so are the trials' amounts.


def scores(trials: Sequence[Trial]) -> Scores:
    robot, chain_ladder = [], []
    for trial in trials:
        if trial.actual and trial.robot is not None and trial.chain_ladder is not None:
            robot.append(ScoredForecast(trial.actual, trial.robot))
            chain_ladder.append(ScoredForecast(trial.actual, trial.chain_ladder))
    inside = [trial.next_period.inside for trial in trials if trial.next_period]
    return Scores(
        len(robot), relative_errors(robot), relative_errors(chain_ladder), len(inside), sum(inside)
    )
