"""One line's claims experience, on the full calendar grid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.claims.apart import Apart
from robot.claims.measures import MEASURES, ValuedMeasure
from robot.claims.periods import QUARTER, YEAR, Grid, Period
from robot.errors import DataError, StaleDataError
from robot.flags import Code, Flag

CELL_COLUMNS = (*MEASURES, "paid_unallocated", "forecast_finalised")
ORIGIN_COLUMNS = ("exposure", "ultimate_claims")


@dataclass(frozen=True, eq=False)
class PriceIndex:
    """An index by diagonal, from position 0 to the latest."""

    average: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Claims:
    """Triangles are (segment, origin, development). NaN is unknown, and a zero is a zero.

    The development axis ends at the greatest age in the data. Cells after `latest` are NaN,
    except in `forecast_finalised`.
    """

    line: str
    grid: Grid
    latest: int  # Position of the newest diagonal: the valuation date.
    paid: Floats  # In the period, as are `reported` and `finalised`.
    reported: Floats | None = None
    finalised: Floats | None = None
    case_estimate: Floats | None = None  # Outstanding at the period's end.
    # What a cumulative file shows was paid over a run of unknown cells, at the run's last cell.
    paid_unallocated: Floats | None = None
    forecast_finalised: Floats | None = None  # An actuary's forecast, in future cells.
    exposure: Floats | None = None  # (segment, origin), as is `ultimate_claims`.
    ultimate_claims: Floats | None = None
    segments: tuple[str, ...] = ("",)  # The one segment of a line without any has no name.
    index: PriceIndex | None = None
    months_to_run: int = 0  # Months of the newest diagonal that have not yet passed.
    underwriting: bool = False  # Origins group policies by their start, and not accidents.
    # For a running origin, "whole" or "earned" to date. If None, it is judged from its size.
    newest_exposure: str | None = None
    flags: tuple[Flag, ...] = ()  # What reading and cutting the data had to say.
    summable: bool = False  # By month without being asked, so a count of periods means quarters.
    recovered: Floats | None = None  # In the period, and positive. `paid` is then gross of it.
    # If "incurred", `paid` holds the changes in incurred amounts, and what is to come is IBNR.
    measure: ValuedMeasure = "paid"
    apart: Apart | None = None  # From an extract, and true of the valuation date alone.

    @property
    def origins(self) -> list[str]:
        return list(self._origins)

    @cached_property
    def _origins(self) -> tuple[str, ...]:
        return tuple(str(self.grid.origin(index)) for index in range(self.paid.shape[1]))

    @property
    def date(self) -> int:
        """The valuation date, in months."""
        return self.grid.end(self.latest) - self.months_to_run

    @property
    def as_at(self) -> Period:
        if not (self.months_to_run and self.grid.dated):
            return self.grid.period(self.latest).as_date
        if self.months_to_run % QUARTER:
            return Period.month_ending(self.date).as_date
        return Period.quarter_ending(self.date)

    @property
    def positions(self) -> Ints:
        """The diagonal of each (origin, development) cell."""
        _, origins, ages = self.paid.shape
        return np.arange(origins)[:, None] * self.grid.step + np.arange(ages)

    @property
    def past(self) -> Bools:
        return self.positions <= self.latest

    @property
    def triangles(self) -> dict[str, Floats]:
        """Each measure that the line has, by name."""
        return {name: cells for name in MEASURES if (cells := getattr(self, name)) is not None}

    @property
    def amounts(self) -> list[Floats]:
        """Every triangle that holds money."""
        held = [cells for name, cells in self.triangles.items() if MEASURES[name].is_amount]
        return held if self.paid_unallocated is None else [*held, self.paid_unallocated]

    @property
    def active(self) -> Bools:
        """Which (segment, origin) have ever shown an amount or a reported claim."""
        measures = (*self.amounts, self.reported)
        shown = [np.nan_to_num(cells).any(axis=2) for cells in measures if cells is not None]
        active: Bools = np.any(shown, axis=0)
        return active

    @property
    def net(self) -> "Claims":
        """With recoveries taken off the payments. One that is unknown takes nothing off."""
        if self.recovered is None:
            return self
        recovered, unallocated = np.nan_to_num(self.recovered), self.paid_unallocated
        if unallocated is not None:  # A run of unknown payments takes the run's recoveries.
            so_far = (recovered * np.isnan(self.paid)).cumsum(axis=2)
            for row in np.ndindex(unallocated.shape[:2]):
                ends = ~np.isnan(unallocated[row])
                so_far[row][ends] = np.diff(so_far[row][ends], prepend=0)
            unallocated = unallocated - so_far
        paid = self.paid - recovered
        return replace(self, paid=paid, paid_unallocated=unallocated, recovered=None)

    @property
    def paid_by_origin(self) -> Floats:
        """Paid to date as recorded, net of recoveries, by (segment, origin)."""
        paid: Floats = np.nansum(self.paid, axis=2)
        if self.recovered is not None:
            paid -= np.nansum(self.recovered, axis=2)
        if self.paid_unallocated is not None:
            paid += np.nansum(self.paid_unallocated, axis=2)
        return paid

    @property
    def paid_to_date(self) -> float:
        return float(self.paid_by_origin.sum())

    @property
    def cumulative_paid(self) -> Floats:
        """Cumulative payments, NaN wherever an earlier payment is unaccounted for."""
        known = ~np.isnan(self.paid)
        amounts = np.nan_to_num(self.paid)
        caught_up = np.zeros_like(known)
        if self.paid_unallocated is not None:
            caught_up = ~np.isnan(self.paid_unallocated)
            amounts = amounts + np.nan_to_num(self.paid_unallocated)
        ages = np.arange(self.paid.shape[2])
        last_gap = np.maximum.accumulate(np.where(known, -1, ages), axis=2)
        last_catch_up = np.maximum.accumulate(np.where(caught_up, ages, -1), axis=2)
        return np.where(last_catch_up >= last_gap, amounts.cumsum(axis=2), np.nan)

    def with_flags(self, *flags: Flag) -> "Claims":
        return replace(self, flags=(*self.flags, *flags))

    def up_to(self, position: int) -> "Claims":
        """The experience as it stood at an earlier diagonal."""
        if position >= self.latest:
            return self
        origins = min(position // self.grid.step + 1, self.paid.shape[1])
        later = self.positions[:origins] > position
        seen = ~np.isnan(self.cumulative_paid[:, :origins]) | ~np.isnan(self.paid[:, :origins])
        seen_ages = np.flatnonzero((seen & ~later).any(axis=(0, 1)))
        if position < 0 or not seen_ages.size:
            raise DataError(f"no payments are known by {self.grid.period(position)}", self.line)
        changes: dict[str, Any] = {}
        for name in CELL_COLUMNS:
            if (cells := getattr(self, name)) is not None:
                kept = np.where(later, np.nan, cells[:, :origins])[..., : seen_ages[-1] + 1]
                changes[name] = None if name != "paid" and np.isnan(kept).all() else kept
        for name in ORIGIN_COLUMNS:
            if (values := getattr(self, name)) is not None:
                changes[name] = values[:, :origins]
        if self.index is not None:
            span = slice(position + 1)
            changes["index"] = PriceIndex(self.index.average[span], self.index.end[span])
        if origins < self.paid.shape[1] and self.newest_exposure:
            changes["newest_exposure"] = "whole"
        return replace(self, latest=position, months_to_run=0, apart=None, **changes)

    def at(self, as_at: Period) -> "Claims":
        """The experience to value at `as_at`, with a note of anything left out."""
        if as_at.months < YEAR and not self.grid.dated:
            raise DataError(f"its origins have no dates, so it has no {as_at}", self.line)
        position = self.grid.position(as_at)
        if self.months_to_run and as_at.end >= self.as_at.end:
            position = self.latest + (as_at.end > self.as_at.end)
        if position > self.latest:
            raise StaleDataError(
                f"stale data: it stops at {self.as_at}, short of {as_at}", self.line
            )
        if position < 0:
            raise DataError(f"its first origin, {self.origins[0]}, is after {as_at}", self.line)
        claims = self.up_to(position)
        if position < self.latest:
            message = f"Data after {claims.as_at}, up to {self.as_at}, was left out."
            if self.ultimate_claims is not None:
                message += " The ultimate claim numbers are still those in the file."
            claims = claims.with_flags(
                Flag(Code.LATER_DATA, "note", message, period=str(claims.as_at))
            )
        annual = claims.as_at.months == YEAR
        if (
            as_at.months < YEAR
            and claims.date <= as_at.end - as_at.months
            and (annual or as_at.month)
        ):
            message = f"This line is valued at the end of its last period, {claims.as_at}."
            if annual:
                message = f"This annual line is valued at its last year-end, {claims.as_at}."
            claims = claims.with_flags(
                Flag(Code.LAST_YEAR_END, "note", message, period=str(claims.as_at))
            )
        return claims
