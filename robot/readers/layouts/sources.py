"""From a source to its sheets, and from its sheets to one table for each measure."""

from collections import defaultdict
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from robot.claims.experience import ORIGIN_COLUMNS
from robot.claims.measures import ValuedMeasure
from robot.errors import DataError
from robot.flags import Code, Flag
from robot.readers.cells.names import AMOUNT, WORKINGS, same_subject
from robot.readers.cells.values import as_text
from robot.readers.formats.detection import file_sheets
from robot.readers.formats.frames import (
    frame_sheet,
    is_triangle,
    triangle_sheet,
)
from robot.readers.formats.sheet import Sheet
from robot.readers.incurred import incurred_flags
from robot.readers.layouts.contents import named, other_than_paid, with_money_told_from_counts
from robot.readers.layouts.decoration import undecorated
from robot.readers.layouts.headings import by_measure, with_names_alike, without_totals
from robot.readers.layouts.long import find_long, find_stacked
from robot.readers.layouts.refusals import by_title, listing, not_headed, nothing_found
from robot.readers.layouts.stated import with_stated_options
from robot.readers.layouts.table import InputTable
from robot.readers.layouts.unlabelled import find_unlabelled
from robot.readers.layouts.wide import find_triangles
from robot.readers.options import Place, ReadOptions
from robot.readers.problems import errors_at

_SUGGESTED_FROM = 5000  # The first values of a file, among which are its headings.


@dataclass(frozen=True)
class FoundTables:
    """The tables to read from one source, and the sheets on which they were sought."""

    where: str
    path: Path | None
    sheets: list[Sheet]
    tables: list[InputTable]
    options: ReadOptions
    flags: tuple[Flag, ...] = ()
    measure: ValuedMeasure = "paid"  # What the field named `paid` really holds.


def find_tables(source: object, options: ReadOptions) -> list[FoundTables]:
    """The first holds the payments. A measure that `tables` places is sought only there."""
    places = {str(quantity): place for quantity, place in (options.tables or {}).items()}
    paid = places.pop("incurred" if options.measure == "incurred" else "paid", Place())
    main = _find(source, paid, options, "paid")
    kept = [
        table.renamed({name: name for name in table.quantities if name not in places})
        for table in main.tables
    ]
    others = [_find(source, place, options, quantity) for quantity, place in places.items()]
    return [replace(main, tables=[table for table in kept if table.quantities]), *others]


def _find(source: object, place: Place, options: ReadOptions, wanted: str) -> FoundTables:
    given = {key: value for key, value in place if value is not None and key != "file"}
    if wanted != "paid":
        given = {"range": None} | ({"sheet": None} if place.file else {}) | given
    options = options.model_copy(update=given)
    if place.file is not None:
        source = (source.parent if isinstance(source, Path) else Path()) / place.file
    path = source if isinstance(source, Path) else None
    where = str(path or f"the {type(source).__name__}")
    with errors_at(where):
        if path is not None:
            sheets = list(map(undecorated, file_sheets(path, options)))
        elif is_triangle(source):
            sheet, options = triangle_sheet(source, options)
            sheets = [sheet]
        else:
            sheets = [frame_sheet(source)]
        if options.range is not None:
            sheets = [sheet.within(options.range) for sheet in sheets]
        if len(sheets) == 1:
            sheets[0], options = with_stated_options(sheets[0], options)
        _check_headings_exist(sheets, options)
        tables = _tables(sheets, options)
        if wanted == "paid":
            tables = with_money_told_from_counts(tables, options)
        chosen, main, found_as = _choose(tables, wanted, options.measure)
    if wanted != "paid" or options.measure is not None:
        return FoundTables(where, path, sheets, chosen, options, (), options.measure or "paid")
    held = {quantity for table in tables for quantity in table.quantities}
    holds, cause = other_than_paid(main, found_as, path, held, options) or ("paid", "")
    if holds == "incurred":
        flags = incurred_flags(cause, options)
        return FoundTables(where, path, sheets, chosen, options, flags, "incurred")
    confirmed = holds == "paid" or options.range is not None or place != Place()
    flags = () if confirmed else (_not_payments(cause),)
    return FoundTables(where, path, sheets, chosen, options, flags)


