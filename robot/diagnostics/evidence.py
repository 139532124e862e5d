"""What the tests of a line share: their subjects, and one budget of false alarms."""

from dataclasses import dataclass
from statistics import NormalDist

from robot.claims.experience import Measure
from robot.definition.fields import FilterName

# The chance that a stable line is sent for review, shared out among the kinds of test.
FALSE_ALARMS = {"shift": 0.04, "drift": 0.005, "pattern": 0.001}


@dataclass(frozen=True)
class Subject:
    words: str  # Plural, to start a sentence.
    measure: Measure  # The one on which to intervene.
    # The change in reserve for each unit of lasting change in the ratio. Where the ratio only
    # says when claims are paid, this is the error in a model that cannot see the change.
    bearing: float


SUBJECTS: dict[FilterName, Subject] = {
    "ppci": Subject("Payments", "paid", 1),
    "ppcp": Subject("Payments over cumulative paid", "paid", 1),
    "claim_size": Subject("Payments per claim finalised", "paid", 1),
    "payment_factor": Subject("Payments over case estimates", "paid", 1),
    "case_development": Subject("Case estimates", "case_estimate", -1),
    "finalisation": Subject("Finalisation rates (settlement speed)", "finalised", -1),
    "reported": Subject("Claims reported", "reported", 1),
}


def threshold(kind: str, tests: int) -> float:
    """The two-sided z beyond which one of a line's tests of this kind is significant."""
    return -NormalDist().inv_cdf(FALSE_ALARMS[kind] / max(tests, 1) / 2)
