"""A line's settings as rows, for its page and for the workbook."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from robot.documents import to_document
from robot.valuation.result import Result


@dataclass(frozen=True)
class Setting:
    key: str  # As a definition writes it, such as `money.discount_rate`.
    values: list[Any]
    set_by: str  # "run", "definition" or "robot".

    @property
    def text(self) -> str:
        return ", ".join(map(_written, self.values))


def settings_of(result: Result) -> list[Setting]:
    """The run's options, then what the definition gave, then what the robot chose."""
    inputs, summary = result.inputs, result.summary
    given = inputs.definition.model_dump(
        mode="json", exclude_unset=True, exclude={"name", "description", "interventions"}
    )
    chosen = {
        "replicates": inputs.replicates,
        "models": {"tail": summary.chosen.tail},
        "calendar": to_document(summary.calendar),
        "filters": summary.chosen.filters,
    }
    found: dict[str, Setting] = {}
    for set_by, table in (
        ("run", vars(inputs.options)),
        ("definition", given),
        ("robot", chosen),
    ):
        for key, values in _flattened(table):
            # An intervention may have replaced what the definition gave: then both are listed.
            if key not in found:
                found[key] = Setting(key, values, set_by)
            elif found[key].values != values:
                found[f"{key}, as used"] = Setting(key, values, set_by)
    return list(found.values())


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            values = value if isinstance(value, list) else [value]
            yield prefix + key, [str(v) if isinstance(v, list | dict) else v for v in values]


def _written(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
