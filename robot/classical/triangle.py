"""A line's claims as the classical methods see them: one triangle, in current money."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from robot.arrays import Bools, Floats, Ints
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.occurrence import is_part_way, with_whole_volumes
from robot.claims.quarters import in_quarters
from robot.errors import DefinitionError, ModelError
from robot.models.experience import exposure_of, usable
from robot.models.projection.part_period import PartPeriod, part_period


@dataclass(frozen=True, eq=False)
class Triangle:
    """Arrays are (origin, development), with the segments added together. NaN is unknown."""

    claims: Claims
    paid: Floats
    future: Bools  # The cells to forecast: after the valuation date, and within the horizon.
    # With one, the rest are of whole periods and origins, and `at_valuation_date` cuts them down.
    part: PartPeriod | None = None
    horizon: int | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, claims: Claims, horizon: int | None = None) -> "Triangle":
        if horizon is not None and horizon < 1:
            raise DefinitionError(f"the horizon must be at least 1, not {horizon}")
        if horizon is not None and claims.summable:
            claims = in_quarters(claims, claims.date)
        claims, part, notes = (
            _with_part_period(claims)
            if is_part_way(claims)
            else (in_current_values(claims).net, None, ())
        )
        future = ~claims.past
        if horizon is not None:
            future[:, horizon:] = False
        return cls(claims, all_segments(claims, claims.paid), future, part, horizon, notes)

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.paid)

    @property
    def origin(self) -> Ints:
        """Each cell's origin, from 0."""
        return np.broadcast_to(np.arange(len(self.paid))[:, None], self.paid.shape)

    @property
    def development(self) -> Ints:
        return np.broadcast_to(np.arange(self.paid.shape[1]), self.paid.shape)

    @property
    def ahead(self) -> Ints:
        """Each cell's payment period, counted from the valuation date: 1 is the next."""
        return self.claims.positions - self.claims.latest

    @property
    def due(self) -> Ints:
        """Each cell's cash flow, from 1. The rest of a part period is the first."""
        return self.ahead + bool(self.claims.months_to_run)

    def period_names(self, count: int) -> list[str]:
        first = self.claims.latest + (not self.claims.months_to_run)
        return [str(self.claims.grid.period(first + k)) for k in range(count)]

    def name_origins(self, chosen: ArrayLike) -> str:
        return listed([self.claims.origins[index] for index in np.flatnonzero(chosen)])

    def volume(self, *columns: str) -> tuple[str, Floats] | None:
        """The first of the columns that is positive for every origin, with its name."""
        for column in columns:
            if (values := getattr(self.claims, column)) is not None:
                total = all_segments(self.claims, values)
                if (total > 0).all():
                    return column, total
        return None

    def relative_exposure(self) -> tuple[Floats, list[str]]:
        """Exposure for a method that can do without it, and a note if it has to."""
        if found := self.volume("exposure", "ultimate_claims"):
            return found[1], []
        return np.ones(len(self.paid)), ["With no usable exposure, origins are taken as equal."]

    def require_history(self, by_origin: bool = True, by_development: bool | Bools = True) -> None:
        """Refuse to forecast an origin or a development period of which nothing is known."""
        blank = self.future.any(axis=1) & ~self.known.any(axis=1)
        if by_origin and blank.any():
            raise ModelError(f"no payment is known for origin {self.name_origins(blank)}")
        blank = by_development & self.future.any(axis=0) & ~self.known.any(axis=0)
        if blank.any():
            raise ModelError(f"no payment is known at development {name_ages(blank)}")

    def nil_notes(self, nil: Bools) -> list[str]:
        """Say which whole origins and development periods are forecast as nil."""
        places = []
        if (origins := nil.all(axis=1) & self.future.any(axis=1)).any():
            places.append(f"origin {self.name_origins(origins)}")
        if (ages := nil.all(axis=0) & self.future.any(axis=0)).any():
            places.append(f"development {name_ages(ages)}")
        return [
            f"It forecasts nothing for {place}, for want of positive payments." for place in places
        ]


@lru_cache(maxsize=1)  # Each method asks in turn.
def _with_part_period(claims: Claims) -> tuple[Claims, PartPeriod | None, tuple[str, ...]]:
    claims, flags = with_whole_volumes(in_current_values(claims).net)
    volume = usable(claims.ultimate_claims, claims) or exposure_of(claims)[0]
    part = part_period(claims, volume.values)
    return part.claims if part else claims, part, tuple(flag.message for flag in flags)


def all_segments(claims: Claims, values: Floats) -> Floats:
    """Add over segments. One with no payment recorded for an origin had no business then."""
    active = (~np.isnan(claims.paid) | ~np.isnan(claims.cumulative_paid)).any(axis=2)
    counted: Bools = np.logical_or(active, ~active.any(axis=0))
    total: Floats = np.where(counted[..., None] if values.ndim == 3 else counted, values, 0).sum(0)
    return total


def name_ages(chosen: ArrayLike) -> str:
    return listed([str(age) for age in np.flatnonzero(chosen)])


def listed(names: list[str], most: int = 5) -> str:
    shown = names if len(names) <= most else [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
