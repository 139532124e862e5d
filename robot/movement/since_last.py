"""What the last valuation adds to this one: the movement, and word of restated cells."""

from dataclasses import replace

from robot.errors import RobotError
from robot.flags import Code, Flag
from robot.movement.analysis import inputs_on_previous_settings, movement
from robot.movement.restatement import restatement_flags
from robot.running import ParallelMap
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result


def compare_with_last(
    result: Result, last: Result, parallel_map: ParallelMap = map, new_release: bool = False
) -> Result:
    """After a `new_release`, the last valuation is made again, to measure what that changed."""
    summary = result.summary
    if summary.measure == last.summary.measure:
        summary = summary.with_flags(restatement_flags(result, last.inputs.claims, parallel_map))
    result = replace(result, summary=summary)
    try:
        inputs = inputs_on_previous_settings(last, result.inputs)
        unchanged = None if inputs is None else value_line(inputs, parallel_map=parallel_map)
        same = last.inputs.with_exactly(last.inputs.replicates)
        again = value_line(same, parallel_map=parallel_map) if new_release else None
        moved = movement(last, result, unchanged, again)
    except RobotError as error:
        return not_compared(result, str(error))
    return replace(result, summary=replace(summary, movement=moved))


def not_compared(result: Result, cause: str) -> Result:
    message = f"There is no movement since the last valuation: {cause.rstrip('.')}."
    flag = Flag(Code.NO_MOVEMENT, "note", message)
    return replace(result, summary=result.summary.with_flags([flag]))
