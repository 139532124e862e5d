"""One line's parts to its claims: incremental, and aligned by date."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import ORIGIN_COLUMNS, Claims
from robot.claims.measures import MEASURES
from robot.errors import DataError
from robot.flags import Code, Flag
from robot.readers.options import ReadOptions
from robot.readers.triangles.cumulative import carried_forward, increments
from robot.readers.triangles.entries import EXPERIENCE, LinePart
from robot.readers.triangles.extent import Extent
from robot.readers.triangles.gridding import (
    GridPlacement,
    by_origin,
    locate,
    moved_within,
    past_cells,
)
from robot.readers.triangles.ledger import Ledger
from robot.readers.triangles.recovered import grossed_up, recoveries_among, with_recoveries

_BALANCES = (*(name for name, measure in MEASURES.items() if not measure.is_flow), "open")


def assemble(
    line: str,
    parts: Sequence[LinePart],
    extent: Extent,
    cumulative: Mapping[str, bool],
    options: ReadOptions,
) -> tuple[Claims, Ledger, list[str]]:
    """The claims, the file's own amounts to check them by, and notes on what was done."""
    segments = parts[0].segments
    located = [locate(part, extent, segments) for part in parts]
    holders = {quantity: cells for cells in located for quantity in cells.part.source.amounts}
    blank = np.full(located[0].shape, np.nan)
    frame = Claims(line, extent.grid, extent.latest, blank, segments=segments)
    notes = ["shorter periods summed"] if any(cells.summed for cells in located) else []
    arrays: dict[str, Any] = {}
    flags: list[Flag] = []
    for quantity, cells in holders.items():
        if quantity in EXPERIENCE:
            form = cumulative.get(quantity, False)
            arrays = _measure(cells, quantity, form, frame, options) | arrays
        elif quantity in ORIGIN_COLUMNS:
            arrays[quantity], varies = by_origin(cells, quantity)
            if varies:
                message = f"The {quantity} differs between an origin's rows. The newest is used."
                flags.append(Flag(Code.VARIES_WITHIN_ORIGIN, "note", message, measure=quantity))
        else:
            arrays[quantity] = _forecast(cells, quantity, notes)
    arrays = {name: cells for name, cells in arrays.items() if not np.isnan(cells).all()}
    if not arrays.keys() & {"paid", "paid_unallocated"}:
        raise DataError("none of its payments is for a whole period")
    heading = holders["paid"].part.source.table.fields["paid"].heading
    incurred, still_open = arrays.pop("incurred", None), arrays.pop("open", None)
    recoveries = recoveries_among(arrays) or recoveries_among(holders)
    arrays, is_net, doubts = with_recoveries(arrays, heading, notes)
    claims = replace(frame, months_to_run=_months_to_run(extent, options), **arrays)
    if extent.grid.development_months == 1 and options.value_by is None:
        claims = replace(claims, summable=True)
    claims = replace(
        claims, underwriting=bool(options.underwriting), newest_exposure=options.newest_exposure
    )
    claims = _derive(claims, incurred, still_open, notes)
    added, deducted = (
        tuple(holders[name].part.postings(name, cumulative.get(name, False)) for name in names)
        for names in (
            sorted(holders.keys() & {"paid", "paid_unallocated"}),
            () if is_net else recoveries,
        )
    )
    claims = (grossed_up(claims) if is_net else claims).with_flags(*flags, *doubts)
    return claims, Ledger(added, deducted, extent.last_month), notes


def _measure(
    cells: GridPlacement, quantity: str, cumulative: bool, frame: Claims, options: ReadOptions
) -> dict[str, Floats]:
    blank_is_zero = bool(options.blank_is_zero) and quantity != "paid_unallocated"
    amounts, rest = past_cells(cells, quantity, cumulative, quantity in _BALANCES, blank_is_zero)
    # A period's end may miss the last that is known of a shorter origin's row.
    moved = moved_within(cells, quantity) if cumulative and cells.summed else None
    if blank_is_zero and moved is not None and not np.isnan(moved).all():
        amounts = np.where(frame.past, np.nan_to_num(moved).cumsum(axis=2), np.nan)
    elif blank_is_zero and not np.isnan(amounts).all():
        filled = carried_forward(amounts) if cumulative else np.nan_to_num(amounts)
        amounts = np.where(frame.past, filled, np.nan)
    if quantity == "incurred":
        return {quantity: amounts if cumulative else amounts.cumsum(axis=2)}
    if cumulative:
        amounts, rest = increments(amounts)
    if moved is not None:
        rest = np.where(np.isnan(amounts), moved, np.nan)
    if quantity == "paid" and rest is not None:
        return {quantity: amounts, "paid_unallocated": rest}
    return {quantity: amounts}


def _forecast(cells: GridPlacement, quantity: str, notes: list[str]) -> Floats:
    amounts = cells.part.amounts(quantity)
    future = (cells.part.timing.valued > cells.extent.last_month) & ~np.isnan(amounts)
    if cells.summed and future.any():
        raise DataError(f"{quantity} must be by quarter or by year")
    if (future & ~cells.on_grid).any():
        notes.append("forecasts beyond the greatest age or the newest origin left out")
    return cells.triangle(amounts, future)


def _months_to_run(extent: Extent, options: ReadOptions) -> int:
    evident = extent.grid.end(extent.latest) - extent.last_month
    if options.last_months is None:
        return evident
    stated = extent.grid.development_months - options.last_months
    if stated < 0 or evident not in (0, stated):
        months = extent.grid.development_months - evident
        raise DataError(f"its newest diagonal has {months} months, which --last-months contradicts")
    return stated


def _derive(
    claims: Claims, incurred: Floats | None, still_open: Floats | None, notes: list[str]
) -> Claims:
    """Case estimates from incurred amounts, and either count from the other and the open claims."""
    if incurred is not None and claims.case_estimate is None:
        estimates = incurred - claims.cumulative_paid
        if not np.isnan(estimates).all():
            noise = np.abs(estimates) < 1e-12 * np.abs(incurred)
            claims = replace(claims, case_estimate=np.where(noise, 0.0, estimates))
            notes.append("case estimates taken as incurred less paid")
    if still_open is not None:
        opened, _ = increments(still_open)
        if claims.finalised is None and claims.reported is not None:
            claims = replace(claims, finalised=claims.reported - opened)
            notes.append("claims finalised taken from those reported and open")
        elif claims.reported is None and claims.finalised is not None:
            claims = replace(claims, reported=claims.finalised + opened)
            notes.append("claims reported taken from those finalised and open")
    return claims
