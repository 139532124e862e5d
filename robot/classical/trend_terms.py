"""The three directions of Gluck and Venter's (2009) model, and its over-dispersed Poisson fit.

log(mean / exposure) = origin level + development trends to date + calendar trends to date.
Calendar time runs in origin periods and is 0 at the valuation date: trends over shorter spans
would be confused with development.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.claims.experience import Claims
from robot.claims.periods import Period
from robot.classical.regression import Design, Regression, constant, poisson, require_size
from robot.classical.triangle import Triangle, listed
from robot.errors import DefinitionError, ModelError


@dataclass(frozen=True, eq=False)
class TrendFit:
    regression: Regression
    means: Floats  # Of the cells fitted.


@dataclass(frozen=True, eq=False)
class TrendTerms:
    triangle: Triangle
    nil: Bools  # Cells of free origins and development periods that are not positive in total.
    origins: Design
    development: Design  # With the constant.
    offset: Floats
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        claims: Claims,
        horizon: int | None = None,
        origin_breaks: Sequence[str] | None = None,
        development_breaks: Sequence[int] | None = None,
    ) -> "TrendTerms":
        triangle = Triangle.of(claims, horizon)
        require_size(triangle)
        free = (origin_breaks is None, development_breaks is None)
        triangle.require_history(*free)
        nil = _nil_cells(triangle, *free)
        if not (fitted := triangle.known & ~nil).any() or triangle.paid[fitted].sum() <= 0:
            raise ModelError("payments are nil or negative in total")
        exposure, notes = triangle.relative_exposure()
        return cls(
            triangle,
            nil,
            _origin_levels(triangle, fitted, origin_breaks),
            constant(triangle) + _development_trends(triangle, fitted, development_breaks),
            np.log(exposure)[triangle.origin],
            (*([] if free[0] else notes), *triangle.nil_notes(nil)),
        )

    @property
    def fitted(self) -> Bools:
        return self.triangle.known & ~self.nil

    @property
    def live(self) -> Bools:
        """For each future cell, whether anything is forecast for it."""
        return ~self.nil[self.triangle.future]

    @property
    def paid(self) -> Floats:
        return self.triangle.paid[self.fitted]

    @property
    def time(self) -> Floats:
        return self.triangle.ahead / self.triangle.claims.grid.step

    @property
    def times(self) -> Ints:
        """The calendar times that can have a level of their own: those with payments."""
        nearest, period = np.unique(np.rint(self.time[self.fitted]), return_inverse=True)
        paid = np.bincount(period, self.paid) > 0
        times: Ints = nearest[paid & (nearest >= self.time[self.fitted].min())].astype(int)
        if len(times) < 2:
            raise ModelError("it needs positive payments in two calendar periods to find a trend")
        return times

    def period(self, time: int) -> str:
        claims = self.triangle.claims
        return str(claims.grid.period(claims.latest + time * claims.grid.step))

    def times_of(self, periods: Sequence[str]) -> list[int]:
        inner = {self.period(time): time for time in self.times[1:-1].tolist()}
        wanted = _names(periods)
        if unknown := wanted - set(inner):
            raise DefinitionError(
                f"the calendar trend cannot break at {min(unknown)}: it can at"
                f" {listed(list(inner)) or 'no period'}"
            )
        return sorted(inner[name] for name in wanted)

    def without_calendar(self) -> Design:
        return self.development + self.origins

    def with_calendar(self, breaks: Sequence[int]) -> Design:
        """Add a calendar trend between each break and the next. The last runs on into the future.

        Free origin levels would make one trend too many, so they are held to have none overall.
        """
        names = [f"calendar trend from {self.period(t)}" for t in (self.times[0], *breaks)]
        origins, live = self.origins, np.flatnonzero(self.fitted.any(axis=1))
        if 0 < len(origins.names) == len(live) - 1:
            centred = (live - live.mean())[1:]
            last = origins.values[..., -1:] * centred[:-1] / centred[-1]
            origins = Design.of(origins.names[:-1], origins.values[..., :-1] - last)
        return self.development + origins + Design.of(names, ramps(self.time, breaks))

    def fit(
        self, design: Design, known_effect: Floats | float = 0.0, start: Floats | None = None
    ) -> TrendFit:
        if start is None:
            size = np.abs(np.where(self.fitted, self.triangle.paid, 0))
            typical = size.sum(axis=0) / np.maximum(self.fitted.sum(axis=0), 1)
            typical = np.where(typical > 0, typical, typical[typical > 0].min())
            start = (size + typical)[self.fitted] / 2
        offset = (self.offset + known_effect)[self.fitted]
        return TrendFit(*poisson(design.values[self.fitted], self.paid, offset, start))


def ramps(values: Floats | Ints, breaks: Sequence[int]) -> Floats:
    """Columns that each rise between one break and the next: a line that bends at the breaks."""
    edges = np.array([-np.inf, *breaks, np.inf])
    return np.asarray(
        values[..., None].clip(edges[:-1], edges[1:]) - np.clip(0, edges[:-1], edges[1:])
    )


def _names(periods: Sequence[str]) -> set[str]:
    if isinstance(periods, str):
        raise DefinitionError(f"give breaks as a list of periods, not as {periods!r}")
    return {str(Period.parse(str(name))) for name in periods}


def _nil_cells(triangle: Triangle, by_origin: bool, by_development: bool) -> Bools:
    """A log link cannot fit a negative total, and fits a nil one only in the limit."""
    nil = np.zeros(triangle.paid.shape, dtype=bool)
    while True:
        paid = np.where(nil, 0, np.nan_to_num(triangle.paid))
        wider = nil | (by_development & (paid.sum(axis=0) <= 0))
        wider |= (by_origin & (paid.sum(axis=1) <= 0))[:, None]
        if (wider == nil).all():
            return nil
        nil = wider


def _origin_levels(triangle: Triangle, fitted: Bools, breaks: Sequence[str] | None) -> Design:
    labels = triangle.claims.origins
    if breaks is None:
        starts = np.flatnonzero(fitted.any(axis=1))[1:].tolist()
    else:
        wanted = _names(breaks)
        if unknown := wanted - set(labels[1:]):
            raise DefinitionError(f"{min(unknown)} is not an origin after the line's first")
        starts = sorted(labels.index(name) for name in wanted)
    block = np.searchsorted(starts, triangle.origin, side="right")
    names = [f"origin {labels[start]}" for start in starts]
    return Design.of(names, block[..., None] == np.arange(1, len(starts) + 1))


def _development_trends(triangle: Triangle, fitted: Bools, breaks: Sequence[int] | None) -> Design:
    ages = np.flatnonzero(fitted.any(axis=0)).tolist()
    bends = ages[1:-1] if breaks is None else sorted(set(breaks))
    if not all(ages[0] < age < ages[-1] for age in bends):
        raise DefinitionError(f"development breaks must lie between {ages[0]} and {ages[-1]}")
    names = [f"development trend from {age}" for age in (ages[0], *bends)]
    values = ramps(triangle.development, bends) * (len(ages) > 1)
    return Design.of(names, values)
