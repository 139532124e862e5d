"""Refusals: the place that each is about, and many problems in one message."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

from robot.errors import DataError

SHOWN = 20  # More would scroll the first off the screen.

Item = TypeVar("Item")


@contextmanager
def errors_at(where: object) -> Iterator[None]:
    """Put the file's name, or the sheet's, in front of a refusal's own place."""
    try:
        yield
    except DataError as error:
        if not where or error.place == str(where):
            raise
        place = f"{where}: {error.place}" if error.place else where
        raise DataError(error.cause, place) from error


def combined(errors: Sequence[DataError]) -> DataError:
    """One refusal, at the place of the first. The others follow on lines of their own."""
    first, *others = errors
    return DataError("\n".join([first.cause, *map(str, others)]), first.place)


def as_cause(problems: Sequence[str], count: int | None = None) -> str:
    """`count` is the number of problems, where only the first have been put into words."""
    count = count or len(problems)
    if count == 1:
        return problems[0]
    lines = list(problems[:SHOWN])
    if count > len(lines):
        lines.append(f"and {count - len(lines):,} more")
    return "\n  ".join([f"{count:,} problems:", *lines])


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
            raise DataError(as_cause(self.messages, self.count), self.where)
