"""What a heading or a title says that its column or triangle holds."""

import re
import unicodedata
from functools import lru_cache

from robot.claims.experience import CELL_COLUMNS, ORIGIN_COLUMNS
from robot.claims.periods import QUARTER, YEAR

OWN_NAMES = ("line", "segment", "origin", "development", *CELL_COLUMNS, *ORIGIN_COLUMNS)
KINDS_OF_RECOVERY = ("salvage", "subrogation")
WORKINGS = "workings"  # Ratios, projections and the like.
AMOUNT = "amount"  # Numbers whose heading does not say of what.
MEASURE = "measure"  # A column that names each row's measure.

_LONGEST = 200  # Characters. A title's subject comes before this.


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = _set(
    "year years yr quarter quarters qtr month months mths period periods date end ending start"
    " in of the index annee jahr"
)
_ORIGIN = _set(
    "origin accident acc ay aq uw uy uwy underwriting occurrence cohort yoa incident injury"
    " anfalljahr schadenjahr schadensjahr survenance"
)
_ORIGIN_WITH_TIME = _set("loss policy report reporting notification account claim incurred")
_DEVELOPMENT = _set(
    "development develop dev lag age delay maturity duration dy dq valuation val evaluation eval"
    " calendar cal cy as at asof asat elapsed abwicklungsjahr entwicklungsjahr developpement"
)
_DEVELOPMENT_WITH_TIME = _set("payment paid pay transaction accounting financial")
_LINE = _set("line lob class business of product portfolio company name grname grcode branch")
_SEGMENT = _set("segment jurisdiction state region territory subclass")
_MEASURE = _set("measure metric variable type item")
_COUNT = _set("count counts number numbers no nos num nb nbr cnt n anzahl nombre")
_PAID = _set("paid payment payments pmts zahlungen bezahlt paiements reglements pagos pagado")
_SUBROGATION = _set("subrogation subrogations subro subrogated regress regresse")
_RECOVERED = _SUBROGATION | _set(
    "recovered recovery recoveries salvage salvages recours recobros recuperi"
)
# With these, a heading is of something else that mentions recoveries.
_NOT_RECEIVED = _set(
    "before after less excluding excl including incl anticipated recoverable reinsurance"
    " reinsurer reinsurers ri xol"
)
_MONEY = _set("amount amounts amt loss losses value values cost costs")
_INCURRED = _set("incurred incur aufwand")
_CASE = _set("case outstanding outstandings os ocr oslr rbns estimate estimates reserve reserves")
_REPORTED = _set("reported notified notifications")
_FINALISED = _set("finalised finalized finalisations finalizations closed closures settled")
_EXPOSURE = _set("exposure exposures premium premiums prem ep gwp gep nep policies vehicle pramie")
_WORKINGS = _set(
    "ratio ratios factor factors ldf ldfs link average avg severity frequency percent projected"
    " projection completed expected fitted residual residuals ibnr bulk ultimate ceded posted"
)
_CUMULATIVE = _set("cumulative cum cumul cumulated accumulated kumuliert cumule cumules itd")
_INCREMENTAL = _set("incremental incr increment increments movement movements noncumulative")
_FILLER = _set("claim claims total net gross earned open forecast")
_VOCABULARY = frozenset().union(
    *(_TIME, _ORIGIN, _ORIGIN_WITH_TIME, _DEVELOPMENT, _DEVELOPMENT_WITH_TIME, _COUNT, _PAID),
    *(_MONEY, _INCURRED, _CASE, _REPORTED, _FINALISED, _EXPOSURE, _CUMULATIVE, _INCREMENTAL),
    *(_RECOVERED, _FILLER, _WORKINGS, _LINE, ("schaden",)),
)
_WORD = re.compile(
    "|".join(sorted((word for word in _VOCABULARY if len(word) > 2), key=len, reverse=True))
)
_TOTAL = re.compile(
    r"(?:.*\W)?(?:(?:sub)?totals?|sum|summe|gesamt\w*|totaal|totale)(?:\W.*)?|all(?: years)?",
    re.IGNORECASE,
)
_EARLIER = re.compile(r"\b(?:prior|earlier|before|older|pre)\b|^[<\u2264]", re.IGNORECASE)


