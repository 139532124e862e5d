"""What a heading or a title says that its column or triangle holds."""

import re
from functools import lru_cache

from robot.claims.experience import CELL_COLUMNS, ORIGIN_COLUMNS
from robot.claims.periods import QUARTER, YEAR
from robot.readers.cells.vocabulary import LONGEST, meaning, words, words_in_order

OWN_NAMES = ("line", "segment", "origin", "development", *CELL_COLUMNS, *ORIGIN_COLUMNS)
KINDS_OF_RECOVERY = ("salvage", "subrogation")
WORKINGS = "workings"  # Ratios, projections and the like.
AMOUNT = "amount"  # Numbers whose heading does not say of what.
MEASURE = "measure"  # A column that names each row's measure.

_LINKS = meaning("of", "in")
_TIME = meaning("year", "quarter", "month", "time")
_LENGTHS = {YEAR: meaning("year"), QUARTER: meaning("quarter") | {"aq", "dq"}, 1: meaning("month")}
_IN, _OF, _AND, _ELAPSED = map(meaning, ("in", "of", "and", "elapsed"))
_ORIGIN, _ORIGIN_WITH_TIME = map(meaning, ("origin", "origin_with_time"))
_DEVELOPMENT, _DEVELOPMENT_WITH_TIME = map(meaning, ("development", "development_with_time"))
_GROUPS = {role: meaning(role) for role in ("line", "segment", MEASURE)}
_CLAIMS, _MONEY, _COUNT = map(meaning, ("claims", "money", "count"))
_COUNTED = meaning("count", "number")
_PAID, _INCURRED, _CASE, _EXPOSURE = map(meaning, ("paid", "incurred", "case", "exposure"))
_REPORTED, _FINALISED, _OPEN = map(meaning, ("reported", "finalised", "open"))
_SALVAGE, _SUBROGATION = map(meaning, KINDS_OF_RECOVERY)
_RECOVERED = meaning("recovered", *KINDS_OF_RECOVERY)
_NOT_RECEIVED, _NET, _GROSS = map(meaning, ("not_received", "net", "gross"))
_RATIO, _WORKINGS = meaning("ratio"), meaning("ratio", "workings")
_CUMULATIVE, _INCREMENTAL = map(meaning, ("cumulative", "incremental"))
_UNNAMED = _MONEY | _CUMULATIVE | _INCREMENTAL | _CLAIMS
_TOTAL, _EARLIER = map(meaning, ("total", "earlier"))
_ASIDE = re.compile(r"\(.*\)|\[.*\]")


def own_name(heading: str) -> str | None:
    """The long format's own name for a column, in any letter case."""
    name = re.sub(r"[\s_-]+", "_", heading.strip().lower())
    return name if name in OWN_NAMES else None


@lru_cache(maxsize=4096)
def role_named(heading: str) -> str | None:
    """What a column of a long table holds."""
    own = own_name(heading)
    if own and (own != "ultimate_claims" or "_" in heading):  # "Ultimate claims" are often money.
        return own
    bare = _ASIDE.sub("", heading[:LONGEST])
    said = words(bare) - _LINKS
    subject, timed = said - _TIME, bool(said & _TIME)
    if said and not re.search(r"\d", bare):
        if subject and subject <= _ORIGIN | _ORIGIN_WITH_TIME and (timed or subject <= _ORIGIN):
            return "origin"
        if (subject and subject <= _DEVELOPMENT) or (len(said) == 1 and said <= _ELAPSED):
            return "development"
        if timed and subject and subject <= _DEVELOPMENT_WITH_TIME and not words(bare) & _IN:
            return "development"
        for role, names in _GROUPS.items():
            if said <= names:
                return role
    return quantity_named(heading) or (AMOUNT if said and said <= _UNNAMED else None)


def is_time(heading: str) -> bool:
    """A bare `Year`, which is the origin where nothing else is."""
    said = words(heading) - _LINKS
    return bool(said) and said <= _TIME


def mentions_recoveries(title: str) -> bool:
    return bool(words(title) & _RECOVERED)


