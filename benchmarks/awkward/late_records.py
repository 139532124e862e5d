"""Sound lines whose records start years after their first origin."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes


def late_records(
    random: np.random.Generator, per_year: int = 1, growth: tuple[float, float] = (0, 0)
) -> DrawnLine:
    """A fifth to a half of the diagonals are blank, and the book grows at a further yearly rate."""
    origins = int(random.integers(10, 17) if per_year == 1 else random.integers(24, 37))
    years = np.arange(origins) / per_year
    size = sizes(random, origins, per_year) * np.exp(random.uniform(*growth) * years)
    paid = pattern(random, origins, per_year * random.choice([1, 2]))
    line = from_means(random, np.outer(size, paid), per_year=per_year, horizon=origins)
    claims = line.claims
    unknown = claims.positions < random.uniform(0.2, 0.5) * origins
    return replace(line, claims=replace(claims, paid=np.where(unknown, np.nan, claims.paid)))


KINDS = {
    "Late records": late_records,
    "Late records, growing": partial(late_records, growth=(0.1, 0.3)),
    "Late records, shrinking": partial(late_records, growth=(-0.2, -0.1)),
    "Late records, growing by quarter": partial(late_records, per_year=4, growth=(0.1, 0.3)),
}
