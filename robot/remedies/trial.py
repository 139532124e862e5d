"""Trying one candidate, and judging whether it helps."""

from dataclasses import dataclass

from robot.errors import RobotError
from robot.flags import Code, Flag
from robot.remedies.candidate import READINGS, Candidate, Grounds, with_interventions
from robot.remedies.holdout import Holdout
from robot.remedies.remedy import ForecastTest, Rejection
from robot.valuation.line_summary import LineSummary
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result

# Log likelihood ratios: one forecast makes the outcome about 7 times, or 20 times, as likely as
# another. Of several guesses one often wins by luck, so a guess needs the second.
CLEAR, STRONG = 2.0, 3.0
# Any intervention makes these notes. They have been answered only if half of their size has gone.
SILENCED_BY_ANY, ANSWERED = (Code.OLD_ORIGINS_MOVED, Code.FAR_FROM_CLASSICAL), 0.5


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate that helps."""

    candidate: Candidate
    result: Result
    test: ForecastTest | None

    @property
    def evidence(self) -> float:
        return self.test.evidence if self.test else 0.0


def review_codes(summary: LineSummary) -> list[Code]:
    return list(dict.fromkeys(flag.code for flag in summary.review_flags))


def subject(flag: Flag) -> tuple[Code, str | None]:
    """What stays the same of a flag from one valuation to the next."""
    return flag.code, flag.measure


def _is_answered(flag: Flag, after: LineSummary) -> bool:
    same = [one for one in after.flags if subject(one) == subject(flag)]
    if flag.code in SILENCED_BY_ANY:
        most = ANSWERED * abs(flag.worth or 0)
        return all(abs(one.worth or 0) <= most and not one.calls_a_person for one in same)
    return not any(one.calls_a_person for one in same)


def _test(candidate: Candidate, holdout: Holdout) -> tuple[ForecastTest | None, str | None]:
    """The test, and why the candidate falls at it, if it does."""
    untested = "no later period can test it"
    try:
        test = holdout.test(candidate)
    except RobotError as error:
        test, untested = None, f"it cannot be tested on earlier data ({error.cause.rstrip('.')})"
    if test and test.evidence < -CLEAR:
        return test, f"It forecasts the newest periods worse. {test.sentence}"
    if candidate.grounds is not Grounds.NONE:
        return test, None
    if test is None:
        return None, f"It could only silence the flag: {untested}."
    if test.evidence < STRONG or test.error >= test.error_without:
        return test, f"It does not forecast the newest periods clearly better. {test.sentence}"
    return test, None


def try_candidate(candidate: Candidate, before: LineSummary, holdout: Holdout) -> Trial | Rejection:
    """`before` is the line without the candidate's last step. The quick test comes first."""
    inputs, title = holdout.inputs, candidate.whole_title
    if _regroups_months(candidate, before, holdout):
        return Rejection(title, "Naming a period would change how the line's months are summed.")
    test, fault = _test(candidate, holdout)
    if fault:
        return Rejection(title, fault)
    try:
        tables = candidate.dated(inputs.claims.as_at)
        result = value_line(with_interventions(inputs, tables), effects=False)
    except RobotError as error:
        return Rejection(title, f"It cannot run: {error.cause.rstrip('.')}.")
    after, flag = result.summary, candidate.answers
    assert flag is not None
    if not _is_answered(flag, after):
        return Rejection(title, f"What raised {flag.code} is still there.")
    # Each reading of a change is shown, so that the reviewer sees what the other would mean.
    is_reading = candidate.grounds in READINGS
    raised = [code for code in review_codes(after) if code not in review_codes(before)]
    if raised and not is_reading and len(after.review_flags) >= len(before.review_flags):
        return Rejection(title, f"It only trades {flag.code} for {', '.join(raised)}.")
    return Trial(candidate, result, test)


def _regroups_months(candidate: Candidate, before: LineSummary, holdout: Holdout) -> bool:
    """Quarters that end at the valuation date are used only while no period is named."""
    names = any({"period", "origin", "origins"} & table.keys() for table in candidate.tables)
    summed = any(flag.code is Code.SUMMED_TO_QUARTERS for flag in before.flags)
    return names and summed and holdout.inputs.claims.grid.named_by_month
