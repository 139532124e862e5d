"""Which of a book's lines may be added together: those of one view, in one currency."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from robot.book.settings import BookSettings
from robot.definition.book import BOOK_FILE
from robot.placing import DEFAULT_VIEW, VIEWS, Placing, View


@dataclass(frozen=True)
class Basis:
    view: View
    currency: str | None  # None if nothing states it.


def basis_of(line: Placing, settings: BookSettings) -> Basis:
    converted = line.currency is None or line.currency in settings.rates
    return Basis(line.view or DEFAULT_VIEW, settings.currency if converted else line.currency)


def bases_in_order(lines: Collection[Placing], settings: BookSettings) -> list[Basis]:
    """The first is that of the book's total. It may have no lines, if they failed or lack rates."""
    counts = Counter(basis_of(line, settings) for line in lines)
    found = sorted(
        counts,
        key=lambda one: (
            one.view != settings.view,
            VIEWS.index(one.view),
            one.currency != settings.currency,
            -counts[one],
            one.currency,
        ),
    )
    first = found[0] if found else Basis(DEFAULT_VIEW, None)
    own = Basis(settings.view or first.view, settings.currency or first.currency)
    return list(dict.fromkeys([own, *found]))


def why_unconverted(line: Placing, file: str, basis: Basis, settings: BookSettings) -> str:
    if settings.currency:
        remedy = f"Set `book.rates.{line.currency}` in {BOOK_FILE}"
    else:
        remedy = f"Set `book.currency` and `book.rates` in {BOOK_FILE}"
    if line.currency is None:
        return f"{file}: it states no `currency`, and other lines do. {remedy}"
    target = basis.currency or "the other lines' currency"
    return f"{file}: `currency` is {line.currency}, which has no rate to {target}. {remedy}"


def unused_settings(lines: Mapping[str, Placing], settings: BookSettings) -> Iterator[str]:
    """They change no figure, but may be misspelt."""
    for currency in sorted(settings.rates.keys() - {one.currency for one in lines.values()}):
        yield f"{BOOK_FILE}: `book.rates.{currency}`: no line is in {currency}."
    used = {group.casefold() for one in lines.values() for group in one.groups}
    for group in settings.groups:
        if group.casefold() not in used:
            yield f"{BOOK_FILE}: `book.groups`: no line is in the group {group!r}."


def group_members(lines: Mapping[str, Placing], settings: BookSettings) -> dict[str, list[str]]:
    """In the order that the book lists them, or else by name. Case makes no new group."""
    named = sorted({group for one in lines.values() for group in one.groups}, key=_alphabetical)
    spellings: dict[str, str] = {}
    for group in (*settings.groups, *named):
        spellings.setdefault(group.casefold(), group)
    members: dict[str, list[str]] = {group: [] for group in spellings.values()}
    for name, line in lines.items():
        for key in {group.casefold() for group in line.groups}:
            members[spellings[key]].append(name)
    return {group: names for group, names in members.items() if names}


def _alphabetical(name: str) -> tuple[str, str]:
    return name.casefold(), name
