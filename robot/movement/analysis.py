"""How a line's reserve moved from one valuation to the next. `MovementSteps` has the parts."""

from dataclasses import replace

import numpy as np

from robot.claims.experience import Claims
from robot.errors import DataError
from robot.valuation.inputs import Inputs
from robot.valuation.interventions.applying import in_force
from robot.valuation.line_summary import Movement
from robot.valuation.result import Result

PARTS = ("expected_payments", "indexation", "experience", "new_origins", "settings")


def inputs_on_previous_settings(previous: Result, current: Inputs) -> Inputs | None:
    """The new data with the old settings, or None if no setting that moves the mean has changed."""
    before = previous.inputs
    _check_comparable(before.claims, current.claims)
    if _settings(before) == _settings(current):
        return None
    claims = current.claims if before.claims.index else replace(current.claims, index=None)
    held = [
        one.model_copy(update={"until": None}) for one in in_force(before.claims, before.definition)
    ]
    definition = before.definition.model_copy(update={"interventions": held})
    return replace(before, claims=claims, definition=definition)


def movement(
    previous: Result, current: Result, on_previous_settings: Result | None = None
) -> Movement:
    before, after = previous.inputs.claims, current.inputs.claims
    _check_comparable(before, after)
    like_for_like = (on_previous_settings or current).summary
    opening, closing = previous.summary.mean, current.summary.mean
    expected = _expected_payments(previous, _date(after))
    indexation = (opening - expected) * _index_growth(before, after)
    old_origins = before.origins
    new_origins = sum(row.mean for row in like_for_like.by_origin if row.origin not in old_origins)
    settings = closing - like_for_like.mean

    def paid_more(by: float) -> float:
        shared = [origin for origin in after.origins if origin in old_origins]
        return _paid(after, shared, by) - _paid(before, shared, by)

    restated = paid_more(by=_date(before))
    return Movement(
        opening_date=str(before.as_at),
        closing_date=str(after.as_at),
        opening=opening,
        expected_payments=0.0 - expected,
        indexation=indexation,
        experience=closing - settings - new_origins - (opening - expected + indexation),
        new_origins=float(new_origins),
        settings=settings,
        closing=closing,
        actual_payments=paid_more(by=np.inf) - restated,
        restated_payments=restated,
    )


def _check_comparable(before: Claims, after: Claims) -> None:
    cause = None
    shift = after.grid.start - before.grid.start
    if replace(after.grid, start=before.grid.start) != before.grid:
        cause = "the lengths of its periods have changed"
    elif shift % before.grid.origin_months:
        cause = "its year now ends in another month"
    elif _date(before) > _date(after):
        cause = "that valuation is the later one"
    elif before.index and not (after.index and _position(after, before) >= 0):
        cause = "that valuation was indexed, and there is now no index from its date"
    if cause:
        raise DataError(f"no movement since {before.as_at} can be given: {cause}", after.line)


def _settings(inputs: Inputs) -> tuple[object, ...]:
    definition = inputs.definition
    return (
        definition.models,
        definition.calendar,
        definition.filters,
        definition.blend,
        [
            one.model_dump(exclude={"reason", "until"})
            for one in in_force(inputs.claims, definition)
        ],
        inputs.claims.index is None,
        inputs.horizon,
        inputs.replicates,
        inputs.seed,
    )


def _date(claims: Claims) -> int:
    """The valuation date, in months."""
    return claims.grid.end(claims.latest) - claims.months_to_run


def _position(claims: Claims, earlier: Claims) -> int:
    """Where an earlier valuation's newest diagonal lies in these claims."""
    months = earlier.grid.end(earlier.latest) - claims.grid.end(0)
    return months // claims.grid.development_months


def _expected_payments(previous: Result, by: int) -> float:
    """A diagonal that has only partly passed counts in proportion."""
    claims, projection = previous.inputs.claims, previous.tables["projection"]
    months = claims.grid.development_months
    ends = claims.grid.end(0) + np.asarray(projection["position"], int) * months
    begins = np.maximum(ends - months, _date(claims))
    passed = np.clip((by - begins) / np.maximum(ends - begins, 1), 0, 1)
    return float(passed @ projection["mean"])


def _index_growth(before: Claims, after: Claims) -> float:
    """Read from the new index alone, which may have been rebased."""
    if before.index is None or after.index is None:
        return 0.0
    return float(after.index.end[after.latest] / after.index.end[_position(after, before)] - 1)


def _paid(claims: Claims, origins: list[str], by: float) -> float:
    """As recorded, on some origins, in the diagonals that had ended by a month."""
    ended = claims.grid.end(0) + claims.positions * claims.grid.development_months <= by
    wanted = ended & np.isin(claims.origins, origins)[:, None]
    amounts = (claims.paid, claims.paid_unallocated)
    return float(sum(np.nansum(cells[:, wanted]) for cells in amounts if cells is not None))
