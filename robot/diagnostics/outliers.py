"""A cell far larger than any like it: a large claim, or a slip of the keyboard.

Such a cell swells the estimated dispersion, and so hides from tests on residuals. It is judged on
the data alone.
"""

from collections.abc import Iterator

import numpy as np

from robot.arrays import Floats
from robot.flags import Code, Flag
from robot.models.experience import Experience
from robot.numerals import times

TIMES_THE_NEXT = 4
FEWEST_PEERS = 3
# Of the reserve. An older cell has been seen before, and bears less on the forecast.
MATERIAL_IF_NEWEST, MATERIAL_IF_OLDER = 0.05, 0.5
_SUBJECTS = {
    "paid": ("payment", Code.OUTLYING_PAYMENT),
    "case_estimate": ("case estimate", Code.OUTLYING_CASE_ESTIMATE),
}


def _next_largest(sizes: Floats) -> Floats:
    """For each cell, the largest other of its own age or the two before, in its segment."""
    ranked = np.sort(np.pad(sizes, ((0, 0), (1, 0), (2, 0))), axis=1)
    largest, second = ranked[:, -1:], ranked[:, -2:-1, 2:]
    others = np.where(sizes == largest[..., 2:], second, largest[..., 2:])
    peers = np.count_nonzero(ranked, axis=1, keepdims=True)
    enough = peers[..., 2:] - 1 + peers[..., 1:-1] + peers[..., :-2] >= FEWEST_PEERS
    earlier = np.maximum(largest[..., 1:-1], largest[..., :-2])
    return np.where(enough, np.maximum(others, earlier), np.inf)


def _larger_origins(line: Experience, measure: str) -> Floats:
    """How many times its segment's usual size each origin is, where it is larger."""
    size = line.size(measure)[:, :, None]
    usual = np.median(size, axis=1, keepdims=True)
    scale: Floats = np.divide(size, usual, out=np.ones_like(size), where=usual > 0)
    return np.maximum(scale, 1)


def outliers(line: Experience, reserve: float) -> Iterator[Flag]:
    """At most one for each measure. A cell that has been excluded has been dealt with."""
    claims = line.claims
    least = np.where(claims.positions == claims.latest, MATERIAL_IF_NEWEST, MATERIAL_IF_OLDER)
    least = least * min(abs(reserve), abs(claims.paid_to_date))  # It may have swollen the reserve.
    for measure, (subject, code) in _SUBJECTS.items():
        if (cells := getattr(claims, measure)) is None:
            continue
        sizes = np.nan_to_num(np.abs(cells)) * (line.weights(measure) == 1)
        scale = _larger_origins(line, measure)
        others = _next_largest(sizes / scale) * scale
        excess = np.where(sizes > TIMES_THE_NEXT * others, sizes - others, 0)
        excess *= excess > least
        if not excess.any():
            continue
        segment, origin, age = cell = np.unravel_index(excess.argmax(), excess.shape)
        place = f"{claims.segments[segment]} {claims.origins[origin]}".strip()
        yield Flag(
            code,
            "review",
            f"The {subject} of {cells[cell]:,.0f} for {place} at development {age} is "
            f"{times(sizes[cell] / others[cell])} the next largest at about that age.",
            "Check it against the ledger. If it is right, `review` tries setting it apart.",
            float(excess[cell]),
            measure=measure,
            segment=claims.segments[segment] or None,
            origin=claims.origins[origin],
            development=int(age),
            figures={"amount": float(cells[cell]), "next_largest": float(others[cell])},
        )
