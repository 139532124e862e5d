"""The newest diagonals against the forecast made without them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Measure
from robot.definition.fields import FilterName
from robot.diagnostics.evidence import MATERIAL, SHIFT_Z, SUBJECTS
from robot.filters.shifts import shifts
from robot.flags import Code, Flag
from robot.models.fitting import FittedRatio

RECENT = {1: 2, 4: 4}  # Diagonals that are tested, by development periods in a year.
LEAST_HISTORY = 3  # Diagonals that must come before those tested.
PAYMENTS = ("ppci", "ppcp", "claim_size")  # Filters that do not rest on case estimates.
ECHO = 0.5  # A step in payments can show as one in case estimates, of up to this share of its size.
# A change in the first moves the others too. To flag them would suggest the wrong remedy.
SYMPTOMS: dict[FilterName, tuple[FilterName, ...]] = {
    "finalisation": ("ppci", "ppcp", "payment_factor"),
    "case_development": ("payment_factor",),
}


@dataclass(frozen=True, eq=False)
class Surprise:
    fitted: FittedRatio
    position: int  # The first diagonal of those that moved.
    size: float  # 0.25 is 25% above the forecast.
    z: float

    @property
    def measure(self) -> Measure:
        return SUBJECTS[self.fitted.ratio.name].measure

    @property
    def is_clear(self) -> bool:
        return abs(self.z) > SHIFT_Z[self.measure]

    @property
    def needs_review(self) -> bool:
        return self.is_clear and abs(self.size) >= MATERIAL


def _steps(fitted: FittedRatio, positions: Ints, starts: Ints) -> Floats:
    """What a lasting step from each start would do to the log ratios: (starts, patterns, cells)."""
    since = (positions >= starts[:, None]).astype(float)
    if not fitted.recipe.compounds:
        return since[:, None]
    # A step in case estimates lifts the closing ones at once, and the opening ones a period
    # later. Payments are the rest of a hindsight estimate, so a step in them is allowed for.
    case, age = fitted.line.claims.case_estimate, fitted.cells[2]
    assert case is not None
    closing = np.bincount(age, np.maximum(case[fitted.cells], 0))
    whole = np.maximum(np.bincount(age, fitted.ratio.amounts[fitted.cells]), closing)
    share = np.divide(closing, whole, out=np.zeros_like(whole), where=whole > 0)[age]
    return np.stack([share * since - (positions > starts[:, None]), (1 - share) * since], axis=1)


def _largest(fitted: FittedRatio, payments_sd: float = np.inf) -> Surprise | None:
    """A refit: the step from a recent diagonal that the earlier ones least expected."""
    claims = fitted.line.claims
    positions = claims.positions[fitted.cells[1:]]
    diagonals = np.unique(positions)
    starts = diagonals[LEAST_HISTORY:][-RECENT[claims.grid.per_year] :]
    if not starts.size or fitted.family.link != "log":
        return None
    steps = _steps(fitted, positions, starts)
    found = shifts(fitted.fit, fitted.design.prior(), positions >= starts[0], steps, payments_sd)
    best = int(found.evidence.argmax())
    size = float(np.expm1(np.clip(found.size[best], -5, 5)))
    return Surprise(fitted, int(starts[best]), size, float(found.size[best] / found.sd[best]))


def largest_surprises(filters: Sequence[FittedRatio]) -> list[Surprise]:
    """On one diagonal, a step in case estimates looks like a huge one in payments.

    So payments are tested first, and case estimates allow for about as much as they show.
    """
    found = list(filter(None, (_largest(one) for one in filters if not one.recipe.compounds)))
    moved = [abs(np.log1p(one.size)) for one in found if one.fitted.ratio.name in PAYMENTS]
    payments_sd = max(moved) + MATERIAL if moved else np.inf
    later = (_largest(one, payments_sd) for one in filters if one.recipe.compounds)
    return [*found, *filter(None, later)]


def _flag(surprise: Surprise, reserve: float) -> Flag:
    name, claims = surprise.fitted.ratio.name, surprise.fitted.line.claims
    subject, period = SUBJECTS[name], claims.grid.period(surprise.position)
    when = f"in {period}" if surprise.position == claims.latest else f"since {period}"
    worth = reserve * ((1 + surprise.size) ** subject.bearing - 1)
    # Projections start from the latest balances, so excluding them would not undo a move.
    otherwise = 'If it was a one-off, "exclude" that period.'
    if subject.measure == "case_estimate":
        otherwise = "If it is an error, correct the data."
    remedy = (
        f'If it will last, add a "break" intervention with period = "{period}" and measure = '
        f'"{subject.measure}". {otherwise}'
    )
    if name == "payment_factor":
        remedy += ' If it is the case estimates that moved, use measure = "case_estimate".'
    return Flag(
        Code.CALENDAR_SHIFT,
        "review" if surprise.needs_review else "note",
        f"{subject.words} {when} were {abs(surprise.size):.0%} "
        f"{'above' if surprise.size > 0 else 'below'} the forecast made without them "
        f"({abs(surprise.z):.1f} standard deviations). Taken the wrong way, that is worth up to "
        f"{abs(worth):,.0f} of reserve.",
        remedy,
        worth,
        name,
    )


def shift_flags(surprises: Sequence[Surprise], reserve: float) -> list[Flag]:
    """The clearest surprise for each measure."""
    found = {one.fitted.ratio.name: one for one in surprises if one.is_clear}
    material = {name for name, one in found.items() if one.needs_review}
    explained = {symptom for name in material for symptom in SYMPTOMS.get(name, ())}
    paid = max((abs(found[name].size) for name in material.intersection(PAYMENTS)), default=0)
    if (case := found.get("case_development")) and abs(case.size) < ECHO * paid:
        explained.add("case_development")
    flags: dict[str, Flag] = {}
    for name in sorted(found, key=lambda name: (name not in material, -abs(found[name].z))):
        if name not in explained:
            flags.setdefault(found[name].measure, _flag(found[name], reserve))
    return list(flags.values())
