"""The things that a claims triangle can measure, and the one list of them."""

import re
from dataclasses import dataclass
from typing import Literal

# What a line's main triangle holds. Projected, the first gives outstanding claims, the second IBNR.
ValuedMeasure = Literal["paid", "incurred"]


@dataclass(frozen=True)
class Measure:
    """Its triangle is the field of `Claims`, and the column of the long format, of its name."""

    name: str
    noun: str  # Plural, for a sentence.
    title: str  # Of its triangle.
    is_amount: bool  # Money, which an index restates. Otherwise a count.
    is_flow: bool  # Arises in a period, so that periods add up. Otherwise a balance at its end.


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("paid", "payments", "Paid in the period", is_amount=True, is_flow=True),
        Measure(
            "reported",
            "claims reported",
            "Claims reported in the period",
            is_amount=False,
            is_flow=True,
        ),
        Measure(
            "finalised",
            "claims finalised",
            "Claims finalised in the period",
            is_amount=False,
            is_flow=True,
        ),
        Measure(
            "case_estimate",
            "case estimates",
            "Case estimates at the period's end",
            is_amount=True,
            is_flow=False,
        ),
        Measure("recovered", "recoveries", "Recovered in the period", is_amount=True, is_flow=True),
    )
}


IBNR_MEANING = (
    "The data are incurred amounts alone, so the result is IBNR: the ultimate less what is "
    "incurred to date. It leaves out the case estimates, and is timed as it is incurred, not paid."
)
_AS_INCURRED = {
    "outstanding claims": "IBNR",
    "outstanding total": "IBNR",
    "outstanding": "IBNR",
    "reserves": "IBNR amounts",
    "reserve": "IBNR",
    "payment period": "calendar period",
    "payments per claim incurred": "incurred cost per claim",
    "payments": "incurred amounts",
    "payment": "incurred amount",
    "paid": "incurred",
    "recoveries": "releases",
    "recovery": "release",
}
# Not within quotation marks, where the words are the user's own or a key to be typed.
_OF_PAYMENTS = re.compile(
    rf"""`[^`]*`|"[^"]*"|(?<!\w)'[^']*'|(?<![\w-])({"|".join(_AS_INCURRED)})(?![\w=])""",
    re.IGNORECASE,
)


def worded(text: str, measure: ValuedMeasure) -> str:
    """Our own words about payments and their reserve, as they apply to `measure`."""

    def reword(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        words = _AS_INCURRED[found[1].lower()]
        return words[0].upper() + words[1:] if found[1][0].isupper() else words

    return text if measure == "paid" else _OF_PAYMENTS.sub(reword, text)