def _recoveries_named(title: str) -> str | None:
    """Amounts received. Salvage and subrogation may each have a column, and are then added."""
    said = words(title)
    if not said & _RECOVERED or said & (_NOT_RECEIVED | _CASE | _INCURRED | _COUNTED):
        return None
    if said & (_NET | _GROSS) and said & (_PAID | _OF):
        return None
    if said & _PAID and said & (_AND | {"with", "without"}) and not said & _SUBROGATION:
        return None
    salvage, subrogation = bool(said & _SALVAGE), bool(said & _SUBROGATION)
    return "recovered" if salvage == subrogation else "salvage" if salvage else "subrogation"


def quantity_named(title: str) -> str | None:
    """What is in brackets may only explain, as in `Incurred (paid, and case estimates)`."""
    outside = _quantity(_ASIDE.sub("", title[:LONGEST]))
    explained = outside == "incurred" and not (says_ratio(title) or says_count(title))
    return outside if explained else _quantity(title)


def _quantity(title: str) -> str | None:
    said = words(title)
    counted, paid = bool(said & _COUNTED), bool(said & _PAID)
    if "ultimate" in said and (counted or "ultimate_claims" in title.lower()):
        return "ultimate_claims"
    if said & _WORKINGS or "%" in title:
        return WORKINGS
    if recoveries := _recoveries_named(title):
        return recoveries
    if said & _FINALISED and (counted or not (paid or said & _MONEY)):
        return "forecast_finalised" if "forecast" in said else "finalised"
    if "forecast" in said and counted:
        return WORKINGS
    if said & _REPORTED and not paid:
        return "incurred" if said & (_MONEY | _INCURRED) and not counted else "reported"
    if (said & _OPEN and not paid and not said & (_MONEY | _CASE)) or (counted and said & _CASE):
        return "open"
    if paid and not said & _NOT_RECEIVED and _adds_case_estimates(title):
        return "incurred"
    if paid:
        return WORKINGS if counted or said & (_INCURRED | _EXPOSURE) else "paid"
    if said & _EXPOSURE:
        return "exposure"
    if said & _INCURRED:
        return WORKINGS if counted else "incurred"
    if said & _CASE:
        return "case_estimate"
    return "reported" if said & _COUNT or (counted and said & _CLAIMS - _ORIGIN_WITH_TIME) else None


def _adds_case_estimates(title: str) -> bool:
    """Such as `Paid + O/S`, which is incurred."""
    said = [word for word in words_in_order(title) if word not in _UNNAMED]
    sums = ({*said[at - 1 : at + 2]} for at in range(1, len(said)) if said[at] in _AND)
    return any(terms & _PAID and terms & _CASE for terms in sums)


def says_count(title: str) -> bool:
    return bool(words(title) & _COUNTED)


def says_net(title: str) -> bool:
    return bool(words(title) & _NET)


def says_ratio(title: str) -> bool:
    return bool(words(title) & _RATIO) or "%" in title


def may_be_money(title: str) -> bool:
    """Such as `Reported claims`, which in America are amounts and elsewhere are counts."""
    return quantity_named(title) in ("reported", "finalised", "open") and not says_count(title)


def says_cumulative(title: str) -> bool | None:
    said = words(title)
    cumulative = bool(said & _CUMULATIVE) or {"paid", "to", "date"} <= said
    incremental = bool(said & _INCREMENTAL)
    return None if cumulative == incremental else cumulative


def same_subject(one: str, other: str) -> bool:
    """Whether two titles differ only in that one is cumulative."""
    forms = _CUMULATIVE | _INCREMENTAL | {"to", "date"}
    differ = says_cumulative(one) != says_cumulative(other)
    return differ and words(one) - forms == words(other) - forms


def length_named(heading: str) -> int | None:
    """The months in the period that a heading names."""
    said = words(heading)
    named = [months for months, spellings in _LENGTHS.items() if said & spellings]
    return named[0] if len(named) == 1 else None


def is_total(label: str) -> bool:
    said = label[:LONGEST].casefold()
    plain = re.findall(r"\w+", said)
    return said in ("all", "all years") or any(
        word in _TOTAL or word.startswith("gesamt") for word in plain
    )


def is_only_total(name: str) -> bool:
    """`Grand total`, but not `Total loss`, which may be a line."""
    return is_total(name) and words(name) <= _TOTAL | {"grand", "general"}


def is_earlier_origins(label: str) -> bool:
    """Such as `2005 and prior`."""
    return label.startswith(("<", "\u2264")) or bool(words(label) & _EARLIER)
