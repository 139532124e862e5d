"""Many problems in one message."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from robot.errors import DataError

SHOWN = 20  # More would scroll the first off the screen.

Item = TypeVar("Item")


def report(where: str, problems: Sequence[str], count: int | None = None) -> str:
    """`count` is the number of problems, where only the first have been put into words."""
    count = count or len(problems)
    if count == 1:
        return f"{where}: {problems[0]}"
    lines = list(problems[:SHOWN])
    if count > len(lines):
        lines.append(f"and {count - len(lines):,} more")
    return "\n  ".join([f"{where}: {count:,} problems:", *lines])


@dataclass
class Problems:
    """What is wrong with one line or file, gathered so that it is all reported at once."""

    where: str
    messages: list[str] = field(default_factory=list)
    count: int = 0

    def add(self, message: str) -> None:
        self.each([message], str)

    def each(self, items: Collection[Item], describe: Callable[[Item], str]) -> None:
        self.count += len(items)
        self.messages.extend(describe(item) for item in islice(items, SHOWN))

    def refuse(self) -> None:
        """Raise a DataError, if there is anything to report."""
        if self.count:
            raise DataError(report(self.where, self.messages, self.count))
