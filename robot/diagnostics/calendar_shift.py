"""The newest diagonals against the forecast made without them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.diagnostics.evidence import MATERIAL_CHANGE, OTHER_SHIFT_Z, SHIFT_Z
from robot.filters.shifts import estimate_shifts
from robot.flags import Code, Flag
from robot.models.fitting import FittedRatio
from robot.numerals import above_or_below

RECENT = {1: 2, 4: 4, 12: 12}  # Diagonals that are tested, by development periods in a year.
LEAST_HISTORY = 3  # Diagonals that must come before those tested.
ECHO = 0.5  # A step in payments can show as one in case estimates, of up to this share of its size.


@dataclass(frozen=True, eq=False)
class CalendarShift:
    fitted: FittedRatio
    position: int  # The first diagonal of those that moved.
    size: float  # 0.25 is 25% above the forecast.
    z: float

    @property
    def measure(self) -> str:
        return self.fitted.specification.measures[0]

    @property
    def is_in_payments_alone(self) -> bool:
        return self.measure == "paid" and "case_estimate" not in self.fitted.specification.measures

    @property
    def is_clear(self) -> bool:
        return abs(self.z) > SHIFT_Z.get(self.measure, OTHER_SHIFT_Z)

    @property
    def needs_review(self) -> bool:
        return self.is_clear and abs(self.size) >= MATERIAL_CHANGE


def _steps(fitted: FittedRatio, positions: Ints, starts: Ints) -> Floats:
    """What a lasting step from each start would do to the log ratios: (starts, patterns, cells)."""
    since = (positions >= starts[:, None]).astype(float)
    if not fitted.specification.compounds:
        return since[:, None]
    # A step in case estimates lifts the closing ones at once, and the opening ones a period
    # later. Payments are the rest of a hindsight estimate, so a step in them is allowed for.
    case, age = fitted.line.claims.case_estimate, fitted.cells[2]
    assert case is not None
    closing = np.bincount(age, np.maximum(case[fitted.cells], 0))
    whole = np.maximum(np.bincount(age, fitted.ratio.amounts[fitted.cells]), closing)
    share = np.divide(closing, whole, out=np.zeros_like(whole), where=whole > 0)[age]
    return np.stack([share * since - (positions > starts[:, None]), (1 - share) * since], axis=1)


def _largest(fitted: FittedRatio, payments_sd: float = np.inf) -> CalendarShift | None:
    """A refit: the step from a recent diagonal that the earlier ones least expected."""
    claims = fitted.line.claims
    positions = claims.positions[fitted.cells[1:]]
    diagonals = np.unique(positions)
    starts = diagonals[LEAST_HISTORY:][-RECENT[claims.grid.per_year] :]
    if not starts.size or fitted.family.link != "log":
        return None
    steps = _steps(fitted, positions, starts)
    found = estimate_shifts(
        fitted.fit, fitted.design.prior(), positions >= starts[0], steps, payments_sd
    )
    best = int(found.evidence.argmax())
    size = float(np.expm1(np.clip(found.size[best], -5, 5)))
    return CalendarShift(fitted, int(starts[best]), size, float(found.size[best] / found.sd[best]))


def calendar_shifts(filters: Sequence[FittedRatio]) -> list[CalendarShift]:
    """On one diagonal, a step in case estimates looks like a huge one in payments.

    So payments are tested first, and case estimates allow for about as much as they show.
    """
    found = list(
        filter(None, (_largest(one) for one in filters if not one.specification.compounds))
    )
    moved = [abs(np.log1p(one.size)) for one in found if one.is_in_payments_alone]
    payments_sd = max(moved) + MATERIAL_CHANGE if moved else np.inf
    later = (_largest(one, payments_sd) for one in filters if one.specification.compounds)
    return [*found, *filter(None, later)]


def _flag(shift: CalendarShift, reserve: float) -> Flag:
    name, claims = shift.fitted.ratio.name, shift.fitted.line.claims
    specification, period = shift.fitted.specification, claims.grid.period(shift.position)
    when = f"in {period}" if shift.position == claims.latest else f"since {period}"
    worth = reserve * ((1 + shift.size) ** specification.elasticity - 1)
    # Projections start from the latest balances, so excluding them would not undo a move.
    otherwise = 'If it was a one-off, "exclude" that period.'
    if shift.measure == "case_estimate":
        otherwise = "If it is an error, correct the data."
    remedy = (
        f'If it will last, add a "break" intervention with period = "{period}" and measure = '
        f'"{shift.measure}". {otherwise}'
    )
    if shift.measure == "paid" and not shift.is_in_payments_alone:
        remedy += ' If it is the case estimates that moved, use measure = "case_estimate".'
    remedy += " `review` tries each."
    return Flag(
        Code.CALENDAR_SHIFT,
        "review" if shift.needs_review else "note",
        f"{specification.subject} {when} were {above_or_below(1 + shift.size)} "
        "the forecast made without them "
        f"({abs(shift.z):.1f} standard deviations).",
        remedy,
        worth,
        name,
        shift.measure,
        period=str(period),
        figures={"size": shift.size, "standard_deviations": shift.z},
    )


def shift_flags(shifts: Sequence[CalendarShift], reserve: float) -> list[Flag]:
    """The clearest shift for each measure."""
    clear = [one for one in shifts if one.is_clear]
    material = [one for one in clear if one.needs_review]
    causes = {one.measure for one in material}
    paid = max((abs(one.size) for one in material if one.is_in_payments_alone), default=0)
    flags: dict[str, Flag] = {}
    for one in sorted(clear, key=lambda one: (not one.needs_review, -abs(one.z))):
        # To flag a symptom of another shift would suggest the wrong remedy.
        is_echo = one.measure == "case_estimate" and abs(one.size) < ECHO * paid
        if not is_echo and causes.isdisjoint(one.fitted.specification.symptom_of):
            flags.setdefault(one.measure, _flag(one, reserve))
    return list(flags.values())
