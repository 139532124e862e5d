"""Seasons: effects that come back each year, by origin period or by calendar period."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.filters.hyperparameters import Prior
from robot.filters.iterated_glm import Fit
from robot.filters.recurrence import recurrence
from robot.models.experience import Experience
from robot.models.specification.design import Cells
from robot.models.specification.settings import FilterSettings
from robot.models.specification.terms import Effect, PriorSd

ORIGIN_SEASON, CALENDAR_SEASON = "origin_season", "calendar_season"
LEAST_ODDS = 20  # For a season against none, before it joins a filter.


@dataclass(frozen=True, eq=False)
class Cycle:
    """One way in which a line's cells go round the year."""

    periods: Ints  # (origin, development): the number of each cell's origin, or of its diagonal
    per_year: int

    def columns(self, first_age: int) -> Floats:
        """Each part of the year against their average; then the same, fading with development."""
        parts = np.eye(self.per_year)[self.periods % self.per_year] - 1 / self.per_year
        early = fading(np.arange(self.periods.shape[1]), first_age)
        return np.concatenate([parts, parts * early[:, None]], axis=2)


def fading(ages: Ints, first_age: int) -> Floats:
    """A season differs at young ages, where the denominator has only just been through it too."""
    left: Floats = 1 / (1 + np.maximum(ages - first_age, 0))
    return left


def cycles(line: Experience) -> dict[str, Cycle]:
    """Those that the line's grid is fine enough to show, by the setting that fixes their size."""
    grid, positions = line.claims.grid, line.future.positions
    found = {
        ORIGIN_SEASON: Cycle(np.indices(positions.shape)[0], grid.origins_per_year),
        CALENDAR_SEASON: Cycle(positions, grid.per_year),
    }
    return {key: cycle for key, cycle in found.items() if cycle.per_year > 1}


def given_seasons(line: Experience, settings: FilterSettings) -> dict[str, float]:
    """The size of each season that is not left to the data. Nil is no season."""
    sizes = {}
    for key in cycles(line):
        if not line.settings.seasons or (
            key == CALENDAR_SEASON and not line.settings.calendar_terms
        ):
            sizes[key] = 0.0
        elif (given := getattr(settings, key)) is not None:
            sizes[key] = given
        elif settings.family == "gamma_reciprocal":  # The priors are for a log link.
            sizes[key] = 0.0
    return sizes


def season_effects(line: Experience, cells: Cells, sizes: Mapping[str, float]) -> list[Effect]:
    return [
        Effect(key, cycle.columns(cells[2].min()), PriorSd(sizes[key]), np.ones(2 * cycle.per_year))
        for key, cycle in cycles(line).items()
        if sizes.get(key)
    ]


def _indicators(groups: Ints) -> Floats:
    indicators: Floats = (groups[:, None] == np.unique(groups)).astype(float)
    return indicators


def seasons_shown(
    line: Experience, cells: Cells, fit: Fit, prior: Prior, settled: Mapping[str, float]
) -> dict[str, float]:
    """The size of each season, other than those `settled`, that a fit without it shows clearly."""
    _, origin, age = cells
    shown = {}
    for key, cycle in cycles(line).items():
        periods = cycle.periods[origin, age]
        if key in settled or np.ptp(periods) < cycle.per_year:
            continue
        passing = _indicators(periods)
        if line.claims.grid.step > 1:  # Each age then always falls in the same part of the year.
            passing = np.hstack([passing, _indicators(age)])
        found = recurrence(fit, prior, cycle.columns(age.min())[origin, age], passing)
        if found.log_odds > np.log(LEAST_ODDS):
            shown[key] = found.size
    return shown
