"""Whether a material tail rests on the line's own experience."""

from collections.abc import Iterator

import numpy as np

from robot.flags import Code, Flag
from robot.models.experience import Experience
from robot.numerals import brief
from robot.uncertainty.blend.distribution import Blend

MATERIAL_TAIL = 0.25  # Of the reserve.
MOSTLY_PRIOR = 0.5  # The share of the prior's variance that is left.
# A tail that is most of the reserve must also be known to within this factor, 9 times in 10.
DOMINANT_TAIL, WIDEST_RANGE = 0.5, 6


def large_tail(line: Experience, blend: Blend) -> Iterator[Flag]:
    settings, per_year = line.settings, line.claims.grid.per_year
    tail = float(blend.cells[..., line.future.seen_ages :].sum())
    share = abs(tail) / max(np.abs(blend.cells).sum(), 1e-300)
    if share <= MATERIAL_TAIL or settings.tail_factor is not None:
        return
    if settings.tail_decay is not None:
        return
    decay = line.tail_decay("paid")
    slow, fast = decay.quantiles(np.array([0.05, 0.95]))
    yearly = {
        name: float(-np.expm1(-value * per_year))
        for name, value in (("decay", decay.central), ("slowest", slow), ("fastest", fast))
    }
    on_prior = decay.prior_share > MOSTLY_PRIOR
    unsure = on_prior or (share > DOMINANT_TAIL and fast > WIDEST_RANGE * slow)
    source = "the robot's prior more than on the data" if on_prior else "the line's oldest ages"
    yield Flag(
        Code.LARGE_TAIL,
        "review" if unsure and settings.tail is None else "note",
        f"{share:.0%} of the reserve ({brief(tail)}) lies beyond the oldest age that claims have "
        f"reached. Payments there are taken to fall by {yearly['decay']:.0%} a year (90% interval "
        f"{yearly['slowest']:.0%} to {yearly['fastest']:.0%}), which rests on {source}.",
        "Check it against a benchmark, and set `models.tail_decay` or `models.tail_factor`.",
        tail,
        figures={"share": float(share), **yearly},
    )
