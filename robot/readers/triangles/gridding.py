"""Putting one measure's entries on the grid, summing shorter periods on the way."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.errors import DataError
from robot.readers.triangles.entries import LinePart
from robot.readers.triangles.extent import Extent, development_months, position


@dataclass(frozen=True, eq=False)
class GridPlacement:
    """Where a part's entries fall on the grid."""

    part: LinePart
    extent: Extent
    shape: tuple[int, int, int]
    segment: Ints
    origin: Ints
    age: Ints
    on_grid: Bools
    months: int  # Between the part's own valuations.

    @property
    def summed(self) -> bool:
        grid = self.extent.grid
        own = (self.part.timing.origin_months, self.months)
        return own[0] < grid.origin_months or own[1] < grid.development_months

    def triangle(self, amounts: Floats, wanted: Bools) -> Floats:
        cells = np.full(self.shape, np.nan)
        kept = wanted & self.on_grid & ~np.isnan(amounts)
        cells[self.segment[kept], self.origin[kept], self.age[kept]] = amounts[kept]
        return cells


def locate(part: LinePart, extent: Extent, segments: tuple[str, ...]) -> GridPlacement:
    if not set(part.segments) <= set(segments):
        raise DataError("these segments are not those of the payments", part.place("origin", 0))
    grid, timing = extent.grid, part.timing
    segment = np.array([segments.index(name) for name in part.segments])[part.segment]
    origin = (timing.starts - grid.start) // grid.origin_months
    age = position(grid, timing.valued) - origin * grid.step
    on_grid = (origin >= 0) & (origin < extent.origins) & (age >= 0) & (age < extent.ages)
    months = grid.development_months
    if part.source.keys.ages is not None and part.known.any():
        months = development_months(part, extent.last_month)
        interval = min(months, grid.development_months)
        astray = part.known & ((timing.valued - grid.end(0)) % interval != 0)
        if (astray := astray & (timing.valued < extent.last_month)).any():
            place = part.place("development", int(astray.argmax()))
            raise DataError("this valuation is out of step with the payments'", place)
    shape = (len(segments), extent.origins, extent.ages)
    return GridPlacement(part, extent, shape, segment, origin, age, on_grid, months)


def past_cells(
    cells: GridPlacement, quantity: str, cumulative: bool, balance: bool, blank_is_zero: bool
) -> tuple[Floats, Floats | None]:
    """A measure's triangle, and what is known of those cells that are only partly known.

    A balance, like a cumulative amount, is taken at the period's end and not added up over it.
    """
    part, extent = cells.part, cells.extent
    amounts = part.with_dashes(quantity, cumulative)
    past = part.timing.valued <= extent.last_month
    at_end = cumulative or balance
    if not at_end and cells.months > extent.grid.development_months:
        raise DataError(f"its {quantity} is by longer periods than its payments")
    if not cells.summed:
        return cells.triangle(amounts, past), None
    ends = _period_ends(extent)
    kept = past & cells.on_grid & ~np.isnan(amounts)
    if at_end:
        kept &= np.isin(part.timing.valued, ends)
    where = (cells.segment[kept], cells.origin[kept], cells.age[kept])
    sums, counts = np.zeros((2, *cells.shape))
    np.add.at(sums, where, amounts[kept])
    np.add.at(counts, where, 1)
    whole = (counts > 0) & (
        (counts >= _expected(cells, ends, at_end)) | (blank_is_zero and not cumulative)
    )
    partly = (counts > 0) & ~whole & (not at_end)
    return np.where(whole, sums, np.nan), np.where(partly, sums, np.nan)


def moved_within(cells: GridPlacement, quantity: str) -> Floats:
    """What cumulative rows are seen to add in each cell, whether or not all of it is known."""
    moved = cells.part.postings(quantity, cumulative=True).movements()
    kept = (cells.part.timing.valued <= cells.extent.last_month) & cells.on_grid & ~np.isnan(moved)
    where = (cells.segment[kept], cells.origin[kept], cells.age[kept])
    sums = np.full(cells.shape, np.nan)
    sums[where] = 0
    np.add.at(sums, where, moved[kept])
    return sums


def _period_ends(extent: Extent) -> Ints:
    """The month at which each cell ends, by origin and age."""
    grid = extent.grid
    diagonals = np.arange(extent.origins)[:, None] * grid.step + np.arange(extent.ages)
    ends: Ints = grid.end(0) + diagonals * grid.development_months
    return np.minimum(ends, extent.last_month)


def _expected(cells: GridPlacement, ends: Ints, at_end: bool) -> Floats:
    """How many of the file's own cells make up each cell of the grid."""
    opens = np.concatenate([np.zeros_like(ends[:, :1]), ends[:, :-1]], axis=1)
    keys = np.stack([cells.segment, cells.origin, cells.part.timing.starts])
    expected = np.zeros(cells.shape)
    for segment, origin, start in np.unique(keys[:, cells.on_grid], axis=1).T.tolist():
        span = np.maximum(ends[origin] - np.maximum(opens[origin], start), 0)
        expected[segment, origin] += span > 0 if at_end else np.ceil(span / cells.months)
    return expected


def by_origin(cells: GridPlacement, quantity: str) -> tuple[Floats, bool]:
    """Each origin's newest value, and whether any origin's rows disagree."""
    part, extent = cells.part, cells.extent
    timing, amounts = part.timing, part.amounts(quantity)
    kept = (cells.origin >= 0) & (cells.origin < extent.origins) & ~np.isnan(amounts)
    if part.source.keys.ages is not None:
        kept &= timing.valued <= extent.last_month
    entries = np.flatnonzero(kept)
    entries = entries[np.lexsort((timing.valued[kept], timing.starts[kept], cells.segment[kept]))]
    row = timing.starts[entries] * cells.shape[0] + cells.segment[entries]
    same_row = row[1:] == row[:-1]
    varies = bool((same_row & (amounts[entries[1:]] != amounts[entries[:-1]])).any())
    newest = entries[np.append(~same_row, True)[: len(entries)]]
    where = (cells.segment[newest], cells.origin[newest])
    values = np.full(cells.shape[:2], np.nan)
    values[where] = 0
    np.add.at(values, where, amounts[newest])
    return values, varies
