"""How fast a triangle's amounts are falling at its oldest ages.

The log of the chain ladder's pattern is smoothed by a curve whose slope, the decay, takes a random
step at each age. The steps die away as claims mature. How large they are, and how soon they die
away, is averaged over by likelihood, so a long steady run of ages gives a precise decay.
"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats

# Ages are measured in spans of the triangle, so that months, quarters and years are treated alike.
FIRST_DECAY_SD = 30.0
DECAY_STEP_SD = (5.5, 22.0)
STEPS_END_AT = (0.2, 0.3, 0.45, 0.7, 2.0)
# A decay that has risen since this age is still climbing out of a hump, and rises as much again.
RISING_SINCE = 0.4
POWER = 1.5  # Variance grows as the mean to this power.
LEAST_CV, GUESSED_CV, GUESSED_CELLS = 0.01, 0.3, 0.1
ITERATIONS = 5


@dataclass(frozen=True, eq=False)
class LastAges:
    """The decay is a fall in the logarithm for each period: a mixture of normals."""

    levels: Floats  # Of each row. A cell's mean is its row's level times the pattern.
    pattern: Floats  # Smoothed, by age.
    decay: Floats
    decay_variance: Floats
    weights: Floats
    cell_cv: float  # Of an average cell at the oldest age.


def _cross_classified(amounts: Floats) -> tuple[Floats, Floats]:
    """Levels and a pattern, as the chain ladder's, with unknown cells skipped."""
    known, sizes = ~np.isnan(amounts), np.abs(np.nan_to_num(amounts))
    pattern: Floats = np.ones(amounts.shape[1])
    for _ in range(30):
        levels = sizes.sum(axis=1) / np.maximum(known @ pattern, 1e-300)
        pattern = sizes.sum(axis=0) / np.maximum(levels @ known, 1e-300)
    return levels, pattern


def _dispersion(amounts: Floats, means: Floats) -> Floats:
    """Pearson's estimate at each age, drawing on the ages near it."""
    ages, used = np.arange(amounts.shape[1]), means > 0
    nearness = np.exp(-6 * np.abs(ages[:, None] - ages) / len(ages))
    squares = np.where(used, (amounts - means) ** 2 / np.where(used, means, 1) ** POWER, 0)
    freedom = np.maximum(used.sum(axis=0) - 1, 0) * (1 - 1 / len(ages))
    guess = GUESSED_CV**2 * (nearness @ (means ** (2 - POWER)).sum(0)) / (nearness @ used.sum(0))
    pooled: Floats = nearness @ squares.sum(axis=0) + GUESSED_CELLS * guess
    pooled /= nearness @ freedom + GUESSED_CELLS
    return pooled


def last_ages(amounts: Floats) -> LastAges | None:
    """From a (row, age) triangle. None if no age has net positive amounts."""
    known, totals = ~np.isnan(amounts), np.nansum(amounts, axis=0)
    if not (totals > 0).any():
        return None
    levels, pattern = _cross_classified(amounts)
    dispersion = _dispersion(amounts, np.outer(levels, pattern) * known)
    exposed = np.maximum(levels @ known, 1e-9 * levels.max())
    observed = np.maximum(totals, 0) / exposed
    noise = dispersion * (levels**POWER @ known) / exposed**2 + 1e6 * (levels @ known == 0)

    span = len(pattern)
    turns = np.arange(max(span - 1, 1)) / span
    ramps = np.maximum(np.arange(span)[:, None] / span - turns, 0)
    fading = np.exp(-2 * (turns / np.array(STEPS_END_AT)[:, None]) ** 4)
    steps = np.vstack([sd**2 / span * fading for sd in DECAY_STEP_SD])
    steps[:, 0] = FIRST_DECAY_SD**2
    prior = ramps * steps[:, None] @ ramps.T + 100  # The level is free,
    prior[:, 0, 0] += 4  # and so is the first age, which is only part of a period on average.

    centre = np.log(observed.max())
    curve = np.maximum(np.log(observed + 1e-300), centre - 7)
    for _ in range(ITERATIONS):  # Fisher scoring, so that an age with nothing paid counts.
        working = curve + observed / np.exp(curve) - 1 - centre
        covariance = prior + np.diag(noise * np.exp(curve * (POWER - 2)) + LEAST_CV**2)
        precision = np.linalg.inv(covariance)
        scores = precision @ working
        evidence = -(scores @ working + np.linalg.slogdet(covariance)[1]) / 2
        weights = np.exp(evidence - evidence.max())
        weights /= weights.sum()
        curve = np.minimum(centre + weights @ (prior @ scores[..., None])[..., 0], curve + 1.5)

    falls = -steps * (scores @ ramps)
    rise = np.maximum(falls[:, turns >= RISING_SINCE].sum(axis=1), 0)
    cross = steps @ ramps.T
    variance = steps.sum(axis=1) - np.einsum("ki,kij,kj->k", cross, precision, cross)
    cv = np.sqrt(dispersion[-1] * (levels.mean() * np.exp(curve[-1])) ** (POWER - 2))
    decay = (falls.sum(axis=1) + rise) / span
    return LastAges(levels, np.exp(curve), decay, np.maximum(variance, 0) / span**2, weights, cv)
