"""A reserve that an actuary sets by hand, in place of the blend's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.periods import Period
from robot.definition.interventions import SetReserve
from robot.flags import Code, Flag
from robot.models.projection.grid import ProjectionGrid
from robot.uncertainty.blend.distribution import Blend, rescaled
from robot.uncertainty.pairing import ranks_of
from robot.valuation.interventions.applying import named_origins, named_segments, refusal

# An origin that was all but run off has a huge CV, which says nothing of a claim that is known.
WIDEST_CV = 0.5


def cells_named(claims: Claims, one: SetReserve) -> Bools:
    return named_segments(claims, one)[:, None] & named_origins(claims, one, one.origin)


def _target(recorded: Claims, one: SetReserve) -> float:
    return run_off(recorded, cells_named(recorded, one), one.amount, one.applies_from)


def run_off(recorded: Claims, chosen: Bools, amount: float, set_at: str) -> float:
    """The amount in today's money, less what the (segment, origin) have paid since it was set.

    A diagonal that had partly passed by then counts in proportion.
    """
    grid, date = recorded.grid, Period.parse(set_at)
    if date.end >= recorded.as_at.end:
        return amount
    then, current = grid.position(date), in_current_values(recorded)
    if recorded.index is not None:
        amount *= recorded.index.end[-1] / recorded.index.end[max(then, 0)]
    begins = grid.end(0) + (current.positions - 1) * grid.development_months
    ends = np.minimum(begins + grid.development_months, recorded.date)
    month = date.end if grid.dated else grid.end(then)
    since = np.clip((ends - month) / np.maximum(ends - begins, 1), 0, 1)
    left = float(amount - np.nansum((current.paid * since)[chosen]))
    return max(left, 0.0) if amount >= 0 else min(left, 0.0)


def gamma_like(draws: Floats, cv: float) -> Floats:
    """Draws with a mean of 1 and this CV, in the same order of size as `draws`."""
    if not cv:
        return np.ones(len(draws))
    ranks = ranks_of(draws)
    quantiles: Floats = gammaincinv(cv**-2, (ranks + 0.5) / len(draws))
    return quantiles / float(quantiles.mean())


def reserve_held(blend: Blend, recorded: Claims, one: SetReserve) -> float:
    return abs(float(blend.cells[cells_named(recorded, one)].sum()))


def with_set_reserve(
    blend: Blend, future: ProjectionGrid, recorded: Claims, one: SetReserve, share: int = 1
) -> Blend:
    """Scale the origin to the amount. It keeps its timing, and its CV if that is reasonable.

    `share` is the multiple of the amount that falls to this part of the line.
    """
    chosen, target = cells_named(recorded, one), share * _target(recorded, one)
    totals, cells, means = blend.totals.copy(), blend.cells.copy(), blend.cells.sum(axis=2)
    if not means[chosen].sum():  # Nothing to scale: pay it in the next period.
        segments, origins = np.nonzero(chosen & future.counted.any(axis=1))
        if not origins.size:
            raise refusal(recorded, one, "the origin has no future cells; lengthen `models.tail`")
        totals[segments, origins] = means[segments, origins] = 1
        cells[segments, origins, future.counted[origins].argmax(axis=1)] = 1
    draws, mean = totals[chosen].sum(axis=0), means[chosen].sum()
    wanted = np.where(chosen, means * target / mean, means)
    totals, cells = rescaled(totals, wanted, means), rescaled(cells, wanted, means)
    cv = one.cv
    if cv is None and abs(target) > abs(mean) and draws.std() > WIDEST_CV * abs(mean):
        cv = max(WIDEST_CV, float(draws.std()) / abs(target))  # But no less than the sd it had.
    if cv is not None:
        totals[chosen] = wanted[chosen][:, None] * gamma_like(draws, cv)
    moved = future.by_period(cells - blend.cells)
    return replace(blend, totals=totals, cells=cells, by_period=blend.by_period + moved[:, None])


def used_up(recorded: Claims, set_by_hand: Sequence[SetReserve], blend: Blend) -> Iterator[Flag]:
    """Only the last that is set for an origin counts."""
    for one in {(one.segment, one.origin): one for one in set_by_hand}.values():
        if not one.amount or _target(recorded, one):
            continue
        modelled = float(blend.modelled[cells_named(recorded, one)].sum())
        yield Flag(
            Code.RESERVE_USED_UP,
            "review",
            f"The {one.amount:,.0f} set by hand for origin {one.origin} at {one.applies_from} has "
            f"all been paid, so its reserve is nil. The models give {modelled:,.0f}.",
            "End that intervention with `until`, or add one with a new amount.",
            modelled,
            segment=one.segment,
            origin=one.origin,
            period=one.applies_from,
            figures={"amount": one.amount},
        )
