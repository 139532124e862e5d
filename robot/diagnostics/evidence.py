"""What the tests of a line share: their subjects, and one budget of false alarms."""

from dataclasses import dataclass

from robot.claims.experience import Measure
from robot.definition.fields import FilterName

# Together these send about one stable line in twenty for review. Payments are the noisiest
# measure, so they get most of that budget; a real step in the others stands out far more.
SHIFT_Z: dict[Measure, float] = {
    "paid": 2.6,
    "reported": 3.3,
    "finalised": 3.3,
    "case_estimate": 3.5,
}
DRIFT_Z = 3.2
PATTERN_CHANCE = 0.001  # Over all of a line's tests for a pattern.
MATERIAL = 0.08  # A smaller move is not worth a person's time, however certain.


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
