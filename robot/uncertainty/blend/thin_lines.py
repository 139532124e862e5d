"""A reserve so uncertain that it stands for a few claims, and so may well be nil."""

import numpy as np

from robot.arrays import Floats
from robot.uncertainty.blend.weights import robust_cv
from robot.uncertainty.pairing import ranks_of

# The second moment of a claim's size, over its mean squared: between fixed (1) and exponential (2).
CLAIM_MOMENT = 1.5


def chance_of_nil(totals: Floats) -> float:
    """That a compound Poisson sum with this CV has no claim."""
    if not totals.any():
        return 1.0
    cv = float(robust_cv(totals))
    return float(np.exp(-CLAIM_MOMENT / cv**2)) if cv else 0.0


def with_nil_outcomes(draws: Floats, chance: float) -> Floats:
    """By (segment, origin, replicate). The lowest pay nothing, and the caller restores the mean."""
    ranks = ranks_of(draws.sum(axis=(0, 1)))
    return np.where(ranks < min(round(chance * len(ranks)), len(ranks) - 1), 0, draws)
