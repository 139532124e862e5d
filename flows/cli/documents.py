"""Results as the commands' JSON gives them."""

from typing import Any

from robot.documents import to_document
from robot.failures import Failure
from robot.store.total_summary import TotalSummary


def line_document(line: object) -> Any:
    """What a command found of a line, or its `Failure`."""
    return line.document() if isinstance(line, Failure) else to_document(line)


def total_document(total: TotalSummary) -> dict[str, Any]:
    """Without the lines' revisions, which each line gives for itself."""
    return {key: value for key, value in to_document(total).items() if key != "revisions"}
