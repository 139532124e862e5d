"""The columns of the workbook's sheets, and the rows that each line gives them."""

from collections.abc import Iterator, Sequence

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import ORIGIN_COLUMNS
from robot.claims.measures import MEASURES, worded
from robot.diagnostics.actual_expected import places_in
from robot.report import bridge, exhibit_sheets, line_tables, words
from robot.report.large_claims import views
from robot.report.settings import settings_of
from robot.report.table import Column, ColumnKind, ReportRow
from robot.valuation.result import Result


def _columns(kind: ColumnKind, *headings: str) -> list[Column]:
    return [Column(heading, kind) for heading in headings]


# Each sheet's note, and its columns after the line's name.
SHEETS: dict[str, tuple[str, Sequence[Column]]] = {
    "Summary": (
        "The reserve is undiscounted. The central estimate has each line's inflation, discounting "
        "and claims handling.",
        [
            Column("Status", "status"),
            *_columns("text", "Units", "As at"),
            Column("Revision", "whole"),
            *_columns("amount", "Paid to date", "Reserve", "Std dev"),
            Column("CV", "share"),
            Column("Risk margin", "amount"),
            Column("Movement", "change"),
            *_columns("amount", "Central estimate", "Risk margin on it", "Provision"),
            Column("Remark", "prose"),
        ],
    ),
    "Origins": (
        "Undiscounted reserves. Each origin has a row for the blend and one for each model.",
        [
            *_columns("text", "Segment", "Model", "Origin"),
            *_columns("amount", "Paid to date", "Case estimates", "Reserve", "Std dev"),
            Column("CV", "share"),
            *_columns("amount", "75th percentile", "Of which tail"),
            Column("Weight", "share"),
        ],
    ),
    "Bridge": (
        "From the chain ladder to the reserve. The last row of a line puts it in words.",
        bridge.COLUMNS,
    ),
    "Provision": (
        "From the undiscounted reserve to the provision.",
        [Column("Step"), Column("Change", "change"), Column("Amount", "amount")],
    ),
    "Cash flows": (
        "Future payments. Years run from the valuation date to the middle of the period.",
        [
            Column("Period"),
            Column("Years", "any"),
            *_columns("amount", "Mean", "Inflated", "Discounted", "5%", "25%", "50%", "75%", "95%"),
        ],
    ),
    "Parts": (
        "Of each line that was valued in parts. Their means add up to its reserve.",
        [Column("Part"), *_columns("amount", "Mean", "Std dev")],
    ),
    "Percentiles": (
        "Of the undiscounted outstanding total.",
        _columns("amount", *(f"{level}%" for level in range(1, 100))),
    ),
    "Movement": (
        "The opening reserve and the parts after it add up to the closing reserve.",
        [
            *_columns("text", "From", "To"),
            *_columns("amount", *words.MOVEMENT.values(), "Actual payments", "Restated payments"),
            *_columns("amount", *words.BOOK_STEPS.values()),
        ],
    ),
    "Flags": (
        "A flag for review calls a person, and a note is for the record.",
        [
            *_columns("text", "Severity", "Code", "Filter"),
            Column("At stake", "change"),
            *_columns("prose", "Message", "Remedy"),
        ],
    ),
    "Interventions": (
        "Those in force. Each one's effect is measured with the others in place.",
        line_tables.INTERVENTIONS,
    ),
    "Settings": (
        "Keys are as a definition writes them. A list runs across.",
        [*_columns("text", "Setting", "Set by"), Column("Value", "any")],
    ),
}
IBNR_COLUMNS = [Column("Origin"), *_columns("amount", "Incurred to date", "IBNR", "Ultimate")]
TRIANGLES_NOTE = (
    "As recorded, by development period. A blank is unknown. Projected payments are as booked."
)


def _records(result: Result, table: str, *columns: str) -> Iterator[ReportRow]:
    return zip(*(result.tables[table][name].tolist() for name in columns), strict=True)


