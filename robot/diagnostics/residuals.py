"""McGuire's evidence (section 4.8): residuals, the previous origin's curve, parameters' paths."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.diagnostics.seasons import seasons_of
from robot.models.fitting import FittedRatio

_CALENDAR = ("calendar_step", "trend_start", "trend_step", "calendar_shock")


@dataclass(frozen=True, eq=False)
class Path:
    term: str
    axis: str
    label: list[str]
    mean: Floats
    sd: Floats


def deviance_residuals(fitted: FittedRatio) -> Floats:
    observations, mean = fitted.fit.observations, fitted.family.mean(fitted.fit.predictor)
    deviance = fitted.family.deviance(observations.values, mean) * observations.weights
    return np.sign(observations.values - mean) * np.sqrt(
        deviance / fitted.fit.linearised.dispersion
    )


def previous_curve(fitted: FittedRatio) -> Floats:
    """Each cell's amount with the previous origin's parameters; NaN for the first origin."""
    space = fitted.fit.space
    states = (fitted.prior_mean + fitted.fit.mean)[fitted.design.statics :].reshape(space.rows, -1)
    change = ((states[space.row - 1] - states[space.row]) * space.drifting).sum(axis=1)
    return np.where(space.row > 0, fitted.amounts(fitted.fit.predictor + change), np.nan)


def parameter_paths(fitted: FittedRatio) -> Iterator[Path]:
    design, fit, claims = fitted.design, fitted.fit, fitted.line.claims
    mean = fitted.prior_mean + fit.mean
    centring = np.eye(design.origins) - 1 / design.origins
    for place, term in enumerate(design.drifting_terms):
        own = slice(design.statics + place, None, len(design.drifting_terms))
        if fit.variances.start[:, place].any() or fit.variances.drift[:, place].any():
            # About the path's own average, which trades off with other terms and would swamp it.
            variance = (centring @ fit.covariance[own, own] * centring).sum(axis=1)
            sd = np.sqrt(np.maximum(variance, 0))
            yield Path(term.formula, "origin", claims.origins, mean[own], sd)

    def effect(
        term: str,
        axis: str,
        keys: tuple[str, ...],
        at: tuple[list[int], list[int]],
        labels: list[str],
    ) -> Iterator[Path]:
        wanted = np.zeros(design.statics, bool)
        for key in design.slices.keys() & keys:
            wanted[design.slices[key]] = True
        if wanted.any():
            places = np.flatnonzero(wanted)
            columns = fitted.effect_grid[at][:, places - len(design.static_terms)]
            variance = (columns @ fit.covariance[np.ix_(places, places)] * columns).sum(axis=1)
            yield Path(term, axis, labels, columns @ mean[places], np.sqrt(np.maximum(variance, 0)))

    ages = list(range(claims.paid.shape[2]))
    first = ([0] * len(ages), ages)
    yield from effect(
        "departure from the basis",
        "development",
        ("development_step",),
        first,
        list(map(str, ages)),
    )
    diagonals, cell = np.unique(claims.positions[claims.past], return_index=True)
    origin, development = (index[cell].tolist() for index in np.nonzero(claims.past))
    periods = [str(claims.grid.period(int(position))) for position in diagonals]
    yield from effect("calendar effect", "period", _CALENDAR, (origin, development), periods)
    for season in seasons_of(fitted):
        yield Path(f"{season.kind} season", "time of year", season.parts, season.mean, season.sd)
