"""What a page may post."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, FiniteFloat, StringConstraints

from robot.book.intervening import Edit

LONGEST_REASON = 2000
Reason = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_REASON)
]


class _Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    line: str
    revision: int


class Seen(_Form):
    """A line as its page showed it."""

    fingerprint: str | None  # None if its files could not be read.


class Draft(Seen):
    fingerprint: str
    add: list[dict[str, Any]] = []  # In a definition's keys, which the library checks.
    end: list[int] = []

    @property
    def edit(self) -> Edit:
        """A remedy's stand-in reason gives way to the reviewer's."""
        tables = [{key: one[key] for key in one if key != "reason"} for one in self.add]
        return Edit(tables, self.end)


class Application(Draft):
    reason: Reason
    mean: FiniteFloat  # As previewed. No other is stored.


class Signature(Seen):
    reason: Reason


class RemovalSignature(_Form):
    reason: Reason