def rows_of(result: Result) -> Iterator[tuple[str, ReportRow]]:
    summary = result.summary
    yield from exhibit_sheets.rows(result)
    names = ("segment", "model", "origin", "paid_to_date", "case_estimate", "mean", "sd")
    for segment, model, *first, mean, sd, p75, tail, weight in _records(
        result, "origins", *names, "p75", "tail", "weight"
    ):
        figures = (mean, sd, words.cv(sd, mean, summary.mean), p75, tail, weight)
        yield "Origins", (segment, words.model_name(model), *first, *figures)
    fan = ("p05", "p25", "p50", "p75", "p95")
    for row in _records(
        result, "cash_flows", "period", "years", "mean", "inflated", "discounted", *fan
    ):
        yield "Cash flows", row
    for one in summary.by_origin if summary.measure == "incurred" else ():
        yield "IBNR", (one.origin, one.incurred_to_date, one.ibnr, one.ultimate)
    for part in summary.parts or ():
        yield "Parts", (words.heading(part.part), part.mean, part.sd)
    for row in views(summary.reinsurance) if summary.reinsurance else ():
        yield "Reinsurance", row
    for row in bridge.table(summary).rows:
        yield "Bridge", row
    explanation = summary.bridge.explanation if summary.bridge else "Not available."
    yield "Bridge", ("In words", None, None, explanation)
    steps_to_provision = bridge.provision(summary.mean, summary.money)
    for row in (*steps_to_provision.rows, *steps_to_provision.totals):
        yield "Provision", row
    yield "Percentiles", summary.percentiles
    if moved := summary.movement:
        steps = words.movement_steps(moved).values()
        paid = (moved.actual_payments, moved.restated_payments)
        yield (
            "Movement",
            (
                moved.opening_date,
                moved.closing_date,
                *steps,
                *paid,
                *[None] * len(words.BOOK_STEPS),
            ),
        )
    for flag in summary.flags:
        kind = (flag.severity, flag.code.value, flag.filter)
        yield "Flags", (*kind, flag.worth, flag.message, flag.remedy)
    for row in line_tables.interventions(summary).rows:
        yield "Interventions", row
    for setting in settings_of(result):
        yield "Settings", (setting.key, setting.set_by, *setting.values)


def triangles_of(result: Result) -> Iterator[tuple[str, list[ReportRow]]]:
    """Each with its title."""
    claims = result.inputs.claims
    triangles = {name: getattr(claims, name) for name in (*MEASURES, "paid_unallocated")}
    by_origin = [getattr(claims, name) for name in ORIGIN_COLUMNS]
    for name, cells in (triangles | {"projected_payments": _projected(result)}).items():
        measure = worded(words.heading(name), claims.measure)
        title = worded(MEASURES[name].title, claims.measure) if name in MEASURES else measure
        for at, segment in enumerate(claims.segments) if cells is not None else ():
            volumes = [None if values is None else values[at].tolist() for values in by_origin]
            rows: list[ReportRow] = [
                (segment, measure, origin, *(each and each[n] for each in volumes), *own)
                for n, (origin, own) in enumerate(
                    zip(claims.origins, cells[at].tolist(), strict=True)
                )
            ]
            yield words.in_segment(title, segment), rows


def _projected(result: Result) -> Floats:
    claims, cells = result.inputs.claims, result.tables["projection"]
    segment = places_in(claims.segments, cells["segment"])
    origin = places_in(claims.origins, cells["origin"])
    square = np.full((*claims.paid.shape[:2], cells["development"].max(initial=0) + 1), np.nan)
    square[segment, origin, cells["development"]] = cells["mean"]
    return square


def triangle_columns(ages: int) -> list[Column]:
    return [
        *_columns("text", "Segment", "Measure", "Origin"),
        *_columns("amount", "Exposure", "Ultimate claims", *map(str, range(ages))),
    ]
