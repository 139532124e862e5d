"""Saying what a file that cannot be read appears to be, and which option would read it."""

import shlex
from collections.abc import Sequence
from functools import reduce

import numpy as np

from robot.arrays import Ints
from robot.limits import MAX_SEGMENTS
from robot.readers.cells.labels import parse_label
from robot.readers.cells.names import AMOUNT
from robot.readers.cells.numbers import NUMBER
from robot.readers.cells.values import quoted
from robot.readers.cells.vocabulary import words
from robot.readers.formats.sheet import Sheet
from robot.readers.layouts.headings import candidates
from robot.readers.layouts.long import heading_rows
from robot.readers.layouts.table import KEYS, InputTable
from robot.readers.options import ReadOptions

_SHOWN = 12  # Headings or tables that are named.
_NAMED = 3  # Values of one column that are named.
_SAMPLE_ROWS = 200
_WEEK = 7  # Periods that end on a weekday end on this many days of the month.
_LISTING = (
    "it appears to be a listing of claims or payments, {}. An extract needs the day of each "
    "accident and transaction: head its columns accident_date, transaction_date and paid"
)


def listing(sheet: Sheet, options: ReadOptions) -> str | None:
    """Why a sheet is no table of periods, if its origins fall on any day of the month."""
    for header, headings in heading_rows(sheet):
        for column in candidates(headings, options).get("origin", []):
            codes = np.unique(sheet.codes[header + 1 : header + _SAMPLE_ROWS, column]).tolist()
            dates = [date for code in codes if (date := parse_label(sheet.values[code]))]
            if min(len({date.day for date in dates}), len({date.part for date in dates})) > _WEEK:
                return _LISTING.format(f"as {headings[column]!r} falls on any day")
    return None


def nothing_found(sheets: Sequence[Sheet], options: ReadOptions) -> str:
    """About the fullest sheet, and the row of it that is most like a table's headings."""
    sheet = max(sheets, key=lambda sheet: np.count_nonzero(sheet.codes))
    if cause := listing(sheet, options):
        return cause
    header, headings = max(
        heading_rows(sheet),
        key=lambda row: (len(candidates(row[1], options)), len(row[1])),
        default=(0, {}),
    )
    roles = candidates(headings, options)
    roles |= {"paid": []} if AMOUNT in roles else {}
    lacking = [role for role in ("origin", "development", "paid") if role not in roles]
    shown = ", ".join(quoted(sheet.values[code]) for code in sheet.codes[header, :_SHOWN] if code)
    begins = f"{f'Sheet {sheet.name}' if sheet.name else 'It'} begins {shown}"
    is_number = sheet.numbers.kind[sheet.codes[header:][:_SAMPLE_ROWS]] == NUMBER
    if not is_number.any():
        return f"it has no amounts. {begins}"
    taken = {column for columns in roles.values() for column in columns}
    spare = len(headings.keys() - taken)
    cause = "it has no triangle with origins and ages, and"
    if len(headings) < 2 and not roles:
        return (
            f"{cause} no headings. {begins}. Head its columns origin, development and paid, or "
            "label a triangle's origins and ages"
        )
    if not lacking:
        return f"{cause} no rows with ages or dates under its headings. {begins}"
    cause = f"{cause} no column for {' or '.join(lacking)}. {begins}"
    if spare < len(lacking):
        return cause
    named = " ".join(f"--column {role}=HEADING" for role in lacking)
    return f"{cause}. If it has them under other headings, give {named}"


