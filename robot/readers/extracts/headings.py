"""Which of a table's columns are an extract's, and whether it is an extract at all."""

import datetime
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from robot.errors import DataError
from robot.readers.cells.labels import parse_label
from robot.readers.cells.vocabulary import meaning, words
from robot.readers.options import EXTRACT_ROLES, ReadOptions

SAMPLE_ROWS = 200
DATES = ("accident_date", "report_date", "finalised_date", "transaction_date")
AMOUNTS = ("paid", "recovered", "case_estimate", "incurred")
NAMES = ("line", "segment", "event")
_ROLES = (*EXTRACT_ROLES, *AMOUNTS, "line", "segment")
_REQUIRED = frozenset({"accident_date", "transaction_date", "paid"})
_WEEK = 7  # Periods that end on a weekday end on this many days of the month.

_DAY, _LINKS = meaning("day"), meaning("of", "in")
_IDENTIFIER = meaning("identifier", "number") | _LINKS
_RECOVERED = meaning("salvage", "subrogation", "recovered")
_SNAPSHOT, _MOVEMENT = meaning("snapshot"), meaning("incremental", "change")
_NOT_AMOUNTS = meaning("count", "number", "ratio", "workings", "not_received", "measure", "status")
_NOT_AMOUNTS |= meaning("identifier", "exposure")
_DATE_WORDS = {
    "report_date": meaning("reported", "report"),
    "finalised_date": meaning("finalised", "finalisation"),
    "accident_date": meaning("accident"),
    "transaction_date": meaning("paid", "transaction", "snapshot"),
}
_NAME_WORDS = {"event": meaning("event"), "line": meaning("line"), "segment": meaning("segment")}
_NOT_LINES = frozenset({"name", "company", "grname", "grcode", "branch", "state"})

Sample = Mapping[str, Sequence[object]]  # The first values under each heading.


@dataclass(frozen=True)
class Headings:
    """The heading that has each role. Recoveries may be in two columns, which are added."""

    of: Mapping[str, tuple[str, ...]]
    unread: tuple[str, ...]

    def words(self, role: str) -> frozenset[str]:
        return words(" ".join(self.of.get(role, ())))

    @property
    def are_own(self) -> bool:
        """Whether they are the standard names, which are never guessed at."""
        return all(list(map(_plain, self.of.get(role, ()))) == [role] for role in _REQUIRED)

    @property
    def is_snapshot(self) -> bool:
        return bool(self.words("transaction_date") & _SNAPSHOT)

    def says_running(self, role: str) -> bool | None:
        """Whether an amount is headed as a total to date, as a movement, or as neither."""
        said = self.words(role)
        if said & _MOVEMENT:
            return False
        return True if said & meaning("cumulative", "to_date") or {"to", "date"} <= said else None


def is_extract(sample: Sample, options: ReadOptions) -> bool:
    """A long triangle may label its periods with dates too, so other headings need evidence."""
    if options.layout is not None:
        return options.layout == "extract"
    if set(options.columns or ()) & set(EXTRACT_ROLES) or set(map(_plain, sample)) >= _REQUIRED:
        return True
    if set(options.columns or ()) & {"origin", "development"}:
        return False
    found = _candidates(sample)
    if "accident_date" not in found or not found.keys() & {"transaction_date", "finalised_date"}:
        return False
    accidents = sample[found["accident_date"][0]]
    dates = [date for value in accidents if (date := parse_label(str(value))) and date.day]
    if min(len({date.day for date in dates}), len({date.part for date in dates})) > _WEEK:
        return True
    if "claim" not in found:
        return {"report_date", "finalised_date"} <= found.keys()
    # `Claim number` may be a count, but a triangle has each cell once and dates on boundaries.
    later = sample[(found.get("transaction_date") or found["finalised_date"])[0]]
    cells = list(zip(accidents, later, strict=True))
    repeats = len(set(cells)) < len(cells) and not found.keys() & {"line", "segment"}
    named = not words(found["claim"][0]) & meaning("number", "count")
    return bool(dates) and (named or repeats or not all(date.on_boundary for date in dates))


