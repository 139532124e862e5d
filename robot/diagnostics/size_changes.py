"""Telling of a sudden change of size, with the reserve on each reading of it."""

from collections.abc import Iterator, Sequence

import numpy as np

from robot.arrays import Floats
from robot.definition.interventions import SetReserve
from robot.flags import Code, Flag
from robot.models.experience import Experience
from robot.models.size.change import SizeChange, multiples
from robot.numerals import brief

CLEAR = 0.9  # The chance above which the evidence is not mixed.
# Of the reserve, between the two readings.
WORTH_A_NOTE, MATERIAL = 0.02, 0.1
NEW_YEARS = 3  # Older origins are too well developed for their claims merely to be late.
_REMEDY = (
    "Check the data. If the business changed, give an exposure that shows it. Otherwise set that "
    'origin\'s reserve with a "reserve" intervention.'
)


def _rests_on_one_payment(line: Experience, change: SizeChange) -> bool:
    """No data can then tell a larger book from a large claim, or from a slip."""
    claims = line.claims
    amounts = [cells for cells in (claims.paid, claims.case_estimate) if cells is not None]
    cells = sum(np.isfinite(one[change.segment, change.origins]).sum() for one in amounts)
    return change.measure == "paid" and bool(cells == 1)


def _undoes_volume(line: Experience, change: SizeChange) -> bool:
    """Whether it is mostly the denominator that jumped: exposure, or claim numbers."""
    volume = line.volume.values
    if change.measure == "reported":
        volume = line.exposure.values / multiples(line.size_changes, "reported", volume.shape)
    first = int(change.origins.argmax())
    if not first or not (before := volume[change.segment, first - 1]):
        return False
    return bool(np.log(volume[change.segment, first] / before) / np.log(change.factor) < -0.5)


def _subject(line: Experience, change: SizeChange) -> str:
    if change.measure == "paid" and line.ultimate_claims:
        return "The cost of a claim"
    subject = "The cost of claims" if change.measure == "paid" else "The number of claims"
    return f"{subject} for each unit of exposure" if line.exposure.known else subject


def _doubt(line: Experience, change: SizeChange) -> tuple[str, str, Floats] | None:
    """Why it may not be real, what it would then be, and by origin the log gap between the two."""
    whole = np.log(change.factor) * change.origins
    if _rests_on_one_payment(line, change):
        return "That rests on one cell", "a one-off or an error", whole
    if change.chance < CLEAR:
        return "On this line that could be chance", "chance", change.gap
    is_new = change.origins.argmax() >= len(whole) - NEW_YEARS * line.claims.grid.origins_per_year
    if _undoes_volume(line, change) and is_new:
        counted = change.measure == "paid" and line.ultimate_claims
        cause = f"The {'number of claims' if counted else 'exposure'} moved and the rest did not"
        return cause, "only a matter of timing", whole
    return None


def _flag(line: Experience, change: SizeChange, own: Floats, reserve: float) -> Flag | None:
    """`own` is the reserve that the models give to each origin of its segment."""
    if doubt := _doubt(line, change):
        cause, otherwise, gap = doubt
        real = own * np.exp((1 - change.chance) * change.gap)
        if_real, if_not = (reserve + float((x - own).sum()) for x in (real, real / np.exp(gap)))
        verdict = (
            f"{cause}. It was followed{' in part' if change.chance < CLEAR else ''}. If the change "
            f"is real, the reserve is about {brief(if_real)}. If it is {otherwise}, the reserve is "
            f"about {brief(if_not)}."
        )
    else:
        if_real = reserve
        if_not = reserve - float(own[change.origins].sum()) * (1 - 1 / change.factor)
        verdict = (
            f"The evidence is clear, and it was followed: the reserve is {brief(if_real)}, and "
            f"would be about {brief(if_not)} without the change."
        )
    stake = abs(if_real - if_not)
    if stake <= WORTH_A_NOTE * abs(reserve):
        return None
    claims, count = line.claims, int(change.origins.sum())
    segment, origin = claims.segments[change.segment], claims.origins[change.origins.argmax()]
    place = f"{segment} {origin}".strip() + (" and later origins" if count > 1 else "")
    return Flag(
        Code.SIZE_CHANGE,
        "review" if doubt and stake > MATERIAL * min(abs(if_real), abs(if_not)) else "note",
        f"{_subject(line, change)} in {place} looks {change.factor:.2f} times what other origins "
        f"suggest. {verdict}",
        _REMEDY if doubt else None,
        if_real - if_not,
        measure=change.measure,
        segment=segment or None,
        origin=origin,
        figures={
            "factor": change.factor,
            "chance": change.chance,
            "origins": count,
            "reserve_if_real": if_real,
            "reserve_if_not": if_not,
        },
    )


def size_flags(
    line: Experience, reserves: Floats, set_by_hand: Sequence[SetReserve]
) -> Iterator[Flag]:
    """`reserves` is by (segment, origin). One that was set by hand is no longer in question."""
    for change in line.size_changes:
        segment = line.claims.segments[change.segment]
        settled = [str(one.origin) for one in set_by_hand if one.segment in (None, segment)]
        own = reserves[change.segment] * ~np.isin(line.claims.origins, settled)
        if flag := _flag(line, change, own, float(reserves.sum())):
            yield flag
