"""Which cells a line's models project."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.claims.experience import Claims
from robot.claims.occurrence import cell_edges, occurred, occurred_by


@dataclass(frozen=True, eq=False)
class ProjectionGrid:
    """The grid of origins by development, out to the end of the projection."""

    claims: Claims
    ages: int  # Development periods that count towards the reserve.
    to_ultimate: bool  # Nothing is then left outstanding after the last period.
    cut_short: bool = False  # An actuary has said where payments stop.

    @property
    def triangle_ages(self) -> int:
        return int(self.claims.paid.shape[2])

    @cached_property
    def positions(self) -> Ints:
        """(origin, development), covering the data and the projection."""
        origins = np.arange(self.claims.paid.shape[1])
        return origins[:, None] * self.claims.grid.step + np.arange(
            max(self.ages, self.triangle_ages)
        )

    @cached_property
    def ahead(self) -> Ints:
        """How many periods after the valuation date each projected cell ends; 0 for the past."""
        return np.maximum(self.positions[:, : self.ages] - self.claims.latest, 0)

    @cached_property
    def due(self) -> Ints:
        """Each projected cell's cash flow, from 1. The rest of a part period is the first."""
        first = self.claims.latest + (not self.claims.months_to_run)
        return np.maximum(self.positions[:, : self.ages] - first + 1, 0)

    @property
    def cash_flows(self) -> int:
        return int(self.due.max())

    @property
    def counted(self) -> Bools:
        """The cells whose payments make up the reserve."""
        return self.due > 0

    @cached_property
    def thinning(self) -> Floats:
        """By (origin, development): a whole cell's accidents over those that are reserved for.

        A part of a cell has that many times the whole's squared CV.
        """
        share = occurred(self.claims)[:, None]
        by_then = occurred_by(self.claims, cell_edges(self.claims, self.ages)[1:])
        thinned = (share > 0) & (by_then > share) & (not self.claims.underwriting)
        return np.where(thinned, by_then / np.where(thinned, share, 1), 1).astype(np.float32)

    def by_period(self, cells: Floats) -> Floats:
        """Sum projected (segment, origin, development) cells by payment period."""
        sums = np.bincount(self.due.ravel(), cells.sum(axis=0).ravel(), self.cash_flows + 1)
        return sums[1:].astype(float)

    @cached_property
    def last_seen(self) -> Ints:
        """Each origin's last development period inside the data."""
        seen: Ints = self.claims.past.sum(axis=1) - 1
        return seen

    @cached_property
    def seen_ages(self) -> int:
        """Development periods that some claim has reached. Curves are extrapolated beyond them."""
        return int(self.last_seen[self.claims.active.any(axis=0).argmax()]) + 1

    @cached_property
    def steps(self) -> list[tuple[int, slice]]:
        """Each development period to project, with the origins that have yet to reach it.

        In a trapezoid that includes past cells beyond the data, which lead to counted ones.
        """
        return [
            (age, slice(int((self.last_seen >= age).sum()), None))
            for age in range(self.last_seen.min() + 1, self.ages)
        ]

    @property
    def projected(self) -> int:
        """A segment's cells in `steps`."""
        return int(np.maximum(self.ages - 1 - self.last_seen, 0).sum())

    @property
    def periods(self) -> int:
        """Calendar periods from the valuation date to the last payment."""
        return int(self.ahead.max())

    def least_settled(self, age: int) -> float:
        """The share of what is open that must close in a period, for the tail to end evenly."""
        return 1 / (self.ages - age) if self.to_ultimate and age >= self.triangle_ages else 0.0
