"""What the robot tells a person about a line."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["note", "review"]


@dataclass(frozen=True)
class Flag:
    """A `review` flag calls a person; a `note` is for the record."""

    code: str
    severity: Severity
    message: str
    remedy: str | None = None
    worth: float | None = None  # Signed effect on the reserve, where it can be estimated.
    filter: str | None = None  # The filter whose cells show the evidence.
