"""What the generators share, and how the robot is scored on their lines."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.claims.periods import YEAR, Grid
from robot.definition.loading import parse_definition
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line


@dataclass(frozen=True)
class DrawnLine:
    claims: Claims
    expected: float  # The true mean of what is outstanding.
    outcome: float  # What was then paid.
    horizon: int | None = None
    settings: dict = field(default_factory=dict)


Generator = Callable[[np.random.Generator], DrawnLine]


@dataclass(frozen=True)
class Score:
    ratio: float  # The reserve over the true mean, averaged over the lines.
    error: float  # The median of its distance from 1.
    inside: float  # The share of outcomes inside the 90% interval.
    ok: float  # The share of lines that call nobody.


def pattern(random: np.random.Generator, ages: int, per_year: int = 1) -> Floats:
    """A Hoerl curve of some shape and speed, which sums to 1."""
    years = (np.arange(ages) + 1) / per_year
    curve = years ** random.uniform(0.3, 1.5) * np.exp(-random.uniform(0.6, 1.1) * years)
    return curve / curve.sum()


def sizes(random: np.random.Generator, origins: int, per_year: int = 1) -> Floats:
    """Each origin's expected cost, in a book that grows or shrinks a little."""
    growth = random.uniform(-0.02, 0.06) * np.arange(origins) / per_year
    return 10 ** random.uniform(4, 7) * np.exp(growth + random.normal(0, 0.02, origins))


def from_means(
    random: np.random.Generator,
    means: Floats,
    ages: int | None = None,
    per_year: int = 1,
    horizon: int | None = None,
) -> DrawnLine:
    """Gamma noise on (origin, development) means, seen to the last origin's end and to `ages`."""
    cv = random.uniform(0.04, 0.12)
    paid = means * random.gamma(cv**-2, cv**2, means.shape)
    origin, age = np.indices(means.shape)
    future = origin + age >= len(means)
    known = np.where(future, np.nan, paid)[None, :, : ages or len(means)]
    grid = Grid(2001 * YEAR, YEAR // per_year, YEAR // per_year)
    counted = future & (age < (horizon or np.inf))
    claims = Claims("line", grid, len(means) - 1, known)
    return DrawnLine(claims, means[counted].sum(), paid[counted].sum(), horizon)


def score(generator: Generator, lines: int = 10, seed: int = 0) -> Score:
    rows = []
    for number in range(lines):
        line = generator(np.random.default_rng([seed, number]))
        definition = parse_definition(line.settings, "settings")
        found = value_line(Inputs(line.claims, definition, horizon=line.horizon)).summary
        inside = found.percentiles[4] <= line.outcome <= found.percentiles[94]
        rows.append((found.mean / line.expected, inside, found.status == "ok"))
    ratio, inside, ok = np.array(rows).T
    return Score(ratio.mean(), np.median(np.abs(ratio - 1)), inside.mean(), ok.mean())
