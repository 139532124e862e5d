"""A table's entries as numbers, split by line, with all that is wrong with each line."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.claims.experience import ORIGIN_COLUMNS
from robot.claims.measures import MEASURES
from robot.errors import DataError
from robot.limits import MAX_AMOUNT, MAX_SEGMENTS
from robot.readers.cells.names import KINDS_OF_RECOVERY, own_name
from robot.readers.cells.numbers import DASH, NUMBER, TEXT, decimal_mark
from robot.readers.cells.values import as_text, quoted
from robot.readers.layouts.refusals import told_apart
from robot.readers.layouts.table import InputTable
from robot.readers.options import ReadOptions
from robot.readers.problems import Problems
from robot.readers.triangles.ledger import Postings
from robot.readers.triangles.timing import TableKeys, Timing, read_keys, time_entries

# What has already happened.
EXPERIENCE = (*MEASURES, *KINDS_OF_RECOVERY, "paid_unallocated", "incurred", "open")
_MISSING_DIAGONAL = 3  # So many dashes along a diagonal, and no number, are missing data.


@dataclass(frozen=True, eq=False)
class ParsedTable:
    """A table with its numbers read. NaN is a blank, a dash or a fault."""

    where: str
    table: InputTable
    options: ReadOptions
    keys: TableKeys
    decimal: str
    amounts: Mapping[str, Floats]
    faulty: Bools
    known: Bools  # Entries with some experience, and those where it is not all zero.
    moving: Bools

    @property
    def is_own_format(self) -> bool:
        """The long format, which is taken at its word."""
        return self.table.own_names and self.keys.ages == "from_0"

    def is_own_column(self, quantity: str) -> bool:
        return self.is_own_format and own_name(self.table.fields[quantity].heading) == quantity


@dataclass(frozen=True, eq=False)
class LinePart:
    """What one table holds of one line."""

    source: ParsedTable
    entries: Ints
    segments: tuple[str, ...]
    segment: Ints
    timing: Timing

    def amounts(self, quantity: str) -> Floats:
        return self.source.amounts[quantity][self.entries]

    def with_dashes(self, quantity: str, cumulative: bool) -> Floats:
        """A dash is an accountant's zero, but a cumulative amount does not go back to zero."""
        amounts, timing, table = self.amounts(quantity), self.timing, self.source.table
        dashes = table.sheet.numbers.kind[table.fields[quantity].codes[self.entries]] == DASH
        if not dashes.any():
            return amounts
        diagonal = timing.valued - timing.valued.min()
        numbers, blanks = (np.bincount(diagonal, weights) for weights in (self.known, dashes))
        before = numbers.cumsum() == 0
        blanks[before] = blanks[before].sum()
        dashes &= ((numbers > 0) | (blanks < _MISSING_DIAGONAL))[diagonal]
        if cumulative:
            row = (timing.starts - timing.starts.min()) * len(self.segments) + self.segment
            began = np.full(row.max() + 1, timing.valued.max() + 1)
            moving = np.abs(amounts) > 0
            np.minimum.at(began, row[moving], timing.valued[moving])
            dashes &= timing.valued < began[row]
        return np.where(dashes, 0.0, amounts)

    def postings(self, quantity: str, cumulative: bool) -> Postings:
        rows = self.timing.starts * len(self.segments) + self.segment
        return Postings(rows, self.timing.valued, self.amounts(quantity), cumulative)

    @property
    def is_wide(self) -> bool:
        return self.source.table.layout == "wide"

    @property
    def known(self) -> Bools:
        return self.source.known[self.entries]

    @property
    def moving(self) -> Bools:
        return self.source.moving[self.entries]

    def place(self, role: str, at: int) -> str:
        return self.source.table.place(role, int(self.entries[at]))

    def take(self, kept: Bools) -> "LinePart":
        timing = replace(
            self.timing, starts=self.timing.starts[kept], valued=self.timing.valued[kept]
        )
        return replace(self, entries=self.entries[kept], segment=self.segment[kept], timing=timing)


def parse_table(where: str, table: InputTable, options: ReadOptions) -> ParsedTable:
    sheet = table.sheet
    columns = {quantity: table.fields[quantity].codes for quantity in table.quantities}
    decimal = options.decimal or _decimal(table, list(columns.values()))
    numbers = sheet.numbers.read(decimal)
    unreadable = (sheet.numbers.kind == TEXT) | (
        (sheet.numbers.kind == NUMBER) & ~(np.abs(numbers) <= MAX_AMOUNT)
    )
    numbers = np.where(unreadable, np.nan, numbers) + 0.0  # Which turns -0 into 0.
    amounts = {quantity: numbers[codes] for quantity, codes in columns.items()}
    faulty = np.any([unreadable[codes] for codes in columns.values()], axis=0)
    known, moving = np.zeros((2, table.size), bool)
    for quantity in amounts.keys() & set(EXPERIENCE):
        known |= ~np.isnan(amounts[quantity])
        moving |= np.abs(amounts[quantity]) > 0
    keys = read_keys(table, options)
    return ParsedTable(where, table, options, keys, decimal, amounts, faulty, known, moving)


def _decimal(table: InputTable, columns: list[Ints]) -> str:
    sheet = table.sheet
    # A total, being larger, can show the mark where the amounts above it do not.
    if table.layout == "wide" and not sheet.numbers.evident_decimal(np.concatenate(columns)):
        totals = sheet.codes[table.extent[0][-1] + 1 :][:1].ravel()
        if evident := sheet.numbers.evident_decimal(totals[sheet.numbers.either(totals) >= 1000]):
            return evident
    return decimal_mark(sheet.values, sheet.numbers, columns, sheet.separator)


