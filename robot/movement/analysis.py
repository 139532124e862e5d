"""How a line's reserve moved from one valuation to the next. `MovementSteps` has the parts."""

from dataclasses import replace

import numpy as np

from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.occurrence import occurred, with_whole_volumes
from robot.claims.periods import QUARTER, Period
from robot.claims.quarters import like
from robot.errors import DataError
from robot.models.experience import exposure_of
from robot.models.projection.part_period import newly_occurred_share
from robot.valuation.inputs import Inputs
from robot.valuation.interventions.applying import in_force
from robot.valuation.line_summary import Movement
from robot.valuation.result import Result

PARTS = ("expected_payments", "indexation", "experience", "new_origins", "settings")


def inputs_on_previous_settings(previous: Result, current: Inputs) -> Inputs | None:
    """The new data with the old settings, or None if no setting that moves the mean has changed."""
    before = previous.inputs
    _comparable(before.claims, current.claims)
    if _settings(before) == _settings(current):
        return None
    claims = like(current.claims, before.claims)
    if before.definition.data.value_by == "month" and claims.grid.development_months > 1:
        raise DataError("its settings then counted months, and it is now by quarter", claims.line)
    claims = claims if before.claims.index else replace(claims, index=None)
    claims = replace(claims, underwriting=before.claims.underwriting)
    held = [
        one.model_copy(update={"until": None}) for one in in_force(before.claims, before.definition)
    ]
    definition = before.definition.model_copy(update={"interventions": held})
    replicates = before.options.replicates or current.replicates
    return replace(before, claims=claims, definition=definition).with_exactly(replicates)


def movement(
    previous: Result, current: Result, on_previous_settings: Result | None = None
) -> Movement:
    before, after = _comparable(previous.inputs.claims, current.inputs.claims)
    like_for_like = (on_previous_settings or current).summary
    opening, closing = previous.summary.mean, current.summary.mean
    expected = _expected_payments(previous, after.date)
    indexation = (opening - expected) * _index_growth(before, after)
    old_origins = before.origins
    old = [Period.parse(origin) for origin in old_origins]
    new_origins = sum(
        row.mean
        for row in like_for_like.by_origin
        if not any(origin.covers(Period.parse(row.origin)) for origin in old)
    )
    new_origins += _new_accidents(previous.inputs.claims, on_previous_settings or current)
    settings = closing - like_for_like.mean

    def paid_more(by: float) -> float:
        shared = [origin for origin in after.origins if origin in old_origins]
        return _paid(after, shared, by) - _paid(before, shared, by)

    restated = paid_more(by=before.date)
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


def _new_accidents(before: Claims, current: Result) -> float:
    """The closing reserve for accidents since, on an origin that was still running before."""
    after, cells = current.inputs.claims, current.tables["projection"]
    if before.underwriting or occurred(before)[-1] == 1:
        return 0.0
    running = np.asarray(cells["origin"]) == before.origins[-1]
    if not running.any():
        return 0.0
    ages = np.asarray(cells["development"], int)[running]
    claims, _ = with_whole_volumes(in_current_values(after))
    volume, months = exposure_of(claims)[0].values, after.date - before.date
    shares = newly_occurred_share(claims, volume, ages.max() + 1, months)
    return float(shares[after.origins.index(before.origins[-1]), ages] @ cells["mean"][running])


def _comparable(before: Claims, after: Claims) -> tuple[Claims, Claims]:
    """The two on periods of one length."""
    before, after, cause = like(before, after), like(after, before), None
    shift = after.grid.start - before.grid.start
    if before.measure != after.measure:
        cause = f"it was then valued on {before.measure} amounts, and now on {after.measure}"
    elif (before.grid.named_by_month or after.grid.named_by_month) and (
        after.grid.end(0) - before.grid.end(0)
    ) % QUARTER:
        cause = 'its quarters end in other months, which `value_by = "month"` would avoid'
    elif replace(after.grid, start=before.grid.start) != before.grid:
        cause = "the lengths of its periods have changed"
    elif shift % before.grid.origin_months:
        cause = "its year now ends in another month"
    elif before.date > after.date:
        cause = "that valuation is the later one"
    elif before.index and not (after.index and _position(after, before) >= 0):
        cause = "that valuation was indexed, and there is now no index from its date"
    if cause:
        raise DataError(f"no movement since {before.as_at} can be given: {cause}", after.line)
    return before, after


def _settings(inputs: Inputs) -> tuple[object, ...]:
    definition = inputs.definition
    return (
        definition.models,
        definition.calendar,
        definition.filters,
        definition.blend,
        definition.classical,
        [
            one.model_dump(exclude={"reason", "until"})
            for one in in_force(inputs.claims, definition)
        ],
        inputs.claims.index is None,
        inputs.claims.underwriting,
        inputs.horizon,
        inputs.options.replicates,
        inputs.seed,
    )


def _position(claims: Claims, earlier: Claims) -> int:
    """Where an earlier valuation's newest diagonal lies in these claims."""
    months = earlier.grid.end(earlier.latest) - claims.grid.end(0)
    return months // claims.grid.development_months


def _expected_payments(previous: Result, by: int) -> float:
    """A diagonal that has only partly passed counts in proportion."""
    claims, projection = previous.inputs.claims, previous.tables["projection"]
    months = claims.grid.development_months
    ends = claims.grid.end(0) + np.asarray(projection["position"], int) * months
    begins = np.maximum(ends - months, claims.date)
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
    paid = sum(np.nansum(cells[:, wanted]) for cells in amounts if cells is not None)
    return float(paid - (0 if claims.recovered is None else np.nansum(claims.recovered[:, wanted])))
