"""Lines for the classical methods' tests."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from robot.claims.experience import Claims
from robot.claims.periods import Grid
from robot.definition.loading import load_line

TAYLOR_ASHE = Path(__file__).parents[2] / "lines_of_business/published/taylor_ashe.toml"
PRINTED = 1e-5  # The papers' single-precision arithmetic leaves differences of this size.


@cache
def taylor_ashe():
    return load_line(TAYLOR_ASHE).reading.claims


def line(square, development_months=12, **columns):
    """The past part of a square of payments, with annual origins from 2001."""
    grid = Grid(2001 * 12, 12, development_months)
    square = np.asarray(square, dtype=float)
    columns = {name: np.asarray(values, dtype=float)[None] for name, values in columns.items()}
    claims = Claims("line", grid, len(square) * grid.step - 1, square[None], **columns)
    return replace(claims, paid=np.where(claims.past, claims.paid, np.nan))


def with_cells(claims, cells, column="paid"):
    values = getattr(claims, column).copy()
    for (origin, development), value in cells.items():
        values[0, origin, development] = value
    return replace(claims, **{column: values})


def means(origins=15, ages=12, trends=0.0):
    """Expected payments, given the calendar trend into each period."""
    origin, age = np.indices((origins, ages))
    levels = np.cumsum(np.broadcast_to(trends, origins + ages))
    return 2000 * (1 + 0.3 * np.sin(origin)) * (age + 1) * np.exp(-0.5 * age + levels[origin + age])


def poisson_square(seed, expected, scale=5.0):
    return scale * np.random.default_rng(seed).poisson(expected / scale)
