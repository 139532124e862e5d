"""The newest diagonals against the forecast made without them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.diagnostics.evidence import SUBJECTS, threshold
from robot.filters.shifts import shifts
from robot.flag import Flag
from robot.models.fitting import FittedRatio

RECENT = {1: 2, 4: 4}  # Diagonals that are tested, by development periods in a year.
LEAST_HISTORY = 3  # Diagonals that must come before those tested.
MATERIAL = 0.08  # A smaller move is not worth a person's time, however certain.


@dataclass(frozen=True, eq=False)
class Surprise:
    fitted: FittedRatio
    position: int  # The first diagonal of those that moved.
    size: float  # 0.25 is 25% above the forecast.
    z: float


def largest_surprise(fitted: FittedRatio) -> Surprise | None:
    """A refit: the step from a recent diagonal that the earlier ones least expected."""
    claims = fitted.line.claims
    positions = claims.positions[fitted.cells[1:]]
    diagonals = np.unique(positions)
    starts = diagonals[LEAST_HISTORY:][-RECENT[claims.grid.per_year] :]
    if not starts.size or fitted.family.link != "log":
        return None
    # A lasting step in case estimates is a single jump in their development factor.
    sets = positions == starts[:, None] if fitted.recipe.compounds else positions >= starts[:, None]
    found = shifts(fitted.fit, fitted.design.prior(), positions >= starts[0], sets)
    best = int(np.abs(z := found.size / found.sd).argmax())
    size = float(np.expm1(np.clip(found.size[best], -5, 5)))
    return Surprise(fitted, int(starts[best]), size, float(z[best]))


def _flag(surprise: Surprise, reserve: float, severe: bool) -> Flag:
    name, claims = surprise.fitted.ratio.name, surprise.fitted.line.claims
    subject, period = SUBJECTS[name], claims.grid.period(surprise.position)
    when = (
        f"in {period}"
        if surprise.position == claims.latest or surprise.fitted.recipe.compounds
        else f"since {period}"
    )
    worth = reserve * ((1 + surprise.size) ** subject.bearing - 1)
    remedy = (
        f'If it will last, add a "break" intervention with period = "{period}" and measure = '
        f'"{subject.measure}". If it was a one-off, "exclude" that period.'
    )
    if name == "payment_factor":
        remedy += ' If it is the case estimates that moved, use measure = "case_estimate".'
    return Flag(
        "calendar_shift",
        "review" if severe else "note",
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
    # Overlapping windows are far from independent: a filter's count as two tests.
    least = threshold("shift", 2 * len(surprises))
    flags: dict[str, Flag] = {}
    for surprise in sorted(surprises, key=lambda one: (abs(one.size) < MATERIAL, -abs(one.z))):
        measure = SUBJECTS[surprise.fitted.ratio.name].measure
        if abs(surprise.z) > least and measure not in flags:
            flags[measure] = _flag(surprise, reserve, abs(surprise.size) >= MATERIAL)
    return list(flags.values())
