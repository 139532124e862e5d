"""Noticing that a file's origins are underwriting years, when nobody has said so."""

import re
from collections.abc import Iterator

from robot.flags import Code, Flag
from robot.readers.layouts.table import InputTable
from robot.readers.options import ReadOptions

_WORDS = re.compile(
    r"(?<![a-z])(?:underwriting|u/?w[yq]?|uy|yoa|year.of.account|policy.?(?:year|yr|quarter|period)"
    r"|zeichnungsjahr|souscription|suscripci[oó]n)(?![a-z])"
    r"|underwriting.?(?:year|yr|quarter|period)|uw.?(?:year|yr)",
    re.IGNORECASE,
)


def underwriting_flags(table: InputTable, options: ReadOptions) -> Iterator[Flag]:
    origin = table.fields.get("origin")
    if options.underwriting is not None or origin is None or not table.size:
        return
    for words in (origin.heading, str(origin.value(0))):
        if _WORDS.search(words):
            yield Flag(
                Code.LOOKS_UNDERWRITING,
                "review",
                f"The file calls its origins {words!r}, but they were taken as accident periods.",
                "Give --underwriting, or `underwriting = true` under [data], to include the "
                "unexpired part and show it apart. If they are accident periods, give --accident.",
            )
            return