@lru_cache(maxsize=4096)
def words(heading: str) -> frozenset[str]:
    """In lower case, with CumPaidLoss and accidentyear taken apart."""
    plain = unicodedata.normalize("NFKD", heading[:_LONGEST]).encode("ascii", "ignore").decode()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).lower()
    spaced = re.sub(r"\b([ou])/([sw])\b", r"\1\2", spaced)
    if re.search(r"claim|report|closed|finali|settled|open", spaced):
        spaced = spaced.replace("#", " count ")
    found: set[str] = set()
    for word in re.findall(r"[a-z]+", re.sub(r"non[- ]cumulative", "incremental", spaced)):
        parts = _WORD.findall(word)
        found.update(parts if "".join(parts) == word else [word])
    return frozenset(found)


def own_name(heading: str) -> str | None:
    """The long format's own name for a column, in any letter case."""
    name = re.sub(r"[\s_-]+", "_", heading.strip().lower())
    return name if name in OWN_NAMES else None


def role_named(heading: str) -> str | None:
    """What a column of a long table holds."""
    own = own_name(heading)
    if own and (own != "ultimate_claims" or "_" in heading):  # "Ultimate claims" are often money.
        return own
    bare = re.sub(r"\(.*\)|\[.*\]", "", heading[:_LONGEST])
    said = words(bare)
    subject, timed = said - _TIME, bool(said & _TIME - {"in", "of", "the"})
    if said and not re.search(r"\d", bare):
        if subject and (subject <= _ORIGIN or (timed and subject <= _ORIGIN | _ORIGIN_WITH_TIME)):
            return "origin"
        if (subject and subject <= _DEVELOPMENT) or said in ({"months"}, {"quarters"}):
            return "development"
        if timed and subject and subject <= _DEVELOPMENT_WITH_TIME and "in" not in said:
            return "development"
        for role, names in (("line", _LINE), ("segment", _SEGMENT), (MEASURE, _MEASURE)):
            if said <= names:
                return role
    if quantity := quantity_named(heading):
        return quantity
    is_amount = said and said <= _MONEY | _CUMULATIVE | _INCREMENTAL | {"claims", "claim"}
    return AMOUNT if is_amount else None


def is_time(heading: str) -> bool:
    """A bare `Year`, which is the origin where nothing else is."""
    return bool(words(heading)) and words(heading) <= _TIME


def mentions_recoveries(title: str) -> bool:
    return bool(words(title) & _RECOVERED)


def _recoveries_named(title: str) -> str | None:
    """Amounts received. Salvage and subrogation may each have a column, and are then added."""
    said = words(title)
    if not said & _RECOVERED or said & (_NOT_RECEIVED | _CASE | _INCURRED | _COUNT):
        return None
    if said & {"net", "gross"} and said & (_PAID | {"of", "de"}):
        return None
    if said & _PAID and said & {"and", "with", "without"} and not said & _SUBROGATION:
        return None
    salvage, subrogation = bool(said & {"salvage", "salvages"}), bool(said & _SUBROGATION)
    return "recovered" if salvage == subrogation else "salvage" if salvage else "subrogation"


def quantity_named(title: str) -> str | None:
    said = words(title)
    counted, paid = bool(said & _COUNT), bool(said & _PAID)
    if "ultimate" in said and (counted or "ultimate_claims" in title.lower()):
        return "ultimate_claims"
    if said & _WORKINGS or "%" in title or re.search(r"age.to.age|per claim", title.lower()):
        return WORKINGS
    if recoveries := _recoveries_named(title):
        return recoveries
    if said & _FINALISED and (counted or not (paid or said & _MONEY)):
        return "forecast_finalised" if "forecast" in said else "finalised"
    if said & _REPORTED and not paid:
        return "incurred" if said & (_MONEY | _INCURRED) and not counted else "reported"
    if ("open" in said and not paid and not said & (_MONEY | _CASE)) or (counted and said & _CASE):
        return "open"
    if paid:
        return WORKINGS if counted or said & (_INCURRED | _EXPOSURE) else "paid"
    if said & _EXPOSURE:
        return "exposure"
    if said & _INCURRED:
        return WORKINGS if counted else "incurred"
    if said & _CASE:
        return "case_estimate"
    return "reported" if said & {"count", "counts"} or (counted and "claims" in said) else None


def says_count(title: str) -> bool:
    return bool(words(title) & _COUNT)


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
    names = {YEAR: "year years", QUARTER: "quarter quarters qtr aq dq", 1: "month months mths"}
    named = [months for months, spellings in names.items() if said & _set(spellings)]
    return named[0] if len(named) == 1 else None


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label[:_LONGEST]))


def is_earlier_origins(label: str) -> bool:
    """Such as `2005 and prior`."""
    return bool(_EARLIER.search(label[:_LONGEST]))