def split_lines(source: ParsedTable, name: str) -> dict[str, Ints]:
    """Each line's entries, in the order in which the lines appear."""
    key = source.table.fields.get("line")
    if key is None:
        return {name: np.arange(source.table.size)}
    order = np.argsort(key.codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(key.codes[order])) + 1)
    lines: dict[str, Ints] = {}
    for group in sorted(groups, key=lambda group: int(group[0])):
        line = as_text(key.value(group[0])) or "(no line)"
        lines[line] = np.sort(np.concatenate([lines[line], group])) if line in lines else group
    return lines


def read_part(source: ParsedTable, entries: Ints, where: str) -> LinePart:
    """Raises a DataError with everything that stops these entries from being read."""
    table, problems = source.table, Problems(where)
    _check_cells(source, entries, problems)
    segments, segment = _segments(table, entries, problems)
    _check_duplicates(source, entries, segment, None, problems)
    filled = source.known[entries], source.moving[entries]
    padded = source.options.future_zeros
    zeros_count = source.is_own_format if padded is None else not padded
    edges = filled[0], filled[0 if zeros_count else 1]
    timing = time_entries(table, entries, source.keys, edges, source.options, problems)
    part = LinePart(source, entries, segments, segment, timing)
    if source.keys.ages is None:
        return part
    _check_duplicates(source, entries, segment, timing, problems)
    early = timing.valued <= timing.starts
    problems.each(
        np.flatnonzero(early & filled[1]).tolist(),
        lambda at: f"{part.place(table.quantities[0], at)}: it is dated before its origin began",
    )
    problems.refuse()
    if early.all():
        raise DataError("all its cells are dated before their origins began")
    return part.take(~early) if early.any() else part


def _check_cells(source: ParsedTable, entries: Ints, problems: Problems) -> None:
    table = source.table
    problems.each(table.faults, str)
    if table.row_faults:
        rows = set(table.fields["origin"].rows[entries].tolist())
        problems.each(sorted(rows & table.row_faults.keys()), table.row_faults.__getitem__)
    if "line" in table.fields and not table.fields["line"].codes[entries[0]]:
        problems.each(entries.tolist(), lambda at: f"{table.place('line', at)}: it names no line")
    faulty = entries[source.faulty[entries]]
    cells: dict[tuple[int, int], tuple[str, int]] = {}
    for quantity in table.quantities if faulty.size else ():
        field = table.fields[quantity]
        kinds = table.sheet.numbers.kind[field.codes[faulty]]
        wrong = np.isnan(source.amounts[quantity][faulty]) & np.isin(kinds, (TEXT, NUMBER))
        cells |= {(field.rows[at], field.columns[at]): (quantity, at) for at in faulty[wrong]}
    problems.each([cells[at] for at in sorted(cells)], lambda cell: _unreadable(source, *cell))


def _unreadable(source: ParsedTable, quantity: str, entry: int) -> str:
    table = source.table
    code = table.fields[quantity].codes[entry]
    cause = "is not a number"
    if table.sheet.numbers.kind[code] == NUMBER:
        cause = f"is over the limit of {MAX_AMOUNT:g}"
        if np.isnan(table.sheet.numbers.read(source.decimal)[code]):
            cause = f"is not a number where the decimal mark is {source.decimal!r} (see --decimal)"
    return f"{table.place(quantity, entry)}: {quoted(table.sheet.values[code])} {cause}"


def _segments(table: InputTable, entries: Ints, problems: Problems) -> tuple[tuple[str, ...], Ints]:
    key = table.fields.get("segment")
    if key is None or not key.codes[entries].any():
        return ("",), np.zeros(len(entries), int)
    codes = key.codes[entries].tolist()
    names = {code: as_text(key.values[code]) for code in dict.fromkeys(codes)}
    numbers = {name: at for at, name in enumerate(dict.fromkeys(names.values()))}
    if len(numbers) > MAX_SEGMENTS:
        problems.add(f"it has {len(numbers):,} segments, over the limit of {MAX_SEGMENTS}")
    problems.each(
        entries[key.codes[entries] == 0].tolist(),
        lambda at: f"{table.place('segment', at)}: it names no segment, though other rows do",
    )
    return tuple(numbers), np.array([numbers[names[code]] for code in codes])


def _check_duplicates(
    source: ParsedTable, entries: Ints, segment: Ints, timing: Timing | None, problems: Problems
) -> None:
    """By label first, to report them with a line's other faults; then by date, however spelt."""
    table = source.table
    if "development" not in table.fields:
        return
    origin, development = table.fields["origin"], table.fields["development"]
    starts, ends = origin.codes[entries].astype(int), development.codes[entries].astype(int)
    if timing is not None:
        starts, ends = timing.starts, timing.valued
    cell = (starts * (ends.max() + 1) + ends) * (segment.max() + 1) + segment
    ordered = np.sort(cell)
    if (ordered[1:] != ordered[:-1]).all():
        return
    repeats: dict[int, tuple[str, int]] = {}
    for quantity in table.quantities:
        first: dict[int, int] = {}
        given = ~np.isnan(source.amounts[quantity][entries]) & (quantity not in ORIGIN_COLUMNS)
        for key, entry in zip(cell[given].tolist(), entries[given].tolist(), strict=True):
            if first.setdefault(key, entry) != entry:
                repeats.setdefault(entry, (quantity, first[key]))

    if repeats and (cause := told_apart(table, entries, cell)):
        raise DataError(cause)

    def describe(entry: int) -> str:
        quantity, earlier = repeats[entry]
        cell = f"origin {as_text(origin.value(entry))} at {as_text(development.value(entry))}"
        here, there = table.place(quantity, entry), table.place(quantity, earlier)
        return f"{here}: {cell} is a duplicate of {there}"

    problems.each(sorted(repeats), describe)
