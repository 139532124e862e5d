"""The reserve that an actuary selects, cell by cell: weights on methods, or a total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.occurrence import with_whole_volumes
from robot.claims.periods import Period
from robot.classical.methods import METHODS, run_named
from robot.definition.interventions import Select
from robot.models.experience import exposure_of
from robot.models.projection.delay import fit_delay, fit_pattern
from robot.models.projection.grid import ProjectionGrid
from robot.models.projection.part_period import newly_occurred_share
from robot.valuation.inputs import Inputs
from robot.valuation.interventions.applying import named_origins, refusal
from robot.valuation.interventions.set_reserve import run_off


def _begins(claims: Claims) -> Floats:
    return np.array([one.end - one.months for one in map(Period.parse, claims.origins)], float)


def covered(claims: Claims, one: Select) -> Bools:
    """By origin. A total says nothing of origins that began after it was set."""
    chosen = np.ones(len(claims.origins), bool)
    if one.origins:
        chosen = np.any([named_origins(claims, one, label) for label in one.origins], axis=0)
    if one.total is not None and not one.is_new_at(claims.as_at):
        chosen = chosen & (_begins(claims) < Period.parse(one.applies_from).end)
    return chosen


def in_order(selections: Sequence[Select]) -> list[Select]:
    """The later wins an origin. At one date a total comes last, and scales what was weighted."""
    return sorted(selections, key=lambda s: (Period.parse(s.applies_from).end, s.total is not None))


@dataclass(frozen=True, eq=False)
class Selector:
    """Cells are the line's net means, by (segment, origin, development) on the `future` grid."""

    inputs: Inputs
    future: ProjectionGrid
    robot: Mapping[str, Floats]  # The cells of "blend", which is the indication, and each model.
    left_out: Mapping[str, str]  # Why each other model did not run.
    by_hand: Bools  # (segment, origin): these keep the reserve that was set.

    def booked(self, selections: Sequence[Select], held: Floats) -> Floats:
        """`held` are the cells before any selection."""
        booked = weighted = held
        for one in in_order(selections):
            chosen = covered(self.inputs.claims, one)
            free = (chosen & ~self.by_hand)[..., None]
            if one.total is None:
                weighted = cells = np.where(free, self._weighted(one, free), weighted)
            else:
                cells = self._scaled(one, one.total, weighted, chosen)
            booked = np.where(free, cells, booked)
        return booked

    def _weighted(self, one: Select, free: Bools) -> Floats:
        shares = one.shares.items()
        return np.asarray(sum(share * self._cells(one, name, free) for name, share in shares))

    def _cells(self, one: Select, name: str, free: Bools) -> Floats:
        inputs, future = self.inputs, self.future
        if name in self.robot:
            return self.robot[name]
        if name not in METHODS:
            raise refusal(inputs.claims, one, f"{name} cannot run: {self.left_out[name]}")
        found = run_named(inputs.claims, [name], inputs.horizon, inputs.definition.assumptions)
        if name in found.left_out:
            raise refusal(inputs.claims, one, f"{name} cannot run: {found.left_out[name]}")
        estimate, shares = found.estimates[name], self._segment_shares * free[..., 0]
        if METHODS[name].on_incurred:  # It has no pattern of payments.
            return self._timed(one, shares * estimate.reserve_by_origin, future.counted)
        within = np.zeros(future.counted.shape)
        within[:, : future.triangle_ages] = estimate.expected[:, : future.ages]
        cells = shares[..., None] * within
        if estimate.tail_by_origin is not None:
            beyond = future.counted & (np.arange(future.ages) >= future.triangle_ages)
            cells += self._timed(one, shares * estimate.tail_by_origin, beyond)
        return cells

    @cached_property
    def _segment_shares(self) -> Floats:
        """Of each origin's indicated reserve, or failing that of its payments to date."""
        sizes = np.abs(self.robot["blend"]).sum(axis=2)
        for other in (np.abs(self.inputs.claims.paid_by_origin), 1.0):
            sizes = np.where(sizes.any(axis=0), sizes, other)
        return np.asarray(sizes / sizes.sum(axis=0))

    def _timed(self, one: Select, amounts: Floats, allowed: Bools) -> Floats:
        """On the robot's timing within the allowed cells, or else in the first of them."""
        claims, has_cells = self.inputs.claims, allowed.any(axis=1)
        if (stranded := ~np.isclose(amounts, 0).all(axis=0) & ~has_cells).any():
            origin = claims.origins[stranded.argmax()]
            cause = f"origin {origin} has no future cells for its reserve; lengthen `models.tail`"
            raise refusal(claims, one, cause)
        sizes = np.abs(self.robot["blend"]) * allowed
        first = allowed & (allowed.cumsum(axis=1) == 1)
        sizes = np.where(sizes.any(axis=2, keepdims=True), sizes, first)
        return np.asarray(sizes * (amounts / np.where(has_cells, sizes.sum(axis=2), 1))[..., None])

    def _scaled(self, one: Select, total: float, cells: Floats, chosen: Bools) -> Floats:
        """Each cell takes a share of the difference by its size, whatever its sign."""
        claims, free = self.inputs.claims, chosen & ~self.by_hand
        then, share = _accidents_then(claims.net, one, self.future.ages)
        left = run_off(then, np.broadcast_to(chosen, free.shape), total, one.applies_from)
        fixed = float(cells[chosen & self.by_hand].sum())
        if not free.any() or 0 <= left < fixed:
            if one.is_new_at(claims.as_at) and not np.isclose(left, fixed):
                cause = f"the reserves set by hand come to {fixed:,.0f}, and leave it no room"
                raise refusal(claims, one, cause)
            left = fixed
        own = cells * free[..., None] * share
        if not (difference := left - fixed - own.sum()) or not free.any():
            return cells
        sizes = np.abs(own)
        if not sizes.any():
            newest = np.arange(len(chosen)) == np.flatnonzero(free.any(axis=0))[-1]
            sizes = self._timed(one, 1.0 * (free & newest), self.future.counted)
        return np.asarray(cells + difference * sizes / sizes.sum())


def _accidents_then(claims: Claims, one: Select, ages: int) -> tuple[Claims, Floats | float]:
    """A total is for the accidents before its date, and a running origin has had others since.

    Gives the claims with only the payments on the first, and their share of each future cell.
    """
    then, begins = Period.parse(one.applies_from).end, _begins(claims)
    running = (begins < then) & (then < begins + claims.grid.origin_months)
    if claims.underwriting or one.is_new_at(claims.as_at) or not running.any():
        return claims, 1.0
    whole, _ = with_whole_volumes(in_current_values(claims))
    volume = exposure_of(whole)[0].values
    later = newly_occurred_share(whole, volume, ages, claims.as_at.end - then)
    delay = fit_delay(whole, fit_pattern(whole.paid, volume))
    early, every = (delay.cells(by)[0] for by in (int(then - begins[running][0]), None))
    shares = np.divide(early, every, out=np.ones(len(every)), where=every > 0)
    by_age = shares[np.minimum(np.arange(claims.paid.shape[2]), len(shares) - 1)]
    paid = claims.paid * np.where(running[:, None], by_age, 1)
    return replace(claims, paid=paid), 1 - running[:, None] * later
