"""A material change in old origins' ultimates over the last period.

It is measured against a valuation of the data as it stood a period ago, so it needs no store. That
nearly doubles the work, so the chain ladder first picks out the lines on which it is worth doing.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.classical.chain_ladder import chain_ladder
from robot.classical.development import paid_development
from robot.classical.incurred import as_incurred
from robot.classical.triangle import Triangle
from robot.diagnostics.evidence import MATERIAL_CHANGE
from robot.errors import ModelError
from robot.flags import Code, Flag
from robot.models.registry import MODELS
from robot.numerals import above_or_below, brief
from robot.uncertainty.blend.distribution import Blend

# The change as a share of the reserve, times the change in standard deviations, that calls a
# person. That is 20% of a reserve whose CV is 10%, and 40% of one whose CV is 40%.
SHARE_TIMES_SD = 0.4
WORTH_REVALUING = 0.85  # Of such a change, by the chain ladder.
SHOCK_IN_ERRORS = 2.0  # Or this many of the standard errors that it then gave.
FEWEST_EARLIER_DIAGONALS = 3


@dataclass(frozen=True, eq=False)
class EarlierView:
    """The line as it would have been valued a period ago, in the money of that date."""

    claims: Claims
    blend: Blend


def _least_for_review(reserve: float, sd: float) -> float:
    return float(max(np.sqrt(SHARE_TIMES_SD * sd * reserve), MATERIAL_CHANGE * reserve))


def _old_origins(claims: Claims) -> int:
    """How many had run their course a period ago. The others have since had new accidents."""
    return min(claims.latest // claims.grid.step, len(claims.origins))


def _chain_ladder_change(claims: Claims) -> float | None:
    """None where the chain ladder cannot run at both dates."""
    try:
        now, before = (
            paid_development(Triangle.of(one)).projected[: _old_origins(claims)]
            for one in (claims, claims.up_to(claims.latest - 1))
        )
    except ModelError:
        return None
    return float(now[:, before.shape[1] - 1].sum() - before[:, -1].sum())


def may_have_moved(claims: Claims, blend: Blend) -> bool:
    """By the paid and incurred chain ladders, weighted as the blend weights their columns.

    A line that they cannot judge may have.
    """
    claims, sizes = in_current_values(claims), np.abs(blend.cells.sum(axis=2))
    if claims.latest < FEWEST_EARLIER_DIAGONALS or not _old_origins(claims) or not sizes.any():
        return False
    on_case = [w for name, w in blend.weights.items() if "case_estimate" in MODELS[name].measures]
    share = float(np.sum(np.array(on_case) * sizes) / sizes.sum()) if on_case else 0.0
    paid = _chain_ladder_change(claims)
    incurred = _chain_ladder_change(amounts) if (amounts := as_incurred(claims)) else paid
    if paid is None or incurred is None:
        return True
    change = abs(share * incurred + (1 - share) * paid)
    least = _least_for_review(sizes.sum(), blend.totals.sum(axis=(0, 1)).std())
    if change > WORTH_REVALUING * least:
        return True
    # A shock swells the reserve and its spread, and so would hide behind them.
    if change <= WORTH_REVALUING * MATERIAL_CHANGE * sizes.sum():
        return False
    error = chain_ladder(claims.up_to(claims.latest - 1)).standard_error
    return error is not None and change > SHOCK_IN_ERRORS * error


def _newest_payments(claims: Claims, old: int, ages: int) -> tuple[Floats, Bools]:
    """On the old origins, by (segment, origin, development); and which past cells are not those."""
    current = in_current_values(claims).net
    paid = np.full((len(claims.segments), old, ages), np.nan)
    paid[..., : claims.paid.shape[2]] = current.paid[:, :old, :ages]
    positions = np.arange(old)[:, None] * claims.grid.step + np.arange(ages)
    newest = (positions == claims.latest) & ~np.isnan(paid)
    return np.where(newest, paid, 0), (positions <= claims.latest) & ~newest


def old_origins_moved(
    claims: Claims, blend: Blend, gross: float, earlier: EarlierView, is_answered: bool
) -> Iterator[Flag]:
    """`gross` is the reserve with recoveries added, and not netted.

    The change `is_answered` if an intervention has come into force since.
    """
    old, index = _old_origins(claims), claims.index
    growth = (
        1.0 if index is None else float(index.end[claims.latest] / index.end[claims.latest - 1])
    )
    before = growth * earlier.blend.cells[:, :old]
    # Payments that the data does not show are taken to have been as expected.
    paid, unseen = _newest_payments(claims, old, before.shape[2])
    held = np.where(unseen, 0, before).sum(axis=(0, 2))
    needed = paid.sum(axis=(0, 2)) + blend.cells[:, :old].sum(axis=(0, 2))
    change, opening = float((needed - held).sum()), float(held.sum())
    # The reserve then, or in a growing book what it would be now without the change.
    size = max(abs(opening), gross - abs(change))
    if abs(change) <= MATERIAL_CHANGE * size:
        return
    sd = growth * float(earlier.blend.totals[:, :old].sum(axis=(0, 1)).std())
    worst = int((np.sign(change) * (needed - held)).argmax())
    distance = (
        above_or_below(needed.sum() / opening) if min(opening, needed.sum()) > 0 else "against"
    )
    period = str(claims.grid.period(claims.latest))
    message = (
        f"The ultimates of origins up to {claims.origins[old - 1]} have "
        f"{'risen' if change > 0 else 'fallen'} by {brief(abs(change), size)} since "
        f"{earlier.claims.as_at}, most of all in {claims.origins[worst]}. Their payments since and "
        f"their reserve come to {brief(needed.sum(), size)}, {distance} the "
        f"{brief(opening, size)} that the data then called for."
    )
    remedy = (
        f'If the change will last, add a "break" with period = "{period}". If it was a one-off, '
        '"exclude" its cells. If the reserve now stands right, accept the line.'
    )
    yield Flag(
        Code.OLD_ORIGINS_MOVED,
        "review" if abs(change) > _least_for_review(size, sd) and not is_answered else "note",
        message + (" That includes the effect of new interventions." if is_answered else ""),
        None if is_answered else remedy,
        change,
        origin=claims.origins[worst],
        period=period,
        figures={"change": change, "earlier_reserve": opening},
    )
