"""The summary of a line of incurred amounts alone, which is valued as payments would be."""

from dataclasses import replace

from robot.claims.experience import Claims
from robot.claims.measures import worded
from robot.flags import Code, Flag
from robot.valuation.line_summary import LineSummary


def as_ibnr(summary: LineSummary, claims: Claims) -> LineSummary:
    """With its ultimate, and in the words that apply to it."""
    return replace(
        summary,
        measure="incurred",
        incurred_to_date=claims.paid_to_date,
        ibnr=summary.mean,
        ultimate=claims.paid_to_date + summary.mean,
        parts=summary.parts
        and tuple(replace(one, part=worded(one.part, "incurred")) for one in summary.parts),
        flags=tuple(map(_reworded, summary.flags)),
    )


def _reworded(flag: Flag) -> Flag:
    if flag.code is Code.NOT_PAYMENTS:
        return flag
    remedy = flag.remedy and worded(flag.remedy, "incurred")
    return replace(flag, message=worded(flag.message, "incurred"), remedy=remedy)
