"""What the last valuation adds to this one: the movement, and word of restated cells."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from robot.errors import RobotError
from robot.flags import Code, Flag
from robot.movement.analysis import inputs_on_previous_settings, movement
from robot.movement.restatement import restatement_flags
from robot.running import ParallelMap
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result


def compare_with_last(result: Result, last: Result, parallel_map: ParallelMap = map) -> Result:
    result = _with(result, restatement_flags(result, last.inputs.claims, parallel_map))
    try:
        inputs = inputs_on_previous_settings(last, result.inputs)
        unchanged = None if inputs is None else value_line(inputs, parallel_map=parallel_map)
        return _with(result, [], movement=movement(last, result, unchanged))
    except RobotError as error:
        return not_compared(result, str(error))


def not_compared(result: Result, cause: str) -> Result:
    message = f"There is no movement since the last valuation: {cause.rstrip('.')}."
    return _with(result, [Flag(Code.NO_MOVEMENT, "note", message)], movement=None)


def _with(result: Result, flags: Sequence[Flag], **keys: Any) -> Result:
    worst_first = sorted(
        [*map(asdict, flags), *result.summary["flags"]],
        key=lambda flag: flag["severity"] != "review",
    )
    status = "review" if any(flag["severity"] == "review" for flag in worst_first) else "ok"
    return replace(
        result, summary={**result.summary, "flags": worst_first, "status": status, **keys}
    )
