"""Origins that are suddenly larger or smaller than their neighbours."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes
from robot.arrays import Floats
from robot.simulator import PROFILES, simulate


def _factors(random: np.random.Generator, origins: int, kind: str) -> Floats:
    """From 1.5 to 10 times, for the newest one to three origins or for one of the last five."""
    factors, factor = np.ones(origins), np.exp(random.uniform(np.log(1.5), np.log(10)))
    if kind == "catastrophe":
        factors[-random.integers(2, 6)] = factor
    else:
        factors[-random.integers(1, 4) :] = factor if kind == "growth" else 1 / factor
    return factors


def payments_alone(random: np.random.Generator, kind: str, per_year: int = 1) -> DrawnLine:
    """A third have no exposure, a third one that shows the change, and a third one that doesn't."""
    origins = random.integers(8, 16) if per_year == 1 else random.integers(16, 29)
    usual, factors = sizes(random, origins, per_year), _factors(random, origins, kind)
    means = np.outer(usual * factors, pattern(random, origins, per_year))
    line = from_means(random, means, per_year=per_year, horizon=int(origins))
    exposure = (None, usual[None] * factors, usual[None])[random.integers(3)]
    return replace(line, claims=replace(line.claims, exposure=exposure))


def all_measures(random: np.random.Generator, kind: str) -> DrawnLine:
    """Simulated claims, of which the number or else the cost changes. The exposure shows neither.

    The simulator gives no true mean, so the outcome stands for it.
    """
    origins, profile = int(random.integers(9, 14)), str(random.choice(list(PROFILES)))
    seed, count = int(random.integers(2**31)), random.uniform(300, 1500)
    simulated = simulate(seed, profile, origins=origins, periods="annual", claims_per_quarter=count)
    factors, square = _factors(random, origins, kind)[:, None], simulated.square
    in_number = random.random() < 0.5
    changed = {
        name: (cells * factors).round()
        for name, cells in square.triangles.items()
        if in_number or name in ("paid", "case_estimate")
    }
    simulated = replace(simulated, square=replace(square, **changed))  # type: ignore[arg-type]
    outcome = simulated.outstanding(horizon=origins)
    return DrawnLine(simulated.claims(), outcome, outcome, origins)


KINDS = {
    f"Size: {kind}, {data}": partial(generator, kind=kind)
    for kind in ("growth", "shrinkage", "catastrophe")
    for data, generator in {
        "annual": payments_alone,
        "quarterly": partial(payments_alone, per_year=4),
        "all measures": all_measures,
    }.items()
}
