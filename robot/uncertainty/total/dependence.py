"""The correlations between a book's lines: a prior, moved by their synchronised innovations.

Ten or forty periods measure a correlation too roughly to be believed as it stands, and too roughly
for a significance test to find one of the usual size. So each pair takes its posterior mean:

    level of the book ~ Beta, with mean PRIOR_CORRELATION
    a pair's correlation ~ Beta around that level, or for a few pairs anywhere from 0 to 1
    its sample correlation r has Jeffreys' likelihood, (1 - p^2)^((n - 1) / 2) / (1 - pr)^(n - 3/2)

None is negative, so no line is ever counted on to offset another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import betainc, softmax

from robot.arrays import Floats
from robot.uncertainty.total.synchronised import CalendarSeries, sample_correlation

# The errors of one company's Schedule P lines correlate at about this.
PRIOR_CORRELATION = 0.25
# A Beta's concentration is the sum of its two parameters.
LEVEL_CONCENTRATION = 8  # Nine books in ten have a level from 0.05 to 0.52.
PAIR_CONCENTRATION = 20  # An ordinary pair is within about 0.1 of its book's level.
UNUSUAL_PAIRS = 0.1  # The share that owe nothing to the level, such as two halves of one portfolio.

_LEVELS = np.linspace(0, 1, 51)  # Edges of the grids that the posterior is summed over.
_PAIRS = np.tanh(np.linspace(0, 12, 241))  # Finest near 1, where the likelihood is sharpest.


@dataclass(frozen=True, eq=False)
class Dependence:
    matrix: Floats  # Between the book's first lines.
    common: float = 0.0  # Between any later line and every other. Never negative.

    @classmethod
    def uniform(cls, correlation: float, lines: int) -> "Dependence":
        matrix = np.full((lines, lines), float(correlation))
        np.fill_diagonal(matrix, 1)
        return cls(matrix, max(correlation, 0))

    def average(self, sds: Floats) -> float:
        """The one figure for every pair that would give the total the same variance."""
        first = sds[: len(self.matrix)]
        pairs = sds.sum() ** 2 - sds @ sds
        beyond_common = first @ (self.matrix - self.common) @ first
        beyond_common -= (1 - self.common) * first @ first
        return self.common + (float(beyond_common / pairs) if pairs > 0 else 0)


def estimate(series: Sequence[CalendarSeries]) -> tuple[Dependence, int]:
    """The posterior means, and how many of the lines could be compared with another."""
    samples = {
        (one, other): sample
        for one, other in combinations(range(len(series)), 2)
        if (sample := sample_correlation(series[one], series[other]))
    }
    if not samples:
        return Dependence.uniform(PRIOR_CORRELATION, len(series)), 0
    compared = len({line for pair in samples for line in pair})
    grid, level_prior, pair_prior = _priors()
    r, n = np.array([(one.correlation, one.periods) for one in samples.values()]).T[..., None]
    likelihood = softmax((n - 1) / 2 * np.log1p(-(grid**2)) - (n - 1.5) * np.log1p(-grid * r), 1)
    # Pairs share their lines, so k lines are counted as k - 1 pairs' worth of evidence.
    of_level = np.log(likelihood @ pair_prior.T) * min((compared - 1) / len(samples), 1)
    level = np.log(level_prior) + of_level.sum(axis=0)
    # A pair's prior comes from the other pairs, so that its own evidence counts once.
    posterior = softmax(level - of_level, 1) @ pair_prior * likelihood
    found = Dependence.uniform(float(softmax(level) @ pair_prior @ grid), len(series))
    for pair, mean in zip(samples, posterior @ grid / posterior.sum(axis=1), strict=True):
        found.matrix[pair] = found.matrix[pair[::-1]] = mean
    return found, compared


@cache
def _priors() -> tuple[Floats, Floats, Floats]:
    """A grid of correlations, the chance of each level, and of each correlation at each level."""

    def beta(mean: Floats | float, concentration: float, edges: Floats) -> Floats:
        below: Floats = betainc(mean * concentration, (1 - mean) * concentration, edges)
        return np.diff(below)

    levels, grid = ((edges[1:] + edges[:-1]) / 2 for edges in (_LEVELS, _PAIRS))
    ordinary = beta(levels[:, None], PAIR_CONCENTRATION, _PAIRS)
    pair = (1 - UNUSUAL_PAIRS) * ordinary + UNUSUAL_PAIRS * beta(PRIOR_CORRELATION, 1, _PAIRS)
    return grid, beta(PRIOR_CORRELATION, LEVEL_CONCENTRATION, _LEVELS), pair
