"""Tails that run for decades, and tails that are nil."""

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes

LIFETIME = 300  # Years, after which nothing of any tail is left.


def steady(random: np.random.Generator) -> DrawnLine:
    origins = random.integers(8, 16)
    return from_means(random, np.outer(sizes(random, origins), pattern(random, LIFETIME)))


def long_tail(random: np.random.Generator) -> DrawnLine:
    """Annuities take over within a few years, and then fall by 4% to 12% a year."""
    origins, early = random.integers(14, 21), pattern(random, LIFETIME)
    annuities = early[random.integers(3, 6)] * random.uniform(0.88, 0.96) ** np.arange(LIFETIME)
    annuities[:3] = 0
    return from_means(random, np.outer(sizes(random, origins), np.maximum(early, annuities)))


def no_tail(random: np.random.Generator) -> DrawnLine:
    """All claims are closed a few years before the oldest age."""
    origins = random.integers(9, 14)
    paid = np.where(np.arange(origins) < random.integers(4, 7), pattern(random, origins), 0)
    return from_means(random, np.outer(sizes(random, origins), paid))


KINDS = {"Steady": steady, "Long tail": long_tail, "No tail": no_tail}
