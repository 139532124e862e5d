"""The structures that Renshaw (1989, section 3) gives to the logarithms of payments."""

from typing import Literal

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.classical.regression import Design, constant
from robot.classical.triangle import Triangle
from robot.errors import DefinitionError, ModelError

Case = Literal["I", "II", "III", "IV"]
Curves = Literal["shared", "own"]

MIN_CURVE_CELLS = 4  # One more than a curve's three parameters.


def case_design(
    triangle: Triangle, usable: Bools, case: Case, curves: Curves, free_periods: int | None
) -> Design:
    if curves not in ("shared", "own"):
        raise DefinitionError(f'curves must be "shared" or "own", not {curves!r}')
    match case:
        case "I":
            return development_only(triangle, usable) + origin_effects(triangle, usable)
        case "II":
            return development_only(triangle, usable) + calendar_effects(triangle, usable)
        case "III":
            levels = constant(triangle) + origin_effects(triangle, usable)
            return levels + _curves(triangle, usable, 0, curves)
        case "IV":
            free = periods_before_curve(triangle, case, free_periods)
            early = np.where(triangle.development < free, triangle.development, 0)
            levels = constant(triangle) + effects("development", early, usable)
            return (
                levels + origin_effects(triangle, usable) + _curves(triangle, usable, free, curves)
            )
    raise DefinitionError(f'the case must be "I", "II", "III" or "IV", not {case!r}')


def periods_before_curve(triangle: Triangle, case: Case, free_periods: int | None) -> int:
    """How many development periods have an effect of their own, before any curve takes over."""
    ages = triangle.paid.shape[1]
    if case != "IV":
        return 0 if case == "III" else ages
    if free_periods is not None and free_periods < 1:
        raise DefinitionError(f"free_periods must be at least 1, not {free_periods}")
    return free_periods or max(ages // 3, 1)


def effects(word: str, level: Ints, usable: Bools, labels: list[str] | None = None) -> Design:
    """A term for each level that has a usable cell, but the first."""
    levels = np.unique(level[usable])[1:]
    names = [f"{word} {labels[index] if labels else index}" for index in levels]
    return Design.of(names, level[..., None] == levels)


def development_only(triangle: Triangle, usable: Bools) -> Design:
    return constant(triangle) + effects("development", triangle.development, usable)


def origin_effects(triangle: Triangle, usable: Bools) -> Design:
    return effects("origin", triangle.origin, usable, triangle.claims.origins)


def calendar_effects(triangle: Triangle, usable: Bools) -> Design:
    """A level for each past calendar period. Later ones go on from the newest at the past trend.

    The periods are as long as an origin: any shorter, and they would be confused with development.
    """
    grid, latest = triangle.claims.grid, triangle.claims.latest
    back = -triangle.ahead // grid.step
    levels, cells = np.unique(back[usable], return_counts=True)
    if len(levels) < 2:
        raise ModelError("it needs positive payments in two calendar periods to find a trend")
    centred = np.average(levels, weights=cells) - levels
    slope = cells * centred / (cells @ centred**2)
    projected: Floats = (levels == levels[0]) + (levels[0] - back)[..., None] * slope
    values = np.where(triangle.future[..., None], projected, back[..., None] == levels)
    names = [f"period {grid.period(latest - level * grid.step)}" for level in levels]
    return Design.of(names[-2::-1], values[..., -2::-1])


def _curves(triangle: Triangle, usable: Bools, start: int, curves: Curves) -> Design:
    """Hoerl curves from development `start` on.

    An origin can have its own only if it was seen over half of the curve's span. Any other shares
    that of the nearest origin that was.
    """
    span = triangle.paid.shape[1] - start
    if span < MIN_CURVE_CELLS:
        raise ModelError(f"a curve needs at least {MIN_CURVE_CELLS} development periods to follow")
    age = triangle.development
    terms = {"log development": np.log1p(age), "development": age}
    if start:
        terms = {"level": np.ones(age.shape), **terms}
    shapes = np.stack(list(terms.values()), axis=2) * (age >= start)[..., None]
    owners = np.flatnonzero(usable[:, start:].sum(axis=1) >= max(MIN_CURVE_CELLS, span / 2))
    if curves == "shared" or not owners.size:
        return Design.of([f"curve: {term}" for term in terms], shapes)
    nearest = np.abs(np.arange(len(age))[:, None] - owners).argmin(axis=1)
    member = nearest[:, None] == np.arange(len(owners))
    values = member[:, None, :, None] * shapes[:, :, None, :]
    names = [f"curve {triangle.claims.origins[i]}: {term}" for i in owners for term in terms]
    return Design.of(names, values.reshape(*age.shape, -1))
