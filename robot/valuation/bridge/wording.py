"""The bridge in words: each step's title and meaning, and a paragraph made from the figures."""

from collections.abc import Mapping
from dataclasses import dataclass

from robot.claims.measures import ValuedMeasure, worded
from robot.numerals import brief
from robot.valuation.line_summary import Bridge, BridgeStep

MOST_CAUSES = 3  # In the paragraph.
LEAST_CAUSE = 0.01  # Of the reserve.


@dataclass(frozen=True)
class StepWords:
    title: str
    meaning: str
    higher: str = ""  # The paragraph's sentence, with a place for the amount.
    lower: str = ""


# In the order in which they are taken. A bridge starts at one of the first two.
STEPS = {
    "chain_ladder": StepWords(
        "Paid chain ladder", "Volume-weighted factors on all the payments, with no tail."
    ),
    "payment_models": StepWords(
        "Models of payments", "The robot's models that use payments alone, with no tail."
    ),
    "indexation": StepWords(
        "Indexation",
        "Past payments are restated in today's money, and no future inflation is included.",
        "Stating amounts in today's money adds {}.",
        "Stating amounts in today's money, with no future inflation, takes off {}.",
    ),
    "apart": StepWords(
        "Large claims and events",
        "They are valued on their own, in place of what the chain ladder makes of their payments.",
        "Valuing large claims and events on their own adds {}.",
        "Valuing large claims and events on their own takes off {}.",
    ),
    "recoveries": StepWords(
        "Recoveries",
        "Recoveries are projected on their own pattern, and not netted first.",
        "Projecting recoveries separately adds {}.",
        "Projecting recoveries separately takes off {}.",
    ),
    "calendar": StepWords(
        "Change in calendar trend",
        "Changes that strike all origins at once, and any future rate that is set. The chain "
        "ladder already carries on a steady trend, so only departures from one count.",
        "Claims inflation is projected above the chain ladder's built-in rate, which adds {}.",
        "Claims inflation is projected below the chain ladder's built-in rate, which takes off {}.",
    ),
    "credibility": StepWords(
        "Expected cost",
        "The chain ladder scales up what each origin has paid. The robot also weighs what its "
        "size and its neighbours would suggest.",
        "Treating unusually light payments to date as partly chance adds {}.",
        "Treating unusually heavy payments to date as partly chance takes off {}.",
    ),
    "patterns": StepWords(
        "Recent patterns",
        "Smoothed development that follows the recent origins, in place of all-period averages. "
        "It includes the effect of any seasons, segments and excluded cells.",
        "The smoothed, recent pattern of payments leaves more to come, which adds {}.",
        "The smoothed, recent pattern of payments leaves less to come, which takes off {}.",
    ),
    "claim_counts": StepWords(
        "Claims finalised",
        "The weight given to the number of claims still open, and the cost of finalising them.",
        "The number of claims still open points to a higher cost, which adds {}.",
        "The number of claims still open points to a lower cost, which takes off {}.",
    ),
    "case_estimates": StepWords(
        "Case estimates",
        "The weight given to the case estimates, as they have tended to develop.",
        "The case estimates point to a higher cost than payments do, which adds {}.",
        "The case estimates point to a lower cost than payments do, which takes off {}.",
    ),
    "large_claim": StepWords(
        "Large claim",
        "A thin line's chance of one large claim, less that of one recovery.",
        "The chance of one large claim adds {}.",
        "The chance of one recovery takes off {}.",
    ),
    "tail": StepWords(
        "Tail",
        "Payments beyond the oldest age in the data.",
        "Payments after the oldest age in the data, which the chain ladder leaves out, add {}.",
        "Recoveries after the oldest age in the data, which the chain ladder leaves out, take "
        "off {}.",
    ),
    "booked": StepWords(
        "Actuary's selection", "Selections and reserves set by hand, in place of the robot's."
    ),
}


def _against(own: float, other: float, size: float) -> str:
    gap = own - other
    if abs(gap) <= LEAST_CAUSE / 2 * size:
        return "much the same as"
    share = f" ({abs(gap) / other:.0%})" if 0 < abs(gap) < other else ""
    return f"{brief(abs(gap), size)}{share} {'above' if gap > 0 else 'below'}"


def _paragraph(amounts: Mapping[str, float], no_ladder: str | None) -> str:
    (_, start), *changes = (pair for pair in amounts.items() if pair[0] != "booked")
    booked, own = sum(amounts.values()), start + sum(amount for _, amount in changes)
    size = max(abs(own), abs(start), abs(booked))
    sentences, subject = [], "The reserve"
    if "booked" in amounts:
        subject = "That estimate"
        sentences.append(
            f"The reserve is booked at {brief(booked, size)} on the actuary's judgement, "
            f"{_against(booked, own, size)} the robot's estimate."
        )
    if no_ladder:
        sentences.append(
            f"{subject} is {brief(own, size)}. The paid chain ladder cannot be run for comparison, "
            f"since {no_ladder}. The robot's models of payments alone give {brief(start, size)}."
        )
    else:
        sentences.append(
            f"{subject} is {brief(own, size)}, which is {_against(own, start, size)} the "
            f"{brief(start, size)} that the paid chain ladder gives."
        )
    ranked = sorted(changes, key=lambda pair: -abs(pair[1]))
    causes = [pair for pair in ranked[:MOST_CAUSES] if abs(pair[1]) >= LEAST_CAUSE * size]
    for step, amount in causes:
        sentence = STEPS[step].higher if amount > 0 else STEPS[step].lower
        sentences.append(sentence.format(brief(abs(amount), size)))
    if causes and (rest := sum(amount for _, amount in ranked[len(causes) :])):
        verb = "add" if rest > 0 else "take off"
        sentences.append(f"The remaining effects {verb} a net {brief(abs(rest), size)}.")
    return " ".join(sentences)


def described(
    amounts: Mapping[str, float], no_ladder: str | None, measure: ValuedMeasure, units: str | None
) -> Bridge:
    """`no_ladder` is why the chain ladder could not run, if it could not."""
    ordered = {step: amounts[step] for step in STEPS if step in amounts}
    steps = (BridgeStep(k, worded(STEPS[k].title, measure), one) for k, one in ordered.items())
    paragraph = worded(_paragraph(ordered, no_ladder), measure)
    return Bridge(tuple(steps), paragraph + f" Amounts are in {units}." * bool(units), no_ladder)
