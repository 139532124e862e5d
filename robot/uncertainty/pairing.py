"""Giving two sets of replicates a correlation, without changing the distribution of either."""

import numpy as np
from scipy.special import ndtri

from robot.arrays import Floats, Ints


def ranks_of(draws: Floats) -> Ints:
    return draws.argsort(kind="stable").argsort()


def paired(draws: Floats, lead: Floats, correlation: float, random: np.random.Generator) -> Floats:
    """`draws` with their last axis reordered, so that the two totals have a Gaussian copula."""
    count = draws.shape[-1]
    own, leading = (values.reshape(-1, count).sum(axis=0) for values in (draws, lead))
    score = correlation * ndtri((ranks_of(leading) + 0.5) / count)
    score += np.sqrt(1 - correlation**2) * random.standard_normal(count)
    return draws[..., own.argsort(kind="stable")[ranks_of(score)]]
