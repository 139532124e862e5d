"""Models that disagree. One with little weight still counts: the weights may be what is wrong."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from robot.arrays import Bools
from robot.definition.settings import BlendSettings
from robot.flags import Code, Flag
from robot.numerals import above_or_below, brief
from robot.uncertainty.blend.distribution import Blend

# Two models disagree when their gap is clear, in their standard deviations and as a share of the
# reserve. One that is twice the other must not hide behind its own wide spread.
CLEAR_SD, CLEAR_SHARE, WIDE_RATIO = 2.5, 0.3, 2.0


def disagreement(
    blend: Blend, settings: BlendSettings, origins: Sequence[str], selected: Bools
) -> Iterator[Flag]:
    """Over the origins whose weights and reserve nobody has fixed."""
    fixed = np.array([bool(settings.weights) or origin in settings.origins for origin in origins])
    undecided = np.isclose(blend.cells.sum(axis=2), blend.modelled) & ~fixed & ~selected
    models = {
        name: part
        for name, part in blend.bootstrap.models.items()
        if name not in blend.unstable or blend.weights[name].any()  # Else it has its own flag.
    }
    means = {name: float(part.cells[undecided].sum()) for name, part in models.items()}
    sds = {
        name: part.totals[undecided].sum(axis=0).std(dtype=float) for name, part in models.items()
    }
    reserve = float(np.abs(blend.cells.sum(axis=2)).sum())

    def disagree(low: str, high: str) -> bool:
        gap, sd = means[high] - means[low], np.hypot(sds[low], sds[high])
        is_wide = means[high] > WIDE_RATIO * means[low]
        return bool(gap > CLEAR_SHARE * reserve and (is_wide or gap > CLEAR_SD * sd))

    ranked = sorted(means, key=lambda name: means[name])
    if not (pairs := [pair for pair in combinations(ranked, 2) if disagree(*pair)]):
        return
    low, high = max(pairs, key=lambda pair: means[pair[1]] - means[pair[0]])
    gap, sizes = means[high] - means[low], np.abs(blend.cells.sum(axis=2)) * undecided
    shares = {name: (blend.weights[name] * sizes).sum() / (sizes.sum() or 1) for name in models}
    distance = f", {above_or_below(means[high] / means[low])}" if means[low] > 0 else ", against"
    yield Flag(
        Code.MODELS_DISAGREE,
        "review",
        f"The models disagree by {brief(gap)}"
        f"{'' if undecided.all() else ' on the origins left to the robot'}: {high} gives "
        f"{brief(means[high], gap)}{distance} the {brief(means[low], gap)} of {low}. They have "
        f"{shares[high]:.0%} and {shares[low]:.0%} of the weight.",
        "Decide which suits the line. `review` tests it without each, on the newest periods.",
        gap,
        figures={name: means[name] for name in (low, high)},
    )
