"""Which of a table's columns holds what."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from robot.errors import DataError
from robot.readers.cells.names import (
    AMOUNT,
    MEASURE,
    WORKINGS,
    is_only_total,
    is_time,
    may_be_money,
    own_name,
    quantity_named,
    role_named,
    same_subject,
    says_count,
)
from robot.readers.cells.numbers import tidy
from robot.readers.cells.values import as_text
from robot.readers.layouts.table import KEYS, Field, InputTable
from robot.readers.options import ReadOptions

_NEEDED = ("origin", "paid", AMOUNT)


def candidates(headings: Mapping[int, str], options: ReadOptions) -> dict[str, list[int]]:
    """The columns that could hold each role. The user's word comes first, then our own names."""
    chosen = {str(role): text.strip().casefold() for role, text in (options.columns or {}).items()}
    roles: defaultdict[str, list[int]] = defaultdict(list)
    for column, heading in headings.items():
        named = [role for role, text in chosen.items() if text and text == heading.casefold()]
        role = named[0] if named else role_named(heading)
        if role not in (None, WORKINGS) and (named or role not in chosen):
            roles[str(role)].append(column)
    if "reported" not in chosen and may_be_money(chosen.get("incurred", "")):
        # With `Net reported claims` named as amounts, `Gross reported claims` are no counts.
        counts = [at for at in roles.pop("reported", []) if not may_be_money(headings[at])]
        roles |= {"reported": counts} if counts else {}
    if "origin" not in roles and "origin" not in chosen:
        taken = {column for columns in roles.values() for column in columns}
        if times := [at for at, text in headings.items() if is_time(text) and at not in taken]:
            roles["origin"] = times
        elif "development" not in chosen and len(ages := roles.get("development", [])) > 1:
            # Beside `Développement`, the French `Mois` is no age.
            for month in [at for at in ages if is_time(headings[at])][:1]:
                roles["origin"] = [month]
                ages.remove(month)
    return {
        role: [column for column in columns if own_name(headings[column]) == role] or columns
        for role, columns in roles.items()
    }


def choose(found: Mapping[str, list[Field]], options: ReadOptions) -> dict[str, Field]:
    """One field for each role. An optional measure with rival columns is left unread."""
    fields: dict[str, Field] = {}
    for role, rivals in _counts_first(found, options).items():
        first = rivals[0]
        twice = len({rival.heading.casefold() for rival in rivals}) < len(rivals)
        if role in ("line", "segment", MEASURE) and not twice:
            asked = own_name(first.heading) or role in (options.columns or {})
            keys = [key.filled_down() for key in rivals if key.codes.any()]
            if keys := [key for key in keys if asked or _distinct(key) > 1]:
                fields[role] = reduce(Field.joined, keys)
        elif role == "development" and not twice:
            fields[role] = max(rivals, key=_distinct)
        elif all(same_subject(first.heading, rival.heading) for rival in rivals[1:]):
            fields[role] = first
        elif twice:
            raise DataError(f"more than one column is headed {first.heading!r}")
        elif role in _NEEDED and not (role == AMOUNT and "paid" in found):
            names = " or ".join(repr(rival.heading) for rival in rivals)
            role = "paid" if role == AMOUNT else role
            raise DataError(f"{role} could be {names}. Say which with --column {role}=HEADING")
    return fields


def _counts_first(found: Mapping[str, list[Field]], options: ReadOptions) -> dict[str, list[Field]]:
    """Beside `Reported claim counts`, `Reported claims` are put down as incurred amounts."""
    sorted_out = dict(found)
    for role in ("reported", "finalised", "open"):
        counts = [rival for rival in found.get(role, []) if says_count(rival.heading)]
        if counts and (others := [rival for rival in found[role] if rival not in counts]):
            sorted_out[role] = counts
            if role == "reported" and "incurred" not in (options.columns or {}):
                sorted_out.setdefault("incurred", others)
    return sorted_out


def _distinct(field: Field) -> int:
    return len(np.unique(field.codes))


def with_names_alike(table: InputTable) -> InputTable:
    """`Motor` and `MOTOR.` are one line, unless they each have the same cell."""
    for role in ("line", "segment"):
        if (key := table.fields.get(role)) is None:
            continue
        alike: defaultdict[str, list[int]] = defaultdict(list)
        distinct, counts = np.unique(key.codes, return_counts=True)
        for code in distinct[np.argsort(-counts, kind="stable")].tolist():
            name = tidy(as_text(key.values[code])).casefold().rstrip(".")
            alike[" ".join(name.split())].append(code)
        others = [table.fields[at].codes for at in KEYS if at != role and at in table.fields]
        for codes in (codes for codes in alike.values() if len(codes) > 1):
            own = np.isin(key.codes, codes)
            if np.unique([other[own] for other in others], axis=1).shape[1] == own.sum():
                key = replace(key, codes=np.where(own, codes[0], key.codes))
        table = replace(table, fields={**table.fields, role: key})
    return table


def without_totals(table: InputTable) -> InputTable:
    """A line or a segment that is called Total would count the others twice."""
    for role in ("line", "segment"):
        if (key := table.fields.get(role)) is not None:
            names = {code: as_text(key.values[code]) for code in np.unique(key.codes).tolist()}
            totals = [code for code, name in names.items() if is_only_total(name)]
            if 0 < len(totals) < len(names):
                table = table.take(np.flatnonzero(~np.isin(key.codes, totals)))
    return table


def by_measure(table: InputTable) -> list[InputTable]:
    """A table for each measure, where a column names the measure on each row."""
    fields = dict(table.fields)
    key = fields.pop(MEASURE, None)
    plain = replace(table, fields=fields)
    if key is None or AMOUNT not in fields:
        return [plain]
    tables = []
    for code in np.unique(key.codes).tolist():
        name = as_text(key.values[code])
        if quantity := quantity_named(name):
            part = plain.take(np.flatnonzero(key.codes == code))
            named = {**part.fields, AMOUNT: replace(part.fields[AMOUNT], heading=name)}
            kept = {role: role for role in part.quantities} | {AMOUNT: quantity}
            tables.append(replace(part, fields=named).renamed(kept))
    return tables or [plain]
