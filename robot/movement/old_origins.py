"""Reading a valuation, or its data, by the origins of an earlier one.

`before` and `after` are the two dates' claims, on periods of one length.
"""

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.occurrence import months_elapsed, occurred, with_whole_volumes
from robot.diagnostics.actual_expected import places_in
from robot.models.experience import exposure_of
from robot.models.projection.delay import fit_delay, fit_pattern
from robot.models.projection.part_period import newly_occurred_share
from robot.valuation.result import Result


def old_places(before: Claims, claims: Claims) -> Ints:
    """The old origin that covers each of these claims' origins, or -1."""
    starts = claims.grid.start + np.arange(claims.paid.shape[1]) * claims.grid.origin_months
    places = (starts - before.grid.start) // before.grid.origin_months
    return np.where((places >= 0) & (places < before.paid.shape[1]), places, -1)


def on_old_origins(before: Claims, claims: Claims, values: Floats | Ints) -> Floats:
    """`values` are by the origins of `claims`. An old origin that has left the data has nil."""
    sums = np.bincount(old_places(before, claims) + 1, values, before.paid.shape[1] + 1)
    return sums[1:].astype(float)


def is_running(before: Claims) -> bool:
    """Whether the newest origin had accidents to come that were not reserved for."""
    return not before.underwriting and occurred(before)[-1] < 1


def reserves(before: Claims, result: Result) -> Floats:
    """By old origin, and only for the accidents that had happened by the earlier date."""
    claims = result.inputs.claims
    means = np.array([row.mean for row in result.summary.by_origin])
    if is_running(before) and claims.date > before.date:
        if claims.grid.origin_months < before.grid.origin_months:
            means[months_elapsed(claims) <= claims.date - before.date] = 0
        else:
            means -= _for_new_accidents(before, result)
    return on_old_origins(before, claims, means)


def _for_new_accidents(before: Claims, result: Result) -> Floats:
    after, cells = result.inputs.claims, result.tables["projection"]
    running = old_places(before, after) == before.paid.shape[1] - 1
    own = running[places_in(after.origins, cells["origin"])]
    if not own.any():
        return np.zeros(len(running))
    ages = np.asarray(cells["development"], int)[own]
    claims, _ = with_whole_volumes(in_current_values(after))
    volume, months = exposure_of(claims)[0].values, after.date - before.date
    shares = newly_occurred_share(claims, volume, ages.max() + 1, months)
    return np.where(running, shares[running.argmax(), ages] @ cells["mean"][own], 0.0)


def share_paid_on_new_accidents(before: Claims, after: Claims) -> float:
    """Of payments since on the newest old origin, judged by the usual delay from an accident."""
    if not is_running(before) or after.date == before.date:
        return 0.0
    claims, _ = with_whole_volumes(in_current_values(after))
    short = (claims.positions == claims.latest) & bool(claims.months_to_run)
    pattern = fit_pattern(np.where(short, np.nan, claims.paid), exposure_of(claims)[0].values)
    delay, then = fit_delay(claims, pattern), int(months_elapsed(before)[-1])
    old, every = (
        (delay.cells(by, then + after.date - before.date) - delay.cells(by, then))[0].sum()
        for by in (then, None)
    )
    return float(1 - old / every) if every > 0 else 0.0


def flows_since(before: Claims, after: Claims, measure: str) -> tuple[Floats, float]:
    """As recorded: by old origin, what has arisen since; and the change to what was known."""

    def by(claims: Claims, month: float) -> Floats:
        ended = claims.grid.end(0) + claims.positions * claims.grid.development_months <= month
        parts = [(1, getattr(claims, measure))]
        if measure == "paid":
            parts += [(1, claims.paid_unallocated), (-1, claims.recovered)]
        sums = [
            sign * np.nansum(one * ended, axis=(0, 2)) for sign, one in parts if one is not None
        ]
        return on_old_origins(before, claims, np.sum(sums, axis=0))

    shared = on_old_origins(before, after, np.ones(after.paid.shape[1])) > 0
    now, known = (shared * (by(after, end) - by(before, end)) for end in (np.inf, before.date))
    return now - known, float(known.sum())


def expected_payments(before: Claims, after: Claims, previous: Result) -> tuple[Floats, float]:
    """By old origin; and how much of that is in cells of which the new data has no record.

    A diagonal that has only partly passed counts in proportion.
    """
    claims, cells = previous.inputs.claims, previous.tables["projection"]
    months = claims.grid.development_months
    ends = claims.grid.end(0) + np.asarray(cells["position"], int) * months
    begins = np.maximum(ends - months, claims.date)
    due = np.clip((after.date - begins) / np.maximum(ends - begins, 1), 0, 1) * cells["mean"]
    origin = places_in(claims.origins, cells["origin"])
    expected = on_old_origins(before, claims, np.bincount(origin, due, claims.paid.shape[1]))

    seen = (~np.isnan(after.paid) | ~np.isnan(after.cumulative_paid)).any(axis=0)
    last_seen = after.grid.end(0) + (seen * after.positions).max(1) * after.grid.development_months
    recorded_to = on_old_origins(before, after, last_seen)[old_places(before, claims)]
    return expected, float(due[ends > recorded_to[origin]].sum())
