"""Lines whose truth is known, and a short way to value them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from robot.claims.experience import Claims
from robot.claims.periods import Grid
from robot.definition.loading import parse_definition
from robot.documents import to_document
from robot.simulator import simulate
from robot.simulator.example_book import AS_AT, DEFINITIONS, write_example
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line


def triangle(paid, development_months=12, **columns):
    """The past part of squares of (origin, development), with annual origins from 2001."""
    grid = Grid(2001 * 12, 12, development_months)
    arrays = {name: np.asarray(x, float)[None] for name, x in {"paid": paid, **columns}.items()}
    claims = Claims("line", grid, len(paid) * grid.step - 1, **arrays)
    cells = {name: np.where(claims.past, x, np.nan) for name, x in arrays.items() if x.ndim == 3}
    return replace(claims, **cells)


def still_to_pay(square):
    origin, age = np.indices(np.shape(square))
    return np.asarray(square)[origin + age >= len(square)].sum()


def hoerl(origins=10, ages=10, size=1000.0):
    age = np.arange(ages)
    return np.tile(size * (age + 1) * np.exp(-0.7 * age), (origins, 1))


@cache
def annual(seed=1, **options):
    """Twelve years of a medium tail to 2025, with all measures."""
    return simulate(seed, origins=12, periods="annual", claims_per_quarter=300, **options)


def valued(claims, settings=None, **options):
    return value_line(Inputs(claims, parse_definition(settings or {}, "settings"), **options))


def summary(claims, settings=None, **options):
    """As JSON gives it."""
    return to_document(valued(claims, settings, **options).summary)


def table(result, name):
    return pd.DataFrame(result.tables[name])


def flagged(found, severity="review"):
    return [flag["code"] for flag in found["flags"] if flag["severity"] == severity]


def example_book_of(folder, *names, as_at=AS_AT):
    """The example book with only these lines, which is quicker to value."""
    write_example(folder, as_at)
    for name in DEFINITIONS.keys() - names:
        (folder / f"{name}.toml").unlink()
