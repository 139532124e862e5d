"""Saying what was understood: for the manifest, and in one sentence for the terminal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from robot.claims.experience import Claims
from robot.claims.periods import QUARTER, YEAR
from robot.flags import Code
from robot.readers.cells.labels import MONTH_NAMES
from robot.readers.cells.values import quoted
from robot.readers.formats.sheet import Sheet, column_letters
from robot.readers.layouts.sources import FoundTables
from robot.readers.layouts.table import InputTable
from robot.readers.summary import ReadingSummary, TableSummary
from robot.readers.triangles.entries import ParsedTable

_LISTED = 10  # Skipped rows or columns of one sheet that are named.
_SPOKEN = 3  # And of those, how many the sentence names.
_AGES = {
    "from_0": "development from 0",
    "from_1": "development from 1",
    "months": "ages in months",
    "calendar": "development by date",
}
_PERIODS = {YEAR: "year", QUARTER: "quarter", 1: "month"}


def summarise_table(found: FoundTables, source: ParsedTable) -> TableSummary:
    table, sheet = source.table, source.table.sheet
    return TableSummary(
        source=found.path.name if found.path else found.where,
        sheet=sheet.name or None,
        range=table.cells if sheet.name or sheet.separator else None,
        layout=table.layout,
        origins=("across" if sheet.transposed else "down") if table.layout == "wide" else None,
        ages=source.keys.ages,
        headings={role: at.heading.replace("\n", "; ") for role, at in table.fields.items()},
        encoding=sheet.encoding,
        separator=sheet.separator,
        decimal=source.decimal,
    )


def skipped(sources: Sequence[FoundTables]) -> list[str]:
    """Every sheet, row and column that has something in it and was not read."""
    sheets = {(found.where, sheet.name): sheet for found in sources for sheet in found.sheets}
    unread = []
    for (where, name), sheet in sheets.items():
        tables = [
            table
            for found in sources
            for table in found.tables
            if (found.where, table.sheet.name) == (where, name)
        ]
        if tables:
            prefix = f"{name} " if len(sheets) > 1 and name else ""
            unread += [prefix + text for text in _unread(sheet, tables)]
        elif sheet.codes.size:
            unread.append(f"sheet {name}")
    return unread


def _unread(sheet: Sheet, tables: Sequence[InputTable]) -> list[str]:
    rows, columns = np.zeros(len(sheet.rows), bool), np.zeros(len(sheet.columns), bool)
    for table in tables:
        down, across = table.extent
        read = [table.sheet.rows[down], table.sheet.columns[across]]
        read = read[::-1] if table.sheet.transposed else read
        rows |= np.isin(sheet.rows, read[0])
        columns |= np.isin(sheet.columns, read[1])
    beside = sheet.codes[rows]
    unread = [("row", str(sheet.rows[at]), sheet.codes[at]) for at in np.flatnonzero(~rows)]
    unread += [
        ("column", column_letters(int(sheet.columns[at])), beside[:, at])
        for at in np.flatnonzero(~columns & beside.any(axis=0))
    ]
    named = [
        f"{kind} {number} ({quoted(sheet.values[codes[codes != 0][0]])})"
        for kind, number, codes in unread[:_LISTED]
    ]
    return named + ([f"{len(unread) - _LISTED:,} more"] if len(unread) > _LISTED else [])


def summarise(
    claims: Claims,
    tables: Sequence[TableSummary],
    cumulative: Mapping[str, bool],
    unread: list[str],
    notes: list[str],
) -> ReadingSummary:
    grid = claims.grid
    facts = ReadingSummary(
        layout=tables[0].layout,
        cumulative=cumulative["paid"],
        cumulative_measures=tuple(quantity for quantity, form in cumulative.items() if form),
        origins=claims.paid.shape[1],
        first_origin=str(grid.origin(0)),
        last_origin=str(grid.origin(claims.paid.shape[1] - 1)),
        origin_length=_PERIODS[grid.origin_months],
        development_length=_PERIODS[grid.development_months],
        latest=str(claims.as_at),
        paid_to_date=claims.paid_to_date,
        tables=tuple(tables),
        skipped=tuple(unread),
        notes=(*_calendar_notes(claims), *notes),
        summary="",
        measure=claims.measure,
    )
    return as_valued(facts, claims)


def as_valued(facts: ReadingSummary, claims: Claims) -> ReadingSummary:
    """With a sentence that ends in the ledger's figure at the date of these claims."""
    to_date = f"{claims.measure} to date {_figure(claims.paid_to_date)}"
    if any(flag.code is Code.LATER_DATA for flag in claims.flags):
        later = _figure(facts.paid_to_date - claims.paid_to_date)
        to_date += f" at {claims.as_at}, which leaves out {later} {claims.measure} later"
    return replace(facts, summary="; ".join([*_clauses(facts), f"{to_date}."]))


def _figure(amount: float) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 1000 else 2}f}"


def _calendar_notes(claims: Claims) -> list[str]:
    grid, notes = claims.grid, []
    if not grid.dated:
        notes.append("origins have no dates")
    if grid.start % grid.origin_months:
        month = MONTH_NAMES[(grid.start - 1) % YEAR]
        notes.append(f"a {_PERIODS[grid.origin_months]} ends in {month}")
    if grid.short_by:
        months = grid.development_months - grid.short_by
        notes.append(f"development 0 has {months} months (if the year ends then, give --year-end)")
    if claims.underwriting:
        notes.append("origins are underwriting periods")
    if claims.months_to_run:
        months = grid.development_months - claims.months_to_run
        notes.append(f"the newest diagonal has {months} of its {grid.development_months} months")
    return notes


def _clauses(facts: ReadingSummary) -> list[str]:
    main = facts.tables[0]
    form = "cumulative" if facts.cumulative else "incremental"
    shape = "a long table"
    if main.layout == "wide":
        shape = "a wide triangle" + (f" in {main.range}" if main.range else "")
    if main.origins == "across":
        shape += ", origins across"
    shape = (
        "an extract" if main.layout == "extract" else f"{shape}, {form}, {_AGES[str(main.ages)]}"
    )
    sheet = f", sheet {main.sheet}," if main.sheet else ""
    by = facts.development_length
    clauses = [
        f"Read {main.source}{sheet} as {shape}",
        f"origin {facts.origin_length}s {facts.first_origin} to {facts.last_origin}"
        + (f" developing by {by}" if by != facts.origin_length else "")
        + f", with data to {facts.latest}",
    ]
    roles = [role for table in facts.tables for role in table.headings]
    usual = ("line", "origin", "development", "paid", "claim", "accident_date", "transaction_date")
    if others := [role for role in roles if role not in usual]:
        clauses.append("also " + ", ".join(dict.fromkeys(others)).replace("_", " "))
    if main.decimal == ",":
        clauses.append("decimal commas")
    if main.encoding in ("cp1252", "latin-1"):
        clauses.append(f"text in {main.encoding}")
    clauses += facts.notes
    if unread := facts.skipped:
        more = " and more" if len(unread) > _SPOKEN else ""
        clauses.append(f"skipped {', '.join(unread[:_SPOKEN])}{more}")
    return clauses
