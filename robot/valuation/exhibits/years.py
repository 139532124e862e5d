"""Rolling origins up to years."""

from collections.abc import Sequence

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.claims.periods import YEAR, Grid, Period


def rolls_up(grid: Grid) -> bool:
    return grid.dated and grid.origin_months < YEAR


def years_of(claims: Claims, origins: Sequence[str]) -> list[str]:
    """The calendar year in which each origin ends. Years and numbered origins keep their names."""
    return [str(Period.parse(one).year) if rolls_up(claims.grid) else one for one in origins]


def summed_by(labels: Sequence[str], values: Floats) -> Floats:
    """The sum of each run of rows with one label. It is unknown if any of them is."""
    firsts = [at for at, label in enumerate(labels) if not at or label != labels[at - 1]]
    return np.add.reduceat(values, firsts, axis=0)
