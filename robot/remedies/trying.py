"""Valuing a line with each remedy that its flags suggest."""

from dataclasses import replace

from robot.definition.loading import parse_definition
from robot.flags import Code
from robot.remedies.remedy import Remedies, Remedy
from robot.valuation.inputs import Inputs
from robot.valuation.line_summary import LineSummary
from robot.valuation.pipeline import value_line


def try_remedies(inputs: Inputs, summary: LineSummary) -> Remedies:
    offered: list[Remedy] = []
    before = dict.fromkeys(flag.code for flag in summary.review_flags)
    for flag in summary.review_flags:
        if flag.code is not Code.CALENDAR_SHIFT:
            continue
        title = f"A lasting change in {flag.measure} from {flag.period}"
        table = {"kind": "break", "period": flag.period, "measure": flag.measure}
        table |= {"from": summary.as_at, "reason": title}
        added = parse_definition({"intervention": [table]}, title).interventions
        definition = inputs.definition.model_copy(
            update={"interventions": [*inputs.definition.interventions, *added]}
        )
        first = inputs.options.first_replicates
        found = value_line(replace(inputs, definition=definition, replicates=first)).summary
        after = dict.fromkeys(one.code for one in found.review_flags)
        offered.append(
            Remedy(
                number=len(offered) + 1,
                title=title,
                assumes="The new level will last.",
                interventions=(table,),
                mean=found.mean,
                sd=found.sd,
                risk_margin=found.risk_margin,
                clears=tuple(code for code in before if code not in after),
                remains=tuple(code for code in before if code in after),
                raises=tuple(code for code in after if code not in before),
            )
        )
    return Remedies(tuple(offered))
