"""Checks on which cells are there: unknown payments, missing origins and a filled-in future."""

from collections.abc import Iterator

import numpy as np

from robot.arrays import Bools
from robot.claims.checks.evidence import (
    ENOUGH_CELLS,
    PATTERN_SHARE,
    first_cell,
    listed,
    name_cells,
    name_periods,
)
from robot.claims.experience import Claims
from robot.flags import Code, Flag


def unknown_payments(claims: Claims) -> Iterator[Flag]:
    unknown = np.isnan(claims.paid) & claims.past
    if claims.paid_unallocated is not None:
        seen = ~np.isnan(claims.paid) | ~np.isnan(claims.paid_unallocated)
    else:
        seen = ~np.isnan(claims.paid)
    if not unknown.any():
        return
    positions = np.broadcast_to(claims.positions, seen.shape)
    began = np.maximum.accumulate(seen.any(axis=2), axis=1)[..., None]  # A segment can start late.
    due = claims.past & began
    newest = due & (positions == claims.latest)
    if 2 * (newest & ~seen).sum() > newest.sum():
        yield Flag(
            Code.THIN_NEWEST_DIAGONAL,
            "review",
            f"Most payments of the newest period, {claims.as_at}, are unknown: "
            f"{name_cells(claims, newest & ~seen)}.",
            "Look for a mistyped origin or age, or value at an earlier date with --as-at. If an "
            "absent cell means no payment, give --blank-is-zero.",
            measure="paid",
            period=str(claims.as_at),
            **first_cell(claims, newest & ~seen),
        )
    on_file = np.bincount(positions[seen], minlength=claims.positions.max() + 1) > 0
    if absent := np.unique(positions[due & ~on_file[positions]]).tolist():
        message = f"No payments are known for {name_periods(claims, absent)}. The rest are used."
        yield Flag(
            Code.MISSING_DIAGONALS,
            "note",
            message,
            measure="paid",
            period=str(claims.grid.period(absent[0])),
            figures={"periods": float(len(absent))},
        )
    holes = due & ~seen & on_file[positions]
    if holes.any():
        yield _holes(claims, holes, seen)


def _holes(claims: Claims, holes: Bools, seen: Bools) -> Flag:
    message = f"Payments are unknown, and not taken as nil, for {name_cells(claims, holes)}."
    first = first_cell(claims, holes)
    within = holes & seen.any(axis=2, keepdims=True)
    row_ends = (claims.positions == claims.latest) | (np.arange(seen.shape[2]) == seen.shape[2] - 1)
    stops_short = within & row_ends
    if stops_short.any() and (holes & ~within).any():
        remedy = "One origin is empty and another stops short: is an origin or segment mistyped?"
        return Flag(Code.UNKNOWN_CELLS, "review", message, remedy, measure="paid", **first)
    # Extracts and pivot tables leave out what is nil. Taken as unknown, it inflates a reserve.
    many = within.sum() >= max(ENOUGH_CELLS, PATTERN_SHARE * seen.sum() / 2)
    omitted = many and claims.paid_unallocated is None and not (claims.paid == 0).any()
    remedy = "If an empty or absent cell means no payment, give --blank-is-zero."
    return Flag(
        Code.UNKNOWN_CELLS,
        "review" if omitted else "note",
        message,
        remedy,
        measure="paid",
        **first,
    )


def unknown_recoveries(claims: Claims) -> Iterator[Flag]:
    """A column that is filled only where something came in would overstate what is to come."""
    if claims.recovered is None:
        return
    if (unknown := np.isnan(claims.recovered) & ~np.isnan(claims.paid)).any():
        yield Flag(
            Code.UNKNOWN_CELLS,
            "review",
            f"Recoveries are unknown for {name_cells(claims, unknown)}. Nothing is learnt from "
            "those cells, and nothing is taken off their payments.",
            "If a blank means that nothing was recovered, give --blank-is-zero.",
            measure="recovered",
            **first_cell(claims, unknown),
        )


def missing_origins(claims: Claims) -> Iterator[Flag]:
    """A line in run-off lacks just one origin for only one period, and a short extract always."""
    have, due = claims.paid.shape[1], claims.latest // claims.grid.step + 1
    if have < due and not claims.past.all():  # A complete square has a flag of its own.
        absent = listed([str(claims.grid.origin(origin)) for origin in range(have, due)])
        yield Flag(
            Code.NO_NEW_ORIGINS,
            "review" if due - have == 1 and have >= ENOUGH_CELLS else "note",
            f"The data runs to {claims.as_at}, but has no origin {absent}. No reserve is held for "
            "claims of that time.",
            "Unless the line is in run-off, add the missing rows, with zeros if nothing is paid.",
            origin=str(claims.grid.origin(have)),
            period=str(claims.as_at),
            figures={"origins": float(due - have)},
        )


def future_as_zeros(claims: Claims) -> Iterator[Flag]:
    """A template's future, filled with zeros, reads as a book that has stopped paying."""
    paying: Bools = np.count_nonzero(np.nan_to_num(claims.paid), axis=0) > 0
    if not paying.any():
        return
    last = int(claims.positions[paying].max())
    ages_paying = paying[: max(len(paying) // 2, 1)].all(axis=0)
    stopped = (claims.paid == 0).all(axis=0) & (claims.positions > last) & ages_paying
    on_last = paying & (claims.positions == last)
    if stopped.sum() >= ENOUGH_CELLS and on_last.sum() >= ENOUGH_CELLS and stopped[:, 1:].any():
        period = claims.grid.period(last)
        yield Flag(
            Code.ZEROS_AFTER,
            "review",
            f"Every payment after {period} is zero, even at ages at which older origins all paid.",
            f"If those cells are in the future, value with --as-at {period}.",
            measure="paid",
            period=str(period),
        )
    elif claims.past.all() and min(claims.past.shape) >= ENOUGH_CELLS:
        newest = claims.grid.period(len(paying) * claims.grid.step - 1)
        yield Flag(
            Code.COMPLETE_SQUARE,
            "note",
            f"Every origin is developed to the greatest age, so the data run to {claims.as_at}.",
            f"If the later cells are projections or hindsight, value with --as-at {newest}.",
            period=str(claims.as_at),
        )
