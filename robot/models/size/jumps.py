"""A spike-and-slab model of origins' log sizes.

    reading = line + random walk + origin's own effect + season + reading error + jumps

A jump is rare and large, and moves one origin or all from it on. The other terms are normal, with
standard deviations that are averaged over a grid. Jumps are added one at a time, likeliest first.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from robot.arrays import Bools, Floats
from robot.models.size.change import SizeChange
from robot.models.size.readings import Readings

JUMPS_A_YEAR = 0.01  # Of each kind.
LEAST_CHANCE = 0.2  # A less likely jump is left to the filters' drift.
MOST_JUMPS = 4
FEWEST_ORIGINS = 6
# The slab. A smaller move is ordinary drift, and a larger one is more likely an error.
_UP = np.arange(np.log(1.35), np.log(20), 0.05)
SIZES = np.concatenate([-_UP, _UP])
SLAB = np.exp(-np.abs(SIZES)) / np.exp(-np.abs(SIZES)).sum()
# Standard deviations, each with its prior weight.
ORDINARY = {0.015: 0.2, 0.035: 0.3, 0.07: 0.25, 0.14: 0.15, 0.28: 0.07, 0.56: 0.03}
SEASON = {0.0: 0.8, 0.3: 0.2}
# Multiples of a reading's past error, which rests on few origins and is heavy-tailed.
ERROR = {0.8: 0.6, 1.4: 0.33, 2.5: 0.07}
LEVEL_SD, TREND_SD, KNOWN_JUMP_SD = 3.0, 0.1, 2.0


@dataclass(frozen=True, eq=False)
class _Ordinary:
    """The model without a jump, at each point of the grid."""

    covariance: Floats  # (point, origin, origin)
    error: Floats  # (point, origin): the part of its diagonal that is the readings' error
    log_prior: Floats


def _ordinary(readings: Readings, seen: Bools, per_year: int) -> _Ordinary:
    origins = np.flatnonzero(seen)
    years, shift = (origins - origins[0]) / per_year, readings.calendar[seen]
    fixed = LEVEL_SD**2 + TREND_SD**2 * np.outer(years, years) + np.outer(shift, shift)
    parts = [
        np.minimum.outer(years, years),
        np.eye(len(origins)),
        np.equal.outer(origins % per_year, origins % per_year),
        np.diag(readings.variance[seen]),
    ]
    grids = (ORDINARY, ORDINARY, SEASON if per_year > 1 else {0.0: 1.0}, ERROR)
    points = np.array(list(product(*(grid.items() for grid in grids))))
    variances = points[..., 0] ** 2
    return _Ordinary(
        fixed + np.tensordot(variances, np.array(parts), 1),
        np.outer(variances[:, -1], readings.variance[seen]),
        np.log(points[..., 1]).sum(axis=1),
    )


def _evidence(
    sizes: Floats, model: _Ordinary, free: Floats, shapes: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each shape of jump: its log Bayes factor, its log size, and its `SizeChange.gap`.

    The `free` shapes may take any size.
    """
    covariance = model.covariance + KNOWN_JUMP_SD**2 * free.T @ free
    precision = np.linalg.inv(covariance)
    pulls, relief = precision @ sizes, shapes @ precision
    fit = model.log_prior - (np.linalg.slogdet(covariance)[1] + pulls @ sizes) / 2
    fit -= np.logaddexp.reduce(fit)
    score, information = pulls @ shapes.T, (relief * shapes).sum(axis=2)
    logs = fit[:, None, None] + score[..., None] * SIZES - information[..., None] * SIZES**2 / 2
    peak = logs.max(axis=(0, 2))
    posterior = np.exp(logs - peak[:, None]) * SLAB  # (point, shape, size)
    mass = posterior.sum(axis=(0, 2))
    weights, moments = posterior.sum(axis=2) / mass, posterior @ SIZES / mass
    # An origin's smoothed size is its reading, less its error variance times its pull.
    errors = model.error * pulls
    gaps = np.exp(fit) @ errors - weights.T @ errors
    gaps += np.einsum("ps,po,pso->so", moments, model.error, relief)
    return peak + np.log(mass), moments.sum(axis=0), gaps


def _chance(log_odds: float) -> float:
    return float(np.exp(-np.logaddexp(0, -log_odds)))


def find_jumps(
    readings: Readings, per_year: int, declared: Floats, measure: str, segment: int
) -> list[SizeChange]:
    """`per_year` counts origins. `declared` has a row for each change that is already modelled."""
    seen = ~np.isnan(readings.size)
    if seen.sum() < FEWEST_ORIGINS:
        return []
    origins, starts = np.arange(len(seen)), np.flatnonzero(seen)[:, None]
    # The newest origin's jump is of both kinds, and is taken to last.
    shapes = np.vstack([origins == starts[:-1], origins >= starts[2:]])
    prior_odds = np.log(JUMPS_A_YEAR / per_year * np.append(np.ones(len(shapes) - 1), 2))
    sizes = readings.size[seen] - np.median(readings.size[seen])
    model = _ordinary(readings, seen, per_year)

    def weigh(tried: Bools, given: list[int]) -> tuple[Floats, Floats, Floats]:
        free = np.vstack([declared, shapes[given]])[:, seen]
        return _evidence(sizes, model, free, tried[:, seen].astype(float))

    chosen: list[int] = []
    while len(chosen) < MOST_JUMPS:
        odds = weigh(shapes, chosen)[0] + prior_odds
        if _chance(odds.max()) < LEAST_CHANCE:
            break
        chosen.append(int(odds.argmax()))

    changes = []
    for one in list(chosen):  # Each is weighed again, now that the others are known.
        (evidence,), (size,), (gaps,) = weigh(shapes[[one]], [n for n in chosen if n != one])
        if (chance := _chance(evidence + prior_odds[one])) < LEAST_CHANCE:
            chosen.remove(one)
            continue
        gap = np.zeros(len(seen))
        gap[seen] = gaps * shapes[one, seen]
        variance = 1 / (1 / (readings.variance[shapes[one] & seen] + 1e-9)).sum()
        changes.append(
            SizeChange(measure, segment, shapes[one], chance, float(np.exp(size)), variance, gap)
        )
    return changes
