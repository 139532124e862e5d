"""The seasons that a line's filters project, in figures and in words."""

from calendar import month_abbr
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.claims.periods import QUARTER, YEAR, Grid
from robot.flags import Code, Flag
from robot.models.fitting import FittedRatio
from robot.models.specification.seasons import CALENDAR_SEASON, ORIGIN_SEASON, cycles, fading

_KINDS = {ORIGIN_SEASON: "origin", CALENDAR_SEASON: "calendar"}


@dataclass(frozen=True, eq=False)
class Season:
    """Each part of the year against their average, on the link's scale."""

    kind: str
    parts: list[str]
    mean: Floats
    sd: Floats


def _parts(grid: Grid, key: str, per_year: int) -> dict[int, str]:
    """The name of each part of the year, by its place in the cycle, from January."""
    if not grid.dated:
        return {place: f"period {place + 1}" for place in range(per_year)}
    first = grid.start + grid.origin_months if key == ORIGIN_SEASON else grid.end(0)
    months = (first - 1 + np.arange(per_year) * YEAR // per_year) % YEAR
    return {
        place: f"Q{months[place] // QUARTER + 1}"
        if per_year == 4
        else month_abbr[months[place] + 1]
        for place in months.argsort().tolist()
    }


def seasons_of(fitted: FittedRatio) -> Iterator[Season]:
    """Averaged over the development periods, each by its amounts."""
    fit, line = fitted.fit, fitted.line
    for key, cycle in cycles(line).items():
        if (own := fitted.design.slices.get(key)) is None:
            continue
        parts = _parts(line.claims.grid, key, cycle.per_year)
        early = np.average(fading(fitted.cells[2], fitted.cells[2].min()), weights=fitted.fitted)
        columns = np.kron([1, early], np.eye(cycle.per_year) - 1 / cycle.per_year)[list(parts)]
        variance = np.vecdot(columns @ fit.covariance[own, own], columns)
        yield Season(_KINDS[key], list(parts.values()), columns @ fit.mean[own], np.sqrt(variance))


def season_notes(filters: Sequence[FittedRatio]) -> Iterator[Flag]:
    """One for each kind of season, from the first filter that has it."""
    found = [(fitted, season) for fitted in filters for season in seasons_of(fitted)]
    for key, kind in _KINDS.items():
        having = [pair for pair in found if pair[1].kind == kind and pair[0].family.link == "log"]
        if not having:
            continue
        (fitted, season), *others = having
        factors = np.exp(season.mean) / np.exp(season.mean).mean()
        figures = dict(zip(season.parts, factors.tolist(), strict=True))
        listed = ", ".join(f"{part} {factor:.2f}" for part, factor in figures.items())
        also = ", ".join(other.ratio.name for other, _ in others)
        yield Flag(
            Code.SEASON,
            "note",
            f"{fitted.specification.subject} have a season by {kind} period, which is projected. "
            f"Against the year's average: {listed}."
            + (f" Other filters with one: {also}." if also else ""),
            f"If it will not recur, set `{key} = 0` for the filter, or `models.seasons = false`.",
            filter=fitted.ratio.name,
            measure=fitted.specification.measures[0],
            figures=figures,
        )
