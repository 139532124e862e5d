"""A line's claims at a valuation date, with what its extract says of large claims and events."""

from dataclasses import replace

import numpy as np

from robot.arrays import Bools
from robot.claims.apart import Apart, EventGroup
from robot.claims.experience import Claims
from robot.claims.indexation import current_value_factors
from robot.errors import DataError
from robot.flags import Code, Flag
from robot.readers.extracts.aggregation import ClaimPeriods, claim_periods, to_claims
from robot.readers.extracts.apart.large import large_claims
from robot.readers.extracts.apart.listing import listed
from robot.readers.extracts.runs import changes, firsts
from robot.readers.extracts.transactions import Register, Transactions

_UNDATED = "the extract does not say when some of its payments were made"


def _event_groups(
    register: Register, periods: ClaimPeriods, claims: Claims, named: Bools
) -> tuple[EventGroup, ...]:
    cells, own = periods.cells, named[periods.claim]
    claim, last = periods.claim[own], periods.is_latest[own]
    paid = changes(periods.paid[own], firsts(claim))
    case = 0 * paid if periods.case_estimate is None else periods.case_estimate[own] * last
    current = paid * current_value_factors(claims)[0][periods.position[own]]
    keys = np.column_stack([register.event[claim], cells.segment[claim], cells.origin[claim]])
    found, group = np.unique(keys, axis=0, return_inverse=True)
    sums = np.array([np.bincount(group, one) for one in (last, paid, case, current)]).T.tolist()
    groups = (
        EventGroup(
            register.events[event],
            cells.segments[segment],
            cells.grid.origin_start(origin),
            int(number),
            *amounts,
        )
        for (event, segment, origin), (number, *amounts) in zip(found.tolist(), sums, strict=True)
    )
    return tuple(sorted(groups, key=lambda one: (one.month, one.event, one.segment)))


def _why_events_stay(claims: Claims, named: Bools, known: Bools) -> str | None:
    if claims.paid_unallocated is not None:
        return _UNDATED
    if 2 * named.sum() > known.sum():
        return "most claims name one, so the others cannot show how they will develop"
    return None


def with_apart(claims: Claims, table: Transactions | None, threshold: float | None) -> Claims:
    """`claims` are the table's, at the valuation date and with their index."""
    if table is None or not table.register.counted.any():
        if threshold:
            cause = "`data.large_claims` needs an extract of single claims, with a `claim` column"
            raise DataError(cause, claims.line)
        if table is None:
            return claims
    periods = claim_periods(table, claims.date)
    apart, named = Apart(listed(table, periods)), periods.cells.known & (table.register.event > 0)
    if named.any() and (why := _why_events_stay(claims, named, periods.cells.known)):
        message = f"Named events are valued with the other claims, since {why}."
        claims, named = claims.with_flags(Flag(Code.NOT_APART, "note", message)), named & False
    if named.any():
        triangles = to_claims(table, claims.date, named).triangles
        triangles.pop("recovered", None)  # The line's recoveries are valued together.
        groups = _event_groups(table.register, periods, claims, named)
        apart = Apart(replace(apart.detail, events=groups), events=triangles)
    if threshold:
        if claims.paid_unallocated is not None:
            raise DataError(f"`data.large_claims` cannot be used, since {_UNDATED}", claims.line)
        large, excess = large_claims(periods, claims, threshold, ~named)
        apart = replace(apart, detail=replace(apart.detail, large=large), excess=excess)
    return replace(claims, apart=apart)
