"""The size of a claim when it becomes large: generalised Pareto, fitted to the counts by band."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from robot.arrays import Floats, Ints
from robot.claims.apart import BAND_RATIO

# A normal prior on the shape, which is one over a Pareto's, and a log-normal one on the scale.
SHAPE, SHAPE_SD = 0.35, 0.2
SCALE, SCALE_LOG_SD = 0.6, 0.8
LARGEST_MULTIPLE = 10  # Of the largest so far. It stands in for a policy limit.
_SHAPES, _SCALES = (
    grid.ravel() for grid in np.meshgrid(np.linspace(0.02, 0.8, 27), np.geomspace(0.03, 30, 100))
)


@dataclass(frozen=True, eq=False)
class Severity:
    """Sizes are multiples of the threshold."""

    chances: Floats  # Of each shape and scale.
    largest: float

    def draw(self, random: np.random.Generator, replicate: Ints, replicates: int) -> Floats:
        """A size for each claim. Those of one `replicate` share their parameters."""
        chosen = random.choice(len(self.chances), replicates, p=self.chances)[replicate]
        shape, scale = _SHAPES[chosen], _SCALES[chosen]
        excess = scale / shape * np.expm1(shape * random.standard_exponential(len(replicate)))
        return np.asarray(np.minimum(1 + excess, self.largest))


def fit_severity(counts: Sequence[float]) -> Severity:
    edges = BAND_RATIO ** np.arange(len(counts) + 1)
    survival = (1 + np.outer(edges - 1, _SHAPES / _SCALES)) ** (-1 / _SHAPES)
    likelihood = np.array(counts) @ np.log(np.maximum(-np.diff(survival, axis=0), 1e-300))
    prior = ((_SHAPES - SHAPE) / SHAPE_SD) ** 2 + (np.log(_SCALES / SCALE) / SCALE_LOG_SD) ** 2
    return Severity(softmax(likelihood - prior / 2), LARGEST_MULTIPLE * float(edges[-1]))
