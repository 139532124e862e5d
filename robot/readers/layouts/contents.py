"""What each table holds, on all its evidence: headings, titles, names and the figures."""

from dataclasses import replace
from pathlib import Path

from robot.readers.cells.names import (
    AMOUNT,
    WORKINGS,
    may_be_money,
    quantity_named,
    says_count,
    says_ratio,
)
from robot.readers.cells.numbers import TEXT
from robot.readers.layouts.figures import Figures
from robot.readers.layouts.table import InputTable
from robot.readers.options import ReadOptions

_COUNTS = ("reported", "finalised", "open")
_TITLE_ROWS = 4
_AS_LARGE = 0.9  # Of the largest payment. Incurred amounts are no smaller.
_OTHER_SCALE = 20  # Two amounts, or two counts, of the same claims are closer than this.


def named(table: InputTable) -> InputTable:
    """Amounts take their measure from the nearest title that names one, or from the sheet."""
    if AMOUNT not in table.fields:
        return table
    others = {name: name for name in table.quantities if name != AMOUNT}
    if "paid" in others:
        return table.renamed(others)
    amounts = table.fields[AMOUNT]
    lines = [*amounts.heading.split("\n"), *_long_titles(table), table.sheet.name]
    quantity = next(filter(None, map(quantity_named, lines)), AMOUNT)
    titled = replace(amounts, heading="\n".join(filter(None, lines)))
    table = replace(table, fields={**table.fields, AMOUNT: titled})
    return table.renamed(others | {AMOUNT: AMOUNT if quantity in others else quantity})


def _long_titles(table: InputTable) -> list[str]:
    """A triangle comes with its titles, but a long table only with its headings."""
    sheet = table.sheet
    if table.layout != "long":
        return []
    above = sheet.codes[: table.header][::-1][:_TITLE_ROWS]
    texts = (str(sheet.values[at]) for row in above for at in row[sheet.numbers.kind[row] == TEXT])
    return [text for text in texts if quantity_named(text)]


def with_money_told_from_counts(tables: list[InputTable], options: ReadOptions) -> list[InputTable]:
    """`Reported claims` that are money are incurred. Closed or open ones have no use."""
    given = {*(options.columns or ()), *(options.tables or ())}
    holders = {
        quantity: table
        for table in reversed(tables)
        if "development" in table.fields
        for quantity in table.quantities
    }
    told = []
    for table in tables:
        names = {quantity: quantity for quantity in table.quantities}
        for role in (*_COUNTS, "incurred") if "development" in table.fields else ():
            if role not in names or role in given or not _is_in_doubt(table, role):
                continue
            money = _is_money(table, role, holders, options)
            if money and role == "reported" and "incurred" not in {*holders, *given}:
                names[role] = "incurred"
            elif money is (role != "incurred"):
                del names[role]
        told.append(table.renamed(names))
    return told


def _is_in_doubt(table: InputTable, role: str) -> bool:
    heading = table.fields[role].heading
    if table.own_names and heading.lower() == role:
        return False
    title = next(filter(quantity_named, heading.split("\n")), "")
    return may_be_money(title) and not says_count(heading)


def _counts_all(table: InputTable, role: str) -> bool:
    """Open claims are left out, since they may be a small part of the whole."""
    return role != "open" and says_count(table.fields[role].heading)


def _is_money(
    table: InputTable, role: str, holders: dict[str, InputTable], options: ReadOptions
) -> bool | None:
    """None where the figures could be either."""

    def held(name: str) -> Figures | None:
        return Figures.of(holders[name], name, options) if name in holders else None

    own, paid = Figures.of(table, role, options), held("paid") or held(AMOUNT)
    may_be_incurred = role in ("reported", "incurred")
    if paid is None:
        alone = may_be_incurred and "incurred" not in holders
        return (alone and (options.measure == "incurred" or _look_incurred(own))) or None
    counts = (name for name in _COUNTS if name in holders and _counts_all(holders[name], name))
    most = max((Figures.of(holders[name], name, options).largest for name in counts), default=0)
    outgrown = own.largest > _OTHER_SCALE * most > 0
    near = _AS_LARGE * paid.largest <= own.largest <= _OTHER_SCALE * paid.largest
    if not may_be_incurred:
        return outgrown or (near and not own.could_be_counts)
    if own.largest < _AS_LARGE * paid.largest:
        return False
    if own.settle_at(paid, held("case_estimate")):
        return True
    return (outgrown or (near and not own.could_be_counts)) or None


def _look_incurred(reported: Figures) -> bool:
    """Numbers of claims are small and whole, and to date they seldom fall."""
    return not reported.could_be_counts or reported.are_revised


def other_than_paid(
    table: InputTable, role: str, path: Path | None, held: set[str], options: ReadOptions
) -> tuple[str, str] | None:
    """What the amounts that would be valued really are, and why, unless they are payments.

    `role` is what their titles call them, and `held` is all that the file's titles name.
    """
    if role not in ("paid", AMOUNT):
        title = table.fields[role].heading.replace("\n", "; ")
        return role, f"they are headed {title!r}"
    if table.own_names or "paid" in (options.columns or ()) or "development" not in table.fields:
        return None
    figures = Figures.of(table, role, options)
    if figures.are_factors:
        return WORKINGS, "they fall towards 1, as development factors do"
    name = path.stem if path else ""
    said = quantity_named(name)
    if "paid" in (role, said):
        return None
    if path and said and said not in held and (found := _borne_out(name, said, figures)):
        return found, f"the file is named {path.name!r}"
    if figures.are_ratios:
        return WORKINGS, "they all lie near 1, as ratios do"
    if figures.are_revised:
        return WORKINGS, "they go up and down from the first age, as incurred amounts do"
    return None


def _borne_out(name: str, said: str, figures: Figures) -> str | None:
    """A file may be named for its purpose, as in `reserves_2024`, so its figures must agree."""
    if said == WORKINGS:
        return said if says_ratio(name) or says_count(name) else None
    if said == "reported" and not says_count(name) and _look_incurred(figures):
        return "incurred"
    if said in _COUNTS:
        return said if figures.could_be_counts or says_count(name) else None
    if said == "case_estimate":
        return said if figures.fall_often else None
    return None if said == "exposure" else said
