"""A part's flags, put in the terms of its line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from robot.diagnostics.evidence import MATERIAL_CHANGE
from robot.flags import Code, Flag, Topic
from robot.valuation.parts.part import APART, RECOVERIES, Part, filter_key

_AS_RECOVERIES = {
    "Payments": "Recoveries",
    "payments": "recoveries",
    "payment": "recovery",
    'measure = "paid"': 'measure = "recovered"',
}
_OF_PAYMENTS = re.compile("|".join(_AS_RECOVERIES))


def _reworded(text: str) -> str:
    return _OF_PAYMENTS.sub(lambda found: _AS_RECOVERIES[found[0]], text)


def as_of_the_line(flags: Iterable[Flag], part: Part, parts: Sequence[Part]) -> Iterator[Flag]:
    """A part calls a person only for what is material beside all the parts together."""
    is_main, whole = part is parts[0], sum(abs(one.mean) for one in parts)
    for flag in flags:
        if not (is_main or flag.calls_a_person or flag.code.topic is Topic.EXPERIENCE):
            continue  # The main part has said as much of the line's dates and settings.
        if not is_main and abs(flag.worth or part.mean) < MATERIAL_CHANGE * whole:
            flag = replace(flag, severity="note")
        if not is_main and flag.filter:
            flag = replace(flag, filter=filter_key(part.name, flag.filter))
        if part.name == RECOVERIES:
            flag = replace(
                flag,
                message=f"In the recoveries, taken as positive: {_reworded(flag.message)}",
                remedy=flag.remedy and _reworded(flag.remedy),
                measure="recovered" if flag.measure == "paid" else flag.measure,
            )
        elif flag.code is Code.MODELS_DISAGREE and len(parts) > 1:
            before = "recoveries"
            if any(one.name in APART for one in parts):
                before = "the line's other parts"
            flag = replace(flag, message=f"{flag.message} These figures are before {before}.")
        yield replace(flag, worth=flag.worth and part.sign * flag.worth)
