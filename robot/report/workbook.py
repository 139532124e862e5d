"""The book's workbook. Each sheet is one plain table, ready for a filter or a pivot table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from robot import numerals
from robot.arrays import Floats
from robot.claims.experience import ORIGIN_COLUMNS
from robot.claims.measures import IBNR_MEANING, MEASURES, ValuedMeasure, worded
from robot.diagnostics.actual_expected import places_in
from robot.report import bridge, exhibit_sheets, line_tables, selection, words
from robot.report.book import Headline, ReportedBook, ReportedLine
from robot.report.book_sheets import book_sheets
from robot.report.large_claims import VIEW_COLUMNS, views
from robot.report.settings import settings_of
from robot.report.sheet import Styles, Worksheet
from robot.report.table import Column, ColumnKind, ReportRow
from robot.store.sign_offs import Removal
from robot.valuation.result import Result

TOTAL = "Whole book"


def _columns(kind: ColumnKind, *headings: str) -> list[Column]:
    return [Column(heading, kind) for heading in headings]


# Each sheet's note, and its columns after the line's name.
_SHEETS: dict[str, tuple[str, Sequence[Column]]] = {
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
_IBNR_COLUMNS = [Column("Origin"), *_columns("amount", "Incurred to date", "IBNR", "Ultimate")]
_TRIANGLES = (
    "As recorded, by development period. A blank is unknown. Projected payments are the blend's."
)


class Workbook:
    """Filled a line at a time, so that a big book is never held whole."""

    def __init__(self, path: Path, period: str, ages: int, measure: ValuedMeasure) -> None:
        self._file = xlsxwriter.Workbook(str(path), {"constant_memory": True})
        self._file.set_properties({"title": worded(f"Outstanding claims as at {period}", measure)})
        self._styles, self._period = Styles(self._file), period
        triangles = [
            *_columns("text", "Segment", "Measure", "Origin"),
            *_columns("amount", "Exposure", "Ultimate claims", *map(str, range(ages))),
        ]
        self._sheets: dict[str, Worksheet] = {}
        for name, (note, columns) in (_SHEETS | {"Triangles": (_TRIANGLES, triangles)}).items():
            named = [replace(one, heading=worded(one.heading, measure)) for one in columns]
            self._add_sheet(name, worded(note, measure), named)
            if name == "Summary":  # These name each measure, and so are never reworded.
                for title, sheet in exhibit_sheets.SHEETS.items():
                    self._add_sheet(title, *sheet)

    def _add_sheet(self, name: str, note: str, columns: Sequence[Column]) -> None:
        title = f"{name} as at {self._period}\n{note} Amounts are in each line's units."
        self._sheets[name] = Worksheet(
            self._file, self._styles, name, title, [Column("Line", "line"), *columns]
        )

    def add_line(self, entry: ReportedLine, result: Result | None) -> None:
        as_at, scale = None, 0.0
        if found := entry.figures:
            as_at, scale = found.as_at, max(abs(found.mean), abs(found.paid_to_date or 0))
        head = (entry.line, entry.status, entry.own_units, as_at, entry.revision)
        self._sheets["Summary"].add((*head, *_figures(entry.figures), _remark(entry)), scale)
        if entry.is_ibnr and "IBNR" not in self._sheets:
            self._add_sheet("IBNR", IBNR_MEANING, _IBNR_COLUMNS)
        if result and result.summary.reinsurance and "Reinsurance" not in self._sheets:
            self._add_sheet(
                "Reinsurance", "Undiscounted. The other sheets are gross.", VIEW_COLUMNS
            )
        if result is not None:
            for name, row in _rows(result):
                self._sheets[name].add((entry.line, *row), scale)
            for title, rows in _triangles(result):
                self._sheets["Triangles"].begin_block(f"{entry.line}: {title}")
                for row in rows:
                    self._sheets["Triangles"].add((entry.line, *row), scale)
        if booked := result and selection.by_origin(result.summary):
            if "Booked" not in self._sheets:
                self._add_sheet("Booked", selection.NOTE, booked.columns)
            for row in (*booked.rows, *booked.totals):
                self._sheets["Booked"].add((entry.line, *row), scale, total=row in booked.totals)

    def add_total(self, book: ReportedBook) -> None:
        if "Booked" in self._sheets and (booked := selection.by_line(book)):
            for name, *figures in booked.totals:
                self._sheets["Booked"].add((name, None, *figures), booked.scale, total=True)
        summary = self._sheets["Summary"]
        summary.skip_row()
        if (total := book.total) is not None:
            scale, blank = total.mean, [None] * 8
            head = (
                TOTAL,
                None,
                total.currency and (total.units or total.currency),
                book.period,
                None,
            )
            which = f"{total.subtotals[0].title}." if total.view or total.currency else ""
            remark = " ".join(filter(None, [which, total.conversion, total.dependence]))
            summary.add((*head, *_figures(book.figures), remark), scale, total=True)
            for name, margin in (
                ("Sum of the lines' margins", total.undiversified_risk_margin),
                ("Diversification benefit", total.diversification_benefit),
                *(
                    (f"Margin at a correlation of {one.correlation:g}", one.risk_margin)
                    for one in total.at_other_correlations
                ),
            ):
                summary.add((name, *blank, margin), scale, total=True)
            self._sheets["Percentiles"].skip_row()
            self._sheets["Percentiles"].add((TOTAL, *total.percentiles), scale, total=True)
        if moved := book.movement:
            dates = (moved.opening_date, moved.closing_date)
            steps = (*words.movement_steps(moved).values(), None, None)
            own = (getattr(moved, step) for step in words.BOOK_STEPS)
            self._sheets["Movement"].skip_row()
            self._sheets["Movement"].add((TOTAL, *dates, *steps, *own), moved.closing, total=True)
        for warning in (*book.warnings, *map(_removal, book.removals)):
            summary.add(("Warning", *[None] * 13, warning), total=True)
        for one in book_sheets(book):
            about = f"{one.name} as at {self._period}\n{one.note}"
            columns = [replace(c, heading=worded(c.heading, book.measure)) for c in one.columns]
            sheet = Worksheet(self._file, self._styles, one.name, about, columns)
            self._sheets[one.name] = sheet
            for row, is_total in one.rows:
                sheet.add(row, book.subtotals[0].mean, total=is_total)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for sheet in self._sheets.values():
            sheet.finish()
        try:
            self._file.close()
        except FileCreateError as error:
            raise error.args[0] from error  # The OSError that it wraps.


def _figures(found: Headline | None) -> ReportRow:
    if found is None:
        return [None] * 9
    reserve = (found.paid_to_date, found.mean, found.sd, found.cv, found.risk_margin, found.change)
    return *reserve, found.money.central_estimate, found.money.risk_margin, found.money.provision


def _remark(entry: ReportedLine) -> str:
    remarks = [entry.error] if entry.error else [flag.message for flag in entry.review_flags[:1]]
    if given := entry.sign_off:
        remarks = [f"Accepted by {given.by}, {numerals.moment(given.created)}: {given.reason}"]
    remarks[:0] = ["Incurred to date and IBNR, with no case estimates."] * entry.is_ibnr
    return " ".join(remarks if entry.in_total else ["Not in the total.", *remarks])


def _removal(removal: Removal) -> str:
    if given := removal.sign_off:
        return f"{removal.sentence} Accepted by {given.by}: {given.reason}"
    return f"{removal.sentence} Its removal awaits review."


def _records(result: Result, table: str, *columns: str) -> Iterator[ReportRow]:
    return zip(*(result.tables[table][name].tolist() for name in columns), strict=True)


def _rows(result: Result) -> Iterator[tuple[str, ReportRow]]:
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


def _triangles(result: Result) -> Iterator[tuple[str, list[ReportRow]]]:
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
