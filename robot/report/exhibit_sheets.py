"""The workbook's sheets for the exhibit, the link ratios and the period just past."""

from collections.abc import Iterator

import numpy as np

from robot.report import development, exhibit, movement
from robot.report.table import Column, ReportRow
from robot.valuation.exhibits.standard import exhibit_of
from robot.valuation.exhibits.years import years_of
from robot.valuation.result import Result

# Each sheet's note, and its columns after the line's name.
SHEETS = {
    "Exhibit": (
        "Payments are as recorded, and the reserve is in today's money. A blank is unknown.",
        [Column("Segment"), Column("Year"), Column("Origin"), *exhibit.COLUMNS.values()],
    ),
    "Development": (
        "By years. Amounts are as recorded, and link ratios are after any indexation.",
        [
            *map(Column, ("Measure", "Origin")),
            Column("Age in months", "whole"),
            *(Column(name, "amount") for name in ("Cumulative", "Incremental", "Projected")),
            Column("Link ratio to next", "factor"),
        ],
    ),
    "Factors": (
        "Averages of the link ratios, beside the factors that the projection implies.",
        [*map(Column, ("Measure", "Factor", "Months")), Column("Value", "factor")],
    ),
    "Prior development": (
        "On the last valuation's origins. Positive is adverse. Expected payments are that "
        "valuation's, and the rest are the chain ladder's.",
        [
            *map(Column, ("Year", "Origin")),
            *movement.RESERVES.values(),
            *(
                Column(f"{side} {measure}", "count" if movement.is_count(measure) else "amount")
                for measure in movement.FLOWS
                for side in ("Actual", "Expected")
            ),
        ],
    ),
}


def rows(result: Result) -> Iterator[tuple[str, ReportRow]]:
    claims, premium = result.inputs.claims, exhibit_of(result).looks_like_premium
    years = years_of(claims, claims.origins)
    for segment in claims.segments:
        for year, row in zip(
            years, exhibit.rows(exhibit_of(result, segment), premium), strict=True
        ):
            yield "Exhibit", (segment, year, *row)
    yield from _development(result)
    for one in moved.by_origin if (moved := result.summary.movement) else ():
        reserves = (getattr(one, key) for key in movement.RESERVES)
        flows = (side.get(name) for name in movement.FLOWS for side in (one.actual, one.expected))
        yield "Prior development", (*years_of(claims, [one.origin]), one.origin, *reserves, *flows)


def _development(result: Result) -> Iterator[tuple[str, ReportRow]]:
    for measure, recorded, restated in development.by_measure(result):
        name, shape = measure.capitalize(), recorded.cumulative.shape
        cells = np.full((*shape, 4), np.nan)
        cells[..., 0], cells[..., 1] = recorded.cumulative, recorded.incremental
        if recorded.projected is not None:
            cells[..., 2] = recorded.projected[:, : shape[1]]
        cells[:, :-1, 3] = restated.link_ratios
        for origin, age in np.argwhere(~np.isnan(cells).all(axis=2)):
            place = (name, recorded.origins[origin], int(recorded.ages[age]))
            yield "Development", (*place, *cells[origin, age].tolist())
        steps = development.steps_of(restated)
        for title, factors in restated.factors.items():
            for age in np.flatnonzero(~np.isnan(factors)):
                yield "Factors", (name, title, steps[age], float(factors[age]))