def _not_payments(cause: str) -> Flag:
    return Flag(
        Code.NOT_PAYMENTS,
        "review",
        f"The only amounts in the data were valued as payments, but {cause}.",
        "If they are payments, give --measure paid. If they are incurred, give --measure incurred.",
        measure="paid",
    )


def _check_headings_exist(sheets: list[Sheet], options: ReadOptions) -> None:
    """With several files, a heading may be meant for another."""
    if not options.columns or any(place.file for place in (options.tables or {}).values()):
        return
    texts = {cell.casefold(): cell for sheet in sheets for cell in map(as_text, sheet.values)}
    for heading in options.columns.values():
        if heading.strip().casefold() not in texts:
            nearest = get_close_matches(heading.casefold(), islice(texts, _SUGGESTED_FROM), n=1)
            hint = f": did you mean {texts[nearest[0]]!r}?" if nearest else ""
            raise DataError(f"it has no column {heading!r}{hint}")


def _tables(sheets: list[Sheet], options: ReadOptions) -> list[InputTable]:
    shown = [sheet for sheet in sheets if sheet.codes.size and not sheet.hidden]
    if not shown:
        raise DataError(f"there is nothing in {options.range or 'it'}")
    tables: list[InputTable] = []
    for sheet in shown:
        with errors_at(sheet.name and f"sheet {sheet.name}"):
            tables += _on_sheet(sheet, options)
    if not any("development" in table.fields for table in tables) and options.layout != "long":
        tables += filter(None, (find_unlabelled(sheet, options) for sheet in shown))
    if not tables:
        raise DataError(nothing_found(shown, options))
    tidied = [with_names_alike(without_totals(table)) for table in tables]
    return [named(part) for table in tidied for part in by_measure(table)]


def _on_sheet(sheet: Sheet, options: ReadOptions) -> list[InputTable]:
    if options.layout != "wide" and listing(sheet, options):
        return []
    if options.layout != "wide" and (tables := find_stacked(sheet, options)):
        return tables
    if options.layout != "long" and (triangles := find_triangles(sheet, options)):
        return triangles
    return list(filter(None, [find_long(sheet, options, by_origin=True)]))


def _choose(
    tables: list[InputTable], wanted: str, measure: ValuedMeasure | None
) -> tuple[list[InputTable], InputTable, str]:
    """The tables to read, and the first of them as it was found, with its name for `wanted`."""
    holders: defaultdict[str, list[InputTable]] = defaultdict(list)
    for table in tables:
        for quantity in table.quantities:
            holders[quantity].append(table)
    alone = wanted == "paid" and "incurred" in holders and not holders.keys() & {"paid", AMOUNT}
    sought = "incurred" if alone or (wanted, measure) == ("paid", "incurred") else wanted
    found_as = _found_as(tables, holders, sought)
    rivals = _without_repeats(holders[found_as], found_as)
    if len(rivals) > 1:
        raise DataError(
            f"{wanted} could be in any of these tables. Say which, here or under [data.tables] "
            f"in a definition:{by_title(rivals, tables)}"
        )
    names = {rivals[0]: {found_as: wanted}}
    for quantity, holding in holders.items() if wanted == "paid" else ():
        holding = [rivals[0]] if rivals[0] in holding else _without_repeats(holding, quantity)
        if quantity not in (found_as, wanted, AMOUNT, WORKINGS) and len(holding) == 1:
            names.setdefault(holding[0], {})[quantity] = quantity
    return [table.renamed(kept) for table, kept in names.items()], rivals[0], found_as


def _found_as(tables: list[InputTable], holders: dict[str, list[InputTable]], wanted: str) -> str:
    """The name under which the wanted measure was found."""
    for name in (wanted, AMOUNT):
        if name in holders:
            return name
    measures = [name for name in holders if name not in ORIGIN_COLUMNS] or list(holders)
    if len(tables) == 1 and len(measures) == 1 and "development" in tables[0].fields:
        return measures[0]
    raise DataError(not_headed(wanted, tables))


def _without_repeats(tables: list[InputTable], quantity: str) -> list[InputTable]:
    """A workbook often shows the same amounts twice, cumulative and incremental."""
    titles = [table.fields[quantity].heading for table in tables]
    if len(tables) == 2 and (
        same_subject(*titles) or same_subject(*(title.split("\n")[0] for title in titles))
    ):
        return tables[:1]
    return tables
