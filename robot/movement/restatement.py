"""Past cells that are no longer as they were at the last valuation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.measures import MEASURES
from robot.claims.quarters import like
from robot.errors import RobotError
from robot.flags import Code, Flag
from robot.running import ParallelMap
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result

MATERIAL_RESTATEMENT = 0.01  # Of the reserve. A smaller one is noted, and calls nobody.
SIMULATION_ERRORS = 3  # Two valuations differ by chance too, so a worth must exceed this many.
ROUNDING = 1e-9  # Of the largest cell: what differencing a cumulative file can leave.


@dataclass(frozen=True, eq=False)
class _Restatement:
    measure: str
    now: Floats
    before: Floats  # Today's triangle, with the cells known last time as they then stood.
    cells: Bools

    @property
    def difference(self) -> Floats:
        return np.where(self.cells, np.nan_to_num(self.now) - np.nan_to_num(self.before), 0.0)

    @property
    def largest(self) -> tuple[int, ...]:
        """The segment, origin and development of the cell that changed most."""
        sizes = np.where(self.cells, np.abs(self.difference), -1)
        return tuple(map(int, np.unravel_index(sizes.argmax(), sizes.shape)))


def restatement_flags(result: Result, last: Claims, parallel_map: ParallelMap = map) -> list[Flag]:
    claims = like(result.inputs.claims, last)
    changes = _changes(claims, like(last, claims))
    if not changes:
        return []
    message = f"Past cells have changed since the valuation at {last.as_at}. " + " ".join(
        _describe(change, claims) for change in changes
    )
    threshold = MATERIAL_RESTATEMENT * abs(result.summary.mean)
    amounts = [change for change in changes if MEASURES[change.measure].is_amount]
    material = any(np.abs(change.difference).sum() > threshold for change in amounts)
    as_they_were: dict[str, Any] = {change.measure: change.before for change in changes}
    worth, inputs = None, result.inputs.with_exactly(result.inputs.replicates)
    try:
        if claims is not result.inputs.claims:  # Like for like, by the last valuation's quarters.
            result = value_line(replace(inputs, claims=claims), parallel_map=parallel_map)
        inputs = replace(inputs, claims=replace(claims, **as_they_were))
        worth = result.summary.mean - value_line(inputs, parallel_map=parallel_map).summary.mean
        material |= abs(worth) > threshold + SIMULATION_ERRORS * result.summary.simulation_error
    except RobotError as error:
        message += f" What that is worth in reserve is not known: {error}."
        material = True
    remedy = (
        "Check the extract against last time's. If the new figures are right, accept the line; "
        'if not, correct them, or leave them out with an intervention of kind = "exclude".'
    )
    segment, origin, development = changes[0].largest
    flag = Flag(
        Code.RESTATED,
        "review" if material else "note",
        message,
        remedy,
        worth,
        measure=changes[0].measure,
        segment=claims.segments[segment] or None,
        origin=claims.origins[origin],
        development=development,
        figures={f"net_change_in_{one.measure}": float(one.difference.sum()) for one in changes},
    )
    return [flag]


def _changes(claims: Claims, last: Claims) -> list[_Restatement]:
    shift, misfit = divmod(last.grid.start - claims.grid.start, claims.grid.origin_months)
    if misfit or replace(last.grid, start=claims.grid.start) != claims.grid:
        return []  # The cells are not the same cells. The movement says so.
    complete = last.latest - bool(last.months_to_run)  # A part period has grown since.
    segment, origin, age = np.nonzero(np.broadcast_to(last.positions <= complete, last.paid.shape))
    places = np.array(
        [claims.segments.index(s) if s in claims.segments else -1 for s in last.segments]
    )
    _, origins, ages = claims.paid.shape
    shared = (places[segment] >= 0) & (origin + shift >= 0) & (origin + shift < origins)
    shared &= age < ages
    old = (segment[shared], origin[shared], age[shared])
    new = (places[old[0]], old[1] + shift, old[2])
    changes = []
    for measure in MEASURES:
        now, then = getattr(claims, measure), getattr(last, measure)
        if now is None or then is None:
            continue
        before = now.copy()
        before[new] = then[old]
        tolerance = ROUNDING * np.abs(np.nan_to_num(now)).max()
        cells = ~np.isclose(now, before, rtol=0, atol=tolerance, equal_nan=True)
        if cells.any():
            changes.append(_Restatement(measure, now, before, cells))
    return changes


def _describe(change: _Restatement, claims: Claims) -> str:
    segment, origin, age = cell = change.largest
    place = f"origin {claims.origins[origin]}, development {age}"
    if claims.segments[segment]:
        place = f"{claims.segments[segment]}, {place}"
    step = f"{place}, from {_figure(change.before[cell])} to {_figure(change.now[cell])}"
    noun, cells = MEASURES[change.measure].noun.capitalize(), int(change.cells.sum())
    if cells == 1:
        return f"{noun}: {step}."
    return f"{noun}: {cells} cells, by {_figure(change.difference.sum())} net; most at {step}."


def _figure(value: float) -> str:
    if np.isnan(value):
        return "unknown"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
