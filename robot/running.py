"""How the library's work is run. An engine can swap any part, and no result depends on them."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

# Works as `map` does over a range of numbers, perhaps on several cores.
ParallelMap = Callable[[Callable[[int], Any], range], Iterable[Any]]

# Given a title and a number of items, it gives a function to call as each item is done.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]


class StepRunner(Protocol):
    """Makes one named call: in process, or as a Prefect task."""

    def __call__(self, name: str, function: Callable[..., T], /, *arguments: Any) -> T: ...


def directly(name: str, function: Callable[..., T], /, *arguments: Any) -> T:
    return function(*arguments)


def silently(title: str, items: int) -> AbstractContextManager[Callable[[], None]]:
    return nullcontext(lambda: None)
