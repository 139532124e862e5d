"""Lines with payments only, whose outcomes are hard to bracket."""

from dataclasses import replace

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes

YEARS = 10


def thin(random: np.random.Generator) -> DrawnLine:
    """A few log-normal claims a year, each paid at once. One payment in twenty is a recovery."""
    numbers = np.tile(random.uniform(0.5, 4) * pattern(random, YEARS), (YEARS, 1))
    counts, size, sigma = random.poisson(numbers), 10 ** random.uniform(2, 5), 1.3
    amounts = size * random.lognormal(-(sigma**2) / 2, sigma, counts.sum())
    amounts *= np.where(random.random(len(amounts)) < 0.05, -0.3, 1)
    cells = np.repeat(np.arange(counts.size), counts.ravel())
    paid = np.bincount(cells, amounts, counts.size).reshape(counts.shape)
    line = from_means(random, numbers * size * (0.95 - 0.05 * 0.3), horizon=YEARS)
    past = line.claims.past
    claims = replace(
        line.claims, paid=np.where(past, paid, np.nan)[None], exposure=np.ones((1, YEARS))
    )
    return replace(line, claims=claims, outcome=paid[~past].sum())


def drifting(random: np.random.Generator) -> DrawnLine:
    """The speed of payment wanders from origin to origin, and inflation from year to year."""
    origin, age = np.indices((YEARS, YEARS))
    shares = pattern(random, YEARS) * np.exp(age * random.normal(0, 0.03, (YEARS, 1)).cumsum(0))
    prices = np.exp(random.normal(0, 0.02, 2 * YEARS).cumsum().cumsum())[origin + age]
    means = sizes(random, YEARS)[:, None] * shares / shares.sum(axis=1, keepdims=True) * prices
    return from_means(random, means, horizon=YEARS)


KINDS = {"Thin": thin, "Payments only, drifting": drifting}
