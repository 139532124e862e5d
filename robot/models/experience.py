"""A line as its models see it, and the stand-ins that they use for what is unknown."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.measures import MEASURES
from robot.flags import Code, Flag
from robot.models.projection.grid import ProjectionGrid
from robot.models.size.change import SizeChange, multiples
from robot.models.specification.settings import FittingSettings
from robot.models.tail.decay import TailDecay, tail_decay

# Of an average origin's. One claim on a tiny origin must not be scaled up to all the others.
LEAST_TYPICAL_SIZE = 0.25


@dataclass(frozen=True, eq=False)
class BreakTerm:
    """A declared break: one more term in a filter, on the log scale."""

    label: str
    filters: tuple[str, ...]
    cells: Bools  # On `ProjectionGrid.positions`.
    mean: float
    sd: float
    segment: int | None = None  # By default, all of them.


@dataclass(frozen=True, eq=False)
class Volume:
    """The size of each (segment, origin). Zero marks an origin in which nothing was written."""

    values: Floats
    known: bool  # Otherwise every origin counts as one, and a free level carries its size.


@dataclass(frozen=True, eq=False)
class Experience:
    claims: Claims  # In current values.
    settings: FittingSettings
    future: ProjectionGrid
    exposure: Volume
    cell_weights: Mapping[str, Floats] = field(default_factory=dict)
    breaks: tuple[BreakTerm, ...] = ()
    ultimate_claims: Volume | None = None
    claims_are_estimated: bool = False  # By the filter of reports, rather than given.
    # At the valuation date, where `claims` has them as they will stand at its period's end.
    recorded_case: Floats | None = None
    _decays: dict[str, TailDecay] = field(default_factory=dict, init=False)
    size_changes: tuple[SizeChange, ...] = ()  # Those in number are already in `exposure`.

    @property
    def volume(self) -> Volume:
        """The best measure of size that the line has."""
        return self.ultimate_claims or self.exposure

    @property
    def cost_level(self) -> Floats:
        """By (segment, origin), sudden changes in the cost of a unit of volume. Usually 1."""
        return multiples(self.size_changes, "paid", self.volume.values.shape)

    def size(self, measure: str) -> Floats:
        """By (segment, origin), what a measure's cells are expected to be in proportion to."""
        return self.volume.values * (self.cost_level if MEASURES[measure].is_amount else 1)

    def weights(self, *measures: str) -> Floats:
        """For a fit. A short newest diagonal has none, since it was completed from the rest."""
        claims = self.claims
        short = (claims.positions >= claims.latest) & bool(claims.months_to_run)
        return self.kept(*measures) * ~short

    def kept(self, *measures: str) -> Floats:
        """What an actuary's exclusions leave of cells that rest on these measures."""
        weights = np.ones(self.claims.paid.shape)
        for measure in measures:
            weights = np.minimum(weights, self.cell_weights.get(measure, 1.0))
        return weights

    def tail_decay(self, measure: str) -> TailDecay:
        if measure not in self._decays:
            ages, weights = self.future.seen_ages, self.weights(measure)
            self._decays[measure] = tail_decay(self.claims, measure, ages, weights)
        return self._decays[measure]

    @property
    def case_estimates(self) -> Floats:
        """At the valuation date, by (segment, origin); NaN where unknown."""
        case = self.claims.case_estimate if self.recorded_case is None else self.recorded_case
        return np.full(self.claims.paid.shape[:2], np.nan) if case is None else self.latest(case)

    def latest(self, triangle: Floats) -> Floats:
        """Each origin's value at its last development period in the data."""
        last = self.future.last_seen
        return triangle[:, np.arange(len(last)), last]


def usable(values: Floats | None, claims: Claims) -> Volume | None:
    """A measure of size is usable if it is above zero wherever there have been claims."""
    if values is None:
        return None
    positive = values > 0
    if not positive.any() or (claims.active & ~positive).any():
        return None
    # An origin with no figure and no cells at all is missing, not empty: it takes its neighbours'.
    missing = np.isnan(values) & np.isnan(claims.paid).all(axis=2)
    filled = np.where(positive, values, 0.0)
    for row, gaps, known in zip(filled, missing, positive, strict=True):
        if gaps.any() and known.any():
            row[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(known), row[known])
    return Volume(filled, known=True)


def exposure_of(claims: Claims) -> tuple[Volume, list[Flag]]:
    if volume := usable(claims.exposure, claims):
        return volume, []
    active = claims.active
    written = np.maximum.accumulate(active, axis=1)
    flags = []
    if claims.exposure is not None and active.any():
        written = active | (written & ~(claims.exposure <= 0))
        message = (
            "Exposure is missing, nil or negative for an origin that has claims, "
            "so it was not used: each origin's level comes from its own experience."
        )
        flags.append(Flag(Code.FREE_LEVEL, "note", message))
    return Volume(written.astype(float), known=False), flags


def typical(triangle: Floats, volume: Floats, of: Floats | None = None) -> Floats:
    """What each cell would hold if its origin were average for its size, or for size `of`."""
    known = ~np.isnan(triangle)
    least = LEAST_TYPICAL_SIZE * volume.mean(axis=1)[:, None, None]
    size = np.maximum((known * volume[:, :, None]).sum(axis=1, keepdims=True), least)
    total = np.nansum(triangle, axis=1, keepdims=True)
    average: Floats = np.divide(total, size, out=np.zeros_like(total), where=size > 0)
    return (volume if of is None else of)[:, :, None] * average


def filled(triangle: Floats, volume: Floats) -> Floats:
    """Unknown cells replaced by typical ones. For denominators only: never fitted or reported."""
    return np.where(np.isnan(triangle), typical(triangle, volume), triangle)


def opening(triangle: Floats) -> Floats:
    """Each cell's value at the end of the development period before."""
    return np.concatenate([np.full_like(triangle[..., :1], np.nan), triangle[..., :-1]], axis=2)