def told_apart(table: InputTable, entries: Ints, cells: Ints) -> str | None:
    """Why cells repeat, where it is no slip: an unread column that differs between the repeats."""
    sheet, rows = table.sheet, table.fields["origin"].rows[entries]
    cells = np.unique(cells, return_inverse=True)[1]
    distinct = int(cells.max()) + 1
    if table.header is None or 5 * distinct > 4 * len(cells):
        return None
    read = {int(field.columns[0]) for field in table.fields.values()}
    read |= set(table.fields["development"].columns.tolist())
    unread = {
        heading: np.unique(sheet.codes[rows, column], return_inverse=True)
        for column in range(len(sheet.columns))
        if column not in read and (heading := sheet.text(table.header, column))
    }

    def with_key(cells: Ints, heading: str) -> Ints:
        values, codes = unread[heading]
        return np.unique(cells * len(values) + codes, return_inverse=True)[1]

    def is_unique(cells: Ints) -> bool:
        return int(cells.max()) + 1 == len(cells)

    by_size = sorted(unread, key=lambda heading: len(unread[heading][0]))
    few = [heading for heading in by_size if 1 < len(unread[heading][0]) <= len(cells) // distinct]
    heading = next((heading for heading in by_size if is_unique(with_key(cells, heading))), "")
    if heading not in few and len(few) > 1 and is_unique(reduce(with_key, few, cells)):
        names = " and ".join(map(repr, few))
        return f"its cells repeat, and {names} tell them apart: join them in a column headed line"
    if not heading:
        amounts = table.fields[table.quantities[0]].codes[entries]
        many = np.unique([cells, amounts], axis=1).shape[1] > _NAMED * distinct
        return _LISTING.format("as it has many amounts for each cell") if many else None
    values = unread[heading][0]
    count = len(values)
    if 2 * count > len(cells):  # A key that names few rows each is a claim's, or the row's own.
        is_claims = words(heading) & {"claim", "policy", "id", "ref", "reference", "transaction"}
        return _LISTING.format(f"one for each {heading!r}") if is_claims else None
    names = ", ".join(quoted(sheet.values[code]) for code in values[:_NAMED].tolist())
    names += ", and more" * (count > _NAMED)
    ways = []
    if "line" not in table.fields:
        ways.append(f"give --column {shlex.quote(f'line={heading}')} to value each apart")
    if "segment" not in table.fields and count <= MAX_SEGMENTS:
        ways.append(f"give --column {shlex.quote(f'segment={heading}')} if they add up to one line")
    remedy = ", or ".join([*ways, "keep the rows of only one"])
    return f"its cells repeat, and {heading!r} ({names}) tells them apart: {remedy}"


def not_headed(wanted: str, tables: Sequence[InputTable]) -> str:
    """What the tables hold instead, and how to say that one of them is what is wanted."""
    cause = f"nothing in it is headed {wanted}"
    usable = [table for table in tables if "development" in table.fields or wanted != "paid"]
    if not usable:
        return f"{cause}: it has one row for each origin, and no development"
    table, sheet = usable[0], usable[0].sheet
    if len(usable) > 1 or table.layout == "wide" or table.header is None:
        return f"{cause}. If one of these tables holds it, say which:{by_title(usable, tables)}"
    keys = [table.fields[role].columns[0] for role in KEYS if role in table.fields]
    has_numbers = (sheet.numbers.kind[sheet.codes[table.fields["origin"].rows]] == NUMBER).any(
        axis=0
    )
    headings = [
        sheet.text(table.header, at)
        for at in np.flatnonzero(has_numbers).tolist()
        if at not in keys
    ]
    incurred = ", or --column incurred=HEADING for incurred amounts" * (wanted == "paid")
    return (
        f"{cause}. Its numbers are {', '.join(map(quoted, filter(None, headings[:_SHOWN])))}. "
        f"Name one with --column {wanted}=HEADING{incurred}"
    )


def by_title(tables: Sequence[InputTable], among: Sequence[InputTable]) -> str:
    """Each on a line of its own, with the options that read it alone."""
    lines = []
    for table in tables[:_SHOWN]:
        titles = [table.fields[name].heading for name in table.quantities]
        title = titles[-1].split("\n")[0] if table.layout == "wide" else ", ".join(titles)
        options = [f"--sheet {shlex.quote(table.sheet.name)}"] if table.sheet.name else []
        if not options or sum(other.sheet.name == table.sheet.name for other in among) > 1:
            options.append(f"--range {table.own_cells}")
        lines.append(
            f"{quoted(' '.join(title.split())) if title else 'untitled'}: {' '.join(options)}"
        )
    more = [f"and {len(tables) - _SHOWN} more"] if len(tables) > _SHOWN else []
    return "\n  ".join(["", *lines, *more])
