"""Lines that go round the year, by when claims occur or by when they are paid."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes
from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.claims.periods import QUARTER, YEAR, Grid


def season(random: np.random.Generator, per_year: int) -> Floats:
    """One part of the year that stands out, or a wave, starting anywhere. It averages 1."""
    turn = np.arange(per_year) / per_year
    shape = (turn == 0) * 2.0 if random.random() < 0.5 else np.cos(2 * np.pi * turn)
    factors = np.exp(random.choice([-1, 1]) * random.uniform(0.1, 0.3) * shape)
    return np.roll(factors / factors.mean(), random.integers(per_year))


def quarterly(
    random: np.random.Generator, by_origin: bool = False, by_calendar: bool = False
) -> DrawnLine:
    """Valued at any quarter of the year. Half have an exposure, which knows nothing of seasons."""
    origins = int(random.integers(14, 33))
    ages = min(origins, int(random.integers(12, 25)))
    size = sizes(random, origins, 4)
    means = np.outer(size, pattern(random, ages, random.choice([2, 4])))
    origin, age = np.indices(means.shape)
    means *= season(random, 4)[origin % 4] ** by_origin
    means *= season(random, 4)[(origin + age) % 4] ** by_calendar
    line = from_means(random, means, per_year=4, horizon=ages)
    exposure = size[None] if random.random() < 0.5 else None
    return replace(line, claims=replace(line.claims, exposure=exposure))


def years_by_quarter(random: np.random.Generator, by_calendar: bool = True) -> DrawnLine:
    """Annual origins that develop by quarter, valued at a year's end."""
    origins = int(random.integers(6, 11))
    ages = 4 * int(random.integers(5, origins + 1))
    paid_from_accident = np.convolve(pattern(random, ages, 4), np.ones(4) / 4)[:ages]
    means = np.outer(sizes(random, origins), paid_from_accident)
    means *= season(random, 4)[np.arange(ages) % 4] ** by_calendar
    cv = random.uniform(0.04, 0.12)
    paid = means * random.gamma(cv**-2, cv**2, means.shape)
    future = 4 * np.arange(origins)[:, None] + np.arange(ages) >= 4 * origins
    known = np.where(future, np.nan, paid)[None]
    claims = Claims("line", Grid(2001 * YEAR, YEAR, QUARTER), 4 * origins - 1, known)
    return DrawnLine(claims, means[future].sum(), paid[future].sum(), ages)


KINDS = {
    "Season: none": quarterly,
    "Season by calendar quarter": partial(quarterly, by_calendar=True),
    "Season by accident quarter": partial(quarterly, by_origin=True),
    "Season of both kinds": partial(quarterly, by_origin=True, by_calendar=True),
    "Season, annual origins": years_by_quarter,
}
