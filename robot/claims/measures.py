"""The things that a claims triangle can measure, and the one list of them."""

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
