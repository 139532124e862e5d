"""Lines valued part of the way through an origin, from claims whose accident dates are known."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.awkward.drawing import DrawnLine
from robot.claims.experience import Claims
from robot.claims.periods import QUARTER, YEAR, Grid
from robot.simulator.histories import live
from robot.simulator.profiles import PROFILES

START = 2001 * YEAR


def part_way(
    random: np.random.Generator,
    origin_months: int = YEAR,
    development_months: int = YEAR,
    months: int | None = None,
    aligned: bool = False,
    measures: bool | None = None,
    underwriting: bool = False,
) -> DrawnLine:
    """Valued `months` into the newest origin. If `aligned`, every diagonal ends at that month."""
    profile = PROFILES[random.choice(list(PROFILES))]
    months = months or int(random.integers(1, origin_months))
    if origin_months > development_months:
        months = -(-months // development_months) * development_months % origin_months or QUARTER
    origins = int(random.integers(9, 13)) * (1 if origin_months == YEAR else 3)
    years = np.arange(origins) * origin_months / YEAR
    exposure = (
        random.uniform(300, 900) * origin_months * np.exp(random.uniform(-0.02, 0.05) * years)
    )
    origin = np.repeat(
        np.arange(origins), random.poisson(exposure * random.lognormal(0, 0.03, origins))
    )
    accidents = years[origin] + random.random(origin.size) * origin_months / YEAR
    accidents += underwriting * random.random(origin.size)
    histories = live(accidents, profile, random)
    inflation = random.uniform(0, 0.05)

    date = (origins - 1) * origin_months + months
    to_run = -date % development_months
    grid = Grid(START, origin_months, development_months, short_by=to_run * aligned)
    latest = (date - 1 + grid.short_by) // development_months

    def triangle(times, of, amounts=None):
        position = (times * YEAR + grid.short_by).astype(int) // development_months
        cell, seen = of * (latest + 1) + position - of * grid.step, times * YEAR < date
        sums = np.bincount(
            cell[seen], amounts if amounts is None else amounts[seen], origins * (latest + 1)
        )
        return sums.reshape(1, origins, -1).astype(float)

    payer, paid_at = origin[histories.claim], histories.paid_at
    amounts = histories.amount * (1 + inflation) ** paid_at
    cells = {"paid": triangle(paid_at, payer, amounts)}
    positions = np.arange(origins)[:, None] * grid.step + np.arange(latest + 1)
    if random.random() < 0.5 if measures is None else measures:
        held = triangle(histories.reported_at, origin, histories.first_estimate)
        held = (held + triangle(paid_at, payer, histories.estimate_change)).cumsum(axis=2)
        ends = np.minimum(grid.end(0) - START + positions * development_months, date)
        cells["case_estimate"] = (held * (1 + inflation) ** (ends / YEAR)).round()
        cells["reported"] = triangle(histories.reported_at, origin)
        cells["finalised"] = triangle(histories.finalised_at, origin)
    known = {name: np.where(positions > latest, np.nan, one) for name, one in cells.items()}
    claims = Claims("line", grid, latest, **known, months_to_run=to_run * (not aligned))
    if random.random() < 0.6:
        if random.random() < 0.5:  # Earned to date, and not the whole origin's.
            exposure[-1] *= months / origin_months
        claims = replace(claims, exposure=exposure[None])
    counts = underwriting | (accidents[histories.claim] * YEAR < date)
    outcome = float(amounts[counts & (paid_at * YEAR >= date)].sum())
    return DrawnLine(replace(claims, underwriting=underwriting), outcome, outcome)


KINDS = {
    "Part way: years by quarter": partial(part_way, development_months=QUARTER),
    "Part way: short first age": partial(part_way, aligned=True),
    "Part way: short newest diagonal": part_way,
    "Part way: quarters": partial(part_way, origin_months=QUARTER, development_months=QUARTER),
    "Part way: underwriting years": partial(part_way, underwriting=True),
}