def find_headings(sample: Sample, options: ReadOptions) -> Headings:
    given = {str(role): heading for role, heading in (options.columns or {}).items()}
    if others := sorted(given.keys() - set(_ROLES)):
        raise DataError(f"an extract has no {others[0]} column. Its roles are {', '.join(_ROLES)}")
    chosen: dict[str, tuple[str, ...]]
    chosen = {role: (_named(heading, sample),) for role, heading in given.items() if heading}
    free = {name: sample[name] for name in sample if (name,) not in chosen.values()}
    own = {_plain(name): name for name in free if _plain(name) in _ROLES}
    chosen |= {role: (name,) for role, name in own.items() if role not in given}
    found = _candidates({name: free[name] for name in free if name not in own.values()})
    if "paid" not in {*chosen, *found} and "amount" in found and "kind" in found:
        raise DataError(
            f"{found['kind'][0]!r} may say that some of {found['amount'][0]!r} is not payments. "
            "Put payments, recoveries and case estimates in columns of their own or, if all are "
            f"payments, give --column 'paid={found['amount'][0]}'"
        )
    found.setdefault("paid", found.get("amount", []))
    standard = own.keys() >= _REQUIRED
    for role in _ROLES:
        guessable = not (standard and role in NAMES)  # These would split or regroup the claims.
        if role not in {*given, *chosen} and found.get(role) and guessable:
            chosen |= _one_of(role, found[role])
    dated = "finalised_date" in chosen
    for role in ("accident_date", "paid", *(() if dated else ("transaction_date",))):
        if role not in chosen:
            shown = ", ".join(map(repr, sample))
            raise DataError(
                f"it has no column for {role} among {shown}. Give --column {role}=HEADING"
            )
    read = {name for names in chosen.values() for name in names}
    return Headings(chosen, tuple(name for name in sample if name and name not in read))


def _one_of(role: str, rivals: list[str]) -> dict[str, tuple[str, ...]]:
    if role == "recovered" and len(rivals) == 2:
        kinds = [meaning("salvage"), meaning("subrogation")]
        if sorted([bool(words(name) & kind) for kind in kinds] for name in rivals) == [
            [False, True],
            [True, False],
        ]:
            return {role: tuple(rivals)}
    if role == "paid":
        rivals = [name for name in rivals if not words(name) & meaning("net")] or rivals
    if len(rivals) == 1:
        return {role: (rivals[0],)}
    if role in (*NAMES, "transaction", "incurred"):
        return {}
    shown = " or ".join(map(repr, rivals))
    raise DataError(f"{role} could be {shown}. Say which with --column {role}=HEADING")


def _plain(heading: str) -> str:
    return re.sub(r"[\s_]+", "_", heading.strip().lower())


def _named(heading: str, sample: Sample) -> str:
    known = {name.strip().casefold(): name for name in sample}
    if (wanted := heading.strip().casefold()) in known:
        return known[wanted]
    nearest = get_close_matches(wanted, known, n=1)
    hint = f": did you mean {known[nearest[0]]!r}?" if nearest else ""
    raise DataError(f"it has no column {heading!r}{hint}")


def _candidates(sample: Sample) -> dict[str, list[str]]:
    found = defaultdict(list)
    for heading, values in sample.items():
        if role := _role(words(heading), values):
            found[role].append(heading)
    return dict(found)


def _role(said: frozenset[str], values: Sequence[object]) -> str | None:
    if (said & _DAY and "to" not in said) or _are_dates(values):
        if said & meaning("other_date"):
            return None
        bare = "transaction_date" if said and said <= _DAY else None
        return next((role for role, known in _DATE_WORDS.items() if said & known), bare)
    if subject := said - _IDENTIFIER:
        if subject <= meaning("claim"):
            return "claim"
        if subject <= meaning("transaction", "paid") and subject != said - _LINKS:
            return "transaction"
        for role, known in _NAME_WORDS.items():
            # A line's number is a row's.
            is_name = role == "event" or not said & meaning("number")
            if subject & (known - _NOT_LINES) and subject <= known | {"code", "name"} and is_name:
                return role
    if said & meaning("measure") and said <= meaning("measure", "transaction", "paid", "change"):
        return "kind"
    if said & (_NOT_AMOUNTS | meaning("year", "quarter", "month")):
        return None
    if said & meaning("case"):
        return None if said & (_RECOVERED | meaning("opening")) else "case_estimate"
    if said & _RECOVERED:
        return "recovered"
    if said & meaning("incurred"):
        return "incurred"
    if said & meaning("paid"):
        return "paid"
    generic = meaning("money", "claims", "transaction", "finalisation", "finalised", "to_date")
    is_amount = said & meaning("money", "to_date") and said <= generic | _LINKS | meaning("gross")
    return "amount" if is_amount else None


def _are_dates(values: Sequence[object]) -> bool:
    filled = [value for value in values if value not in (None, "")][:_WEEK]
    return 2 * sum(map(_is_date, filled)) > len(filled)


def _is_date(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, datetime.date)
    label = None if value.strip().isdigit() else parse_label(value)
    return label is not None and label.kind == "date"
