"""A reserve that lies far from the classical methods, within the triangle's ages.

The quickest methods pick out the lines worth a closer look. `compare`'s own test has the last word.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.classical.assumptions import Assumptions
from robot.classical.consensus import MATERIAL_GAP, consensus_of
from robot.classical.methods import run_methods
from robot.classical.paid_and_incurred import incurred_reserves, on_payments
from robot.flags import Code, Flag
from robot.numerals import above_or_below, brief

# A gap is clear at this many of the methods' standard errors, or at this share of the larger
# figure: there one is twice the other.
CLEAR_ERRORS, WIDE_GAP = 3.0, 0.5


def classical_gap(
    claims: Claims,
    horizon: int | None,
    parts: Sequence[Floats],
    is_guided: bool,
    trend: Flag | None,
    given: Assumptions,
    selected: Bools,
) -> Iterator[Flag]:
    """`parts` are the signed mean cells of payments and of any recoveries.

    A line `is_guided` by settings that the methods cannot see. A gap on the `selected`
    origins is one that a person has chosen.
    """
    if not (paid := on_payments(claims, horizon, given).estimates):
        return
    within = np.array([cells[..., : claims.paid.shape[2]].sum(axis=(0, 2)) for cells in parts])
    by_origin, gross = within.sum(axis=0), float(np.abs(within.sum(axis=1)).sum())
    own, quickest = float(by_origin.sum()), consensus_of(paid)
    middle, error = quickest.median[-1], quickest.error[-1]
    gap, size = abs(own - middle), max(gross, abs(middle))
    if gap <= max(MATERIAL_GAP * size, min(CLEAR_ERRORS * error, WIDE_GAP * size)):
        return
    consensus = consensus_of(run_methods(claims, horizon, quick=True, given=given).estimates)
    if not consensus.far_from(np.append(by_origin, own))[-1]:
        return
    incurred = incurred_reserves(claims, horizon, given)
    reserves = [*(estimate.reserve for estimate in paid.values()), *incurred.values()]
    # The others see only payments. A gap that case estimates account for calls nobody.
    is_unexplained = max(own - max(reserves), min(reserves) - own) > MATERIAL_GAP * size
    if selected.any():
        left = (by_origin - consensus.median[:-1])[~selected].sum()
        is_guided = is_guided or abs(left) <= MATERIAL_GAP * size

    median = float(consensus.median[-1])
    distance = above_or_below(own / median) if min(own, median) > 0 else "against"
    message = (
        f"The reserve lies far {'above' if own > median else 'below'} the classical methods. "
        f"Without tail it is {brief(own, size)}, {distance} their median of "
        f"{brief(median, size)}."
    )
    figures = {"without_tail": own, "median": median}
    if "chain_ladder" in incurred:
        figures["incurred_chain_ladder"] = incurred["chain_ladder"]
        message += f" The incurred chain ladder gives {brief(incurred['chain_ladder'], size)}."
    remedy = "See `compare`. `review` tests a selection of those methods on the newest periods."
    if trend and trend.figures["added"] * (own - median) > 0:
        message += " The calendar trend that is projected is one cause."
        remedy += " If the trend will not go on, set `calendar.future_rate`."
    if is_guided:
        message += " The line's own settings and interventions apply to the robot alone."
    yield Flag(
        Code.FAR_FROM_CLASSICAL,
        "review" if is_unexplained and not is_guided else "note",
        message,
        None if is_guided else remedy,
        own - median,
        figures=figures,
    )
