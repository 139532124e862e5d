"""Process error for millions of cells at once, by looking up gamma quantiles.

A draw has exactly the mean and variance asked for, is positive, and has about the gamma's shape.
Models that are given the same ranks have common random numbers in each future cell.
"""

from functools import cache

import numpy as np

from robot.arrays import Floats, Ints

RANKS = 1024
# The table has a row for each squared CV from 2**-7 to 2**7, in steps of half a doubling.
LEVELS, LEVELS_A_DOUBLING, LEAST_DOUBLINGS = 29, 2, -7
MOST_VARIANCE = 2.0 ** (LEAST_DOUBLINGS + (LEVELS - 1) / LEVELS_A_DOUBLING)


@cache
def _standard_gammas() -> Floats:
    from scipy.special import gammaincinv  # Slow to import, and `check` never needs it.

    shapes = 2.0 ** -(LEAST_DOUBLINGS + np.arange(LEVELS) / LEVELS_A_DOUBLING)
    table = gammaincinv(shapes[:, None], (np.arange(RANKS) + 0.5) / RANKS)
    # Quantiles miss the far tail. The top one is raised until the CV is right, so that a draw
    # scaled to that CV cannot go below zero.
    rest, moment = table[:, :-1].sum(axis=1), 1 + 1 / shapes
    constant = RANKS * (table[:, :-1] ** 2).sum(axis=1) - moment * rest**2
    root = np.sqrt((moment * rest) ** 2 - (RANKS - moment) * constant)
    table[:, -1] = (moment * rest + root) / (RANKS - moment)
    centred: Floats = table - table.mean(axis=1, keepdims=True)
    centred /= table.std(axis=1, keepdims=True)
    return centred.astype(np.float32).ravel()


def gamma_draws(mean: Floats, relative_variance: Floats, ranks: Ints) -> Floats:
    # Past the table's end a cell is nil in all but a handful of replicates, and its mean is tiny.
    variance = np.clip(relative_variance, 1e-30, MOST_VARIANCE)
    # Rounding the level up, and shrinking its draws to the variance wanted, keeps them positive.
    level = np.ceil((np.log2(variance) - LEAST_DOUBLINGS) * LEVELS_A_DOUBLING)
    place = np.clip(level, 0, LEVELS - 1, out=level) * RANKS + ranks
    draws: Floats = _standard_gammas().take(place.astype(np.intp), mode="clip")
    draws *= np.sqrt(variance)
    draws += 1
    return np.maximum(draws, 0, out=draws) * mean


def share_draws(share: Floats, relative_variance: Floats, ranks: Ints) -> Floats:
    """Shares between 0 and 1: the mean, moved part of the way towards all or nothing."""
    rest = 1 - share
    reach = np.sqrt(np.fmin(relative_variance * share / (rest + 1e-6), 1))
    everything = ranks >= rest * RANKS - 0.5
    draws: Floats = share + reach * (everything - share)
    return draws
