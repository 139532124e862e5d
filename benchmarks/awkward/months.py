"""Monthly lines, valued at the end of any month."""

from dataclasses import replace

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes
from robot.arrays import Floats
from robot.claims.periods import YEAR
from robot.definition.grain import at_its_grain
from robot.definition.settings import Definition

LIFETIME = 300  # Months, after which nothing is left.


def _line(random: np.random.Generator, months: int, paid: Floats, ages: int = 0) -> DrawnLine:
    """As the robot would take it from a file, with exposure half of the time."""
    costs = sizes(random, months, YEAR)
    means = np.outer(costs, np.pad(paid, (0, LIFETIME - len(paid))))
    line = from_means(random, means, ages, per_year=YEAR)
    exposure = costs * random.lognormal(0, 0.03, months) if random.random() < 0.5 else None
    claims = replace(line.claims, exposure=None if exposure is None else exposure[None])
    return replace(line, claims=at_its_grain(replace(claims, summable=True), Definition(), None))


def _quick(random: np.random.Generator, lags: int) -> Floats:
    """A pattern that is all but over after `lags` months."""
    return pattern(random, lags, per_year=1) if lags < 9 else pattern(random, lags, lags // 6)


def within_a_year(random: np.random.Generator) -> DrawnLine:
    return _line(random, random.integers(20, 49), _quick(random, random.integers(9, 15)))


def within_six_months(random: np.random.Generator) -> DrawnLine:
    """The file stops at the sixth lag, by when little is being paid."""
    return _line(random, random.integers(15, 37), pattern(random, LIFETIME), ages=6)


def over_years(random: np.random.Generator) -> DrawnLine:
    return _line(random, random.integers(40, 61), pattern(random, LIFETIME, random.integers(3, 8)))


def long_history(random: np.random.Generator) -> DrawnLine:
    return _line(
        random, random.integers(123, 201), pattern(random, LIFETIME, random.integers(2, 13))
    )


KINDS = {
    "Monthly, paid within a year": within_a_year,
    "Monthly, six lags": within_six_months,
    "Monthly, paid over years": over_years,
    "Monthly, a long history": long_history,
}
