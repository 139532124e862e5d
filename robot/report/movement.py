"""The period just past: prior development, and actual against expected."""

from collections.abc import Iterator, Sequence

import numpy as np

from robot import numerals
from robot.claims.measures import MEASURES, worded
from robot.report import words
from robot.report.charts.chart import Chart
from robot.report.charts.reserve import waterfall
from robot.report.table import Column, ColumnKind, ReportRow, ReportTable
from robot.valuation.exhibits.years import summed_by, years_of
from robot.valuation.line_summary import Movement
from robot.valuation.result import Result

FLOWS = ("paid", "incurred", "reported", "finalised")
RESERVES = {
    "opening": Column("Opening reserve", "amount"),
    "indexation": Column("Indexation", "change"),
    "closing": Column("Closing reserve", "amount"),
    "prior_development": Column("Prior development", "change"),
}


def is_count(measure: str) -> bool:
    return measure in MEASURES and not MEASURES[measure].is_amount


def _causes(moved: Movement, development: float) -> dict[str, float]:
    """The parts of prior development."""
    surprise = moved.prior_payments + moved.expected_payments
    return {
        "Payments over those expected": surprise,
        "Change in the estimate of what is left": moved.experience,
        "Settings and interventions": development - surprise - moved.experience - moved.release,
        "New release": moved.release,
    }


def steps(moved: Movement) -> dict[str, float]:
    """From the opening reserve to the closing one, by prior development and actual payments."""
    if (development := moved.prior_development) is None:
        return words.movement_steps(moved)
    return {
        "Opening reserve": moved.opening,
        "Prior development": development - moved.release,
        "New release": moved.release,
        "Actual payments": -moved.prior_payments,
        "Indexation": moved.indexation,
        "New origins": moved.closing - sum(row.closing for row in moved.by_origin),
        "Closing reserve": moved.closing,
    }


def chart(result: Result) -> Chart | None:
    if (moved := result.summary.movement) is None:
        return None
    note = f"Paid since on the earlier origins: {numerals.brief(moved.actual_payments)}."
    title = f"Movement from {moved.opening_date} to {moved.closing_date}"
    named = {worded(name, result.summary.measure): step for name, step in steps(moved).items()}
    return waterfall(title, note, named, words.units_of(result.inputs))


def _headline(moved: Movement) -> str:
    if (development := moved.prior_development) is None:
        return (
            "Prior development is not available: the release that made this valuation stored none."
        )
    size = numerals.brief(abs(development), moved.opening)
    if size == numerals.brief(0, moved.opening):
        return f"There has been no prior development since {moved.opening_date}."
    said = f"Prior development since {moved.opening_date} is {size} "
    said += "adverse" if development > 0 else "favourable"
    if moved.opening:
        said += f", {numerals.share(abs(development), moved.opening)} of the opening reserve"
    if moved.release:
        release = numerals.brief(moved.release, moved.opening, signed=True)
        said += f". That includes {release} from a new release, which is not experience"
    return f"{said}."


def _summed(result: Result, moved: Movement, values: Sequence[ReportRow]) -> list[list[ReportRow]]:
    """The rows by year, and their total."""
    years = years_of(result.inputs.claims, [row.origin for row in moved.by_origin])
    cells = np.array(values, float)
    sums = zip(dict.fromkeys(years), summed_by(years, cells).tolist(), strict=True)
    return [[(year, *row) for year, row in sums], [("Total", *cells.sum(axis=0).tolist())]]


def _by_origin(result: Result, moved: Movement) -> ReportTable:
    valued, shown = result.summary.measure, dict(RESERVES)
    if not moved.indexation:
        del shown["indexation"]
    opening, *others = shown
    values = [
        (row.opening, row.actual[valued], *(getattr(row, key) for key in others))
        for row in moved.by_origin
    ]
    columns = [shown[opening], Column("Paid since", "amount"), *(shown[key] for key in others)]
    rows, totals = _summed(result, moved, values)
    return ReportTable([Column("Origin"), *columns], rows, totals, "Prior development by origin")


def _actual_against_expected(result: Result, moved: Movement) -> ReportTable:
    measures, columns = list(moved.by_origin[0].actual), [Column("Origin")]
    for measure in measures:
        kinds: tuple[ColumnKind, ...] = ("amount", "amount", "change")
        name = measure.capitalize()
        if is_count(measure):
            kinds, name = ("count",) * 3, MEASURES[measure].noun.capitalize()
        headings = zip(("Actual", "Expected", "Difference"), kinds, strict=True)
        columns += [Column(heading, kind, name) for heading, kind in headings]
    actual = np.array([[row.actual[m] for m in measures] for row in moved.by_origin], float)
    expected = np.array([[row.expected[m] for m in measures] for row in moved.by_origin], float)
    values = np.dstack([actual, expected, actual - expected]).reshape(len(actual), -1)
    rows, totals = _summed(result, moved, values.tolist())
    return ReportTable(columns, rows, totals, "Actual against expected")


def _notes(result: Result, moved: Movement) -> Iterator[str]:
    def brief(value: float, signed: bool = False) -> str:
        return numerals.brief(value, moved.opening, signed)

    money = f", in the money of {moved.opening_date}" if moved.indexation else ""
    yield f"Expected payments are the last valuation's{money}."
    if moved.by_origin and len(moved.by_origin[0].actual) > 1:
        yield (
            "Anything else is expected by the chain ladder on the data of that date, with link "
            "ratios of the latest three years and no tail. A blank is not available."
        )
    if moved.restated_payments:
        restated = brief(moved.restated_payments, signed=True)
        yield f"Earlier payments were restated by {restated}, which is not counted as paid since."
    if moved.paid_on_new_accidents:
        yield (
            f"An estimated {brief(moved.paid_on_new_accidents)} was paid on accidents since "
            f"{moved.opening_date} in {moved.by_origin[-1].origin}, and is left out of payments."
        )
    if moved.expected_unrecorded:
        yield (
            f"Of the expected payments, {brief(moved.expected_unrecorded)} fell where the data "
            "has no record. They count as not paid, which flatters prior development."
        )


def section(result: Result) -> dict[str, object] | None:
    """What `movement.html` shows."""
    if (moved := result.summary.movement) is None:
        return None
    measure, causes, tables = result.summary.measure, None, []
    if (development := moved.prior_development) is not None:
        least = 1e-6 * max(abs(moved.opening), abs(moved.closing))  # Less is rounding.
        parts = _causes(moved, development).items()
        causes = ReportTable(
            [Column("Cause"), Column("Adverse is positive", "change")],
            [(worded(name, measure), part) for name, part in parts if abs(part) > least],
            [("Prior development", development)],
            "What made the prior development",
        )
        tables = [_by_origin(result, moved), _actual_against_expected(result, moved)]
    return {
        "headline": worded(_headline(moved), measure),
        "chart": chart(result),
        "causes": causes,
        "tables": tables,
        "notes": worded(" ".join(_notes(result, moved)), measure),
    }
