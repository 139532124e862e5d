"""Valuing a line at past dates, and scoring the robot and chain ladder on what was then paid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import CELL_COLUMNS, ORIGIN_COLUMNS, Claims, PriceIndex
from robot.claims.occurrence import is_part_way
from robot.claims.periods import Period
from robot.classical.chain_ladder import chain_ladder
from robot.definition.settings import Definition
from robot.errors import DataError, ModelError, RobotError
from robot.validation.scoring import ScoredForecast
from robot.validation.trials import Backtest, NextPeriod, Trial, scores
from robot.valuation.inputs import Inputs
from robot.valuation.interventions.applying import in_force
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result

DEFAULT_DATES = 4
FEWEST_ORIGINS = 3  # With fewer, the chain ladder has a single ratio to go on.


def backtest_line(inputs: Inputs, dates: Sequence[Period] = ()) -> Backtest:
    """One trial for each past date. `inputs` holds all of the line's data."""
    claims = inputs.claims
    if claims.months_to_run:
        claims = claims.up_to(claims.latest - 1)
    positions = sorted({_position(claims, date) for date in dates}) or _default_positions(claims)
    trials = tuple(_trial(replace(inputs, claims=claims), position) for position in positions)
    error = next((trial.error for trial in trials if trial.robot is None), None)
    return Backtest(
        claims.line,
        "ok" if error is None else "failed",
        error,
        trials,
        scores(trials),
        claims.measure,
    )


def as_known_at(inputs: Inputs, position: int) -> Inputs:
    """What could have been known at an earlier diagonal.

    Whatever bears no date may have been set with hindsight, and is left out: the definition's
    settings, given ultimate claim numbers and forecast finalisations. Interventions bear one,
    but a selection is left out too, since it is the robot's indication that is tested.

    What was later paid on a running origin includes its later accidents, so the forecast is of
    whole origins, as it is for underwriting years.
    """
    claims = replace(inputs.claims, ultimate_claims=None, forecast_finalised=None, flags=())
    claims = claims.up_to(position)
    claims = replace(claims, underwriting=is_part_way(claims))
    begun = (~np.isnan(claims.paid) | ~np.isnan(claims.cumulative_paid)).any(axis=(1, 2))
    kept: dict[str, Any] = {
        name: values[begun]
        for name in (*CELL_COLUMNS, *ORIGIN_COLUMNS)
        if (values := getattr(claims, name)) is not None
    }
    segments = tuple(claims.segments[number] for number in np.flatnonzero(begun))
    claims = replace(claims, segments=segments, index=_without_lookahead(claims.index), **kept)
    ages = claims.paid.shape[2]  # The chain ladder can see no further.
    active = [one for one in in_force(claims, inputs.definition) if one.kind != "select"]
    return replace(
        inputs,
        claims=claims,
        definition=Definition(interventions=active),
        yield_curve=None,
        horizon=min(ages, inputs.horizon or ages),
    )


def _without_lookahead(index: PriceIndex | None) -> PriceIndex | None:
    """Where period-ends were interpolated between averages, the last drew on the next period's."""
    if index is None or index.average.size < 2:
        return index
    average = index.average
    if not np.allclose(index.end[:-1], np.sqrt(average[:-1] * average[1:]), rtol=1e-9):
        return index
    last = average[-1] * np.sqrt(average[-1] / average[-2])
    return PriceIndex(average, np.append(index.end[:-1], last))


def _position(claims: Claims, date: Period) -> int:
    position = claims.at(date).latest
    if position >= claims.latest:
        raise DataError(f"nothing after {date} is known: name an earlier date", claims.line)
    return position


def _default_positions(claims: Claims) -> list[int]:
    """The ends of recent origins: a year apart, if the line is long enough."""
    grid = claims.grid
    ends = np.arange(FEWEST_ORIGINS, claims.paid.shape[1] + 1) * grid.step - 1
    for apart in (grid.per_year, grid.step):
        earlier = ends[ends <= claims.latest - apart][:: -(apart // grid.step)][:DEFAULT_DATES]
        if earlier.size == DEFAULT_DATES:
            break
    if not earlier.size:
        raise DataError(
            f"too short to back-test: it needs {FEWEST_ORIGINS} origins and a "
            "later period to score them on",
            claims.line,
        )
    return sorted(earlier.tolist())


def _trial(inputs: Inputs, position: int) -> Trial:
    as_at = str(inputs.claims.grid.period(position).as_date)
    try:
        then = as_known_at(inputs, position)
        paid = paid_since(inputs.claims, then)
        result = value_line(then)
    except RobotError as error:
        return Trial(as_at, str(error))
    known = ~np.isnan(paid)
    actual, forecast = float(paid[known].sum()), float(_projected(result, paid.shape)[known].sum())
    trial = Trial(as_at, actual=actual, robot=forecast)
    try:
        expected = chain_ladder(then.claims, horizon=then.horizon).expected
        trial = replace(trial, chain_ladder=float(expected[:, : then.horizon][known].sum()))
    except ModelError as error:
        trial = replace(trial, error=f"The chain ladder cannot run: {error}")
    ahead = then.claims.positions[:, : then.horizon] - position
    if known[ahead > 0].all():
        rank = ScoredForecast(actual, forecast, np.array(result.summary.percentiles)).rank
        trial = replace(trial, percentile=round(100 * (rank or 0), 1))
    if known[ahead == 1].all():
        trial = replace(trial, next_period=_next_period(result, float(paid[ahead == 1].sum())))
    return trial


def paid_since(claims: Claims, then: Inputs) -> Floats:
    """By (origin, development) in the money of the forecast, and NaN where it cannot be scored."""
    earlier = then.claims
    segments = [claims.segments.index(name) for name in earlier.segments]
    paid = claims.net.paid[segments, : earlier.paid.shape[1], : then.horizon]
    positions = earlier.positions[:, : then.horizon]
    if claims.index is not None and earlier.index is not None:
        prices = claims.index.average[np.minimum(positions, claims.latest)]
        paid = paid * earlier.index.end[-1] / prices
    # An origin in which a segment has no business at all is nil there, and not unknown.
    active = ~np.isnan(paid).all(axis=2, keepdims=True)
    total = np.where(active | ~active.any(axis=0), paid, 0).sum(axis=0)
    since: Floats = np.where(positions > earlier.latest, total, np.nan)
    if np.isnan(since).all():
        raise DataError(f"no payment that it forecast at {earlier.as_at} is known", claims.line)
    return since


def _projected(result: Result, shape: tuple[int, ...]) -> Floats:
    projection = result.tables["projection"]
    number = {name: index for index, name in enumerate(result.inputs.claims.origins)}
    cells = np.zeros(shape)
    origins = np.array([number[name] for name in projection["origin"]], dtype=int)
    np.add.at(cells, (origins, projection["development"]), projection["mean"])
    return cells


def _next_period(result: Result, actual: float) -> NextPeriod:
    flows = result.tables["cash_flows"]
    mean, low, high = (float(flows[column][0]) for column in ("mean", "p05", "p95"))
    return NextPeriod(actual, mean, low, high, inside=low <= actual <= high)
