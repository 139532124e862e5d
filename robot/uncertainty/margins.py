"""Risk margins (McGuire section 4.9)."""

import numpy as np

from robot.arrays import Floats

AUSTRALIAN_PERCENTILE = 75


def risk_margin(draws: Floats, percentile: float | None = None) -> float:
    """The excess over the mean of a chosen percentile, and never below zero.

    By default the Australian rule: the 75th, but at least half the standard deviation.
    """
    excess = np.percentile(draws, percentile or AUSTRALIAN_PERCENTILE) - draws.mean()
    return float(max(excess, draws.std() / 2 if percentile is None else 0))
