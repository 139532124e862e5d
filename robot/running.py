"""How the library's work is run. An engine can swap either part, and no result depends on them."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

T = TypeVar("T")

# Works as `map` does over a range of numbers, perhaps on several cores.
ParallelMap = Callable[[Callable[[int], Any], range], Iterable[Any]]


class StepRunner(Protocol):
    """Makes one named call: in process, or as a Prefect task."""

    def __call__(self, name: str, function: Callable[..., T], /, *arguments: Any) -> T: ...


def directly(name: str, function: Callable[..., T], /, *arguments: Any) -> T:
    return function(*arguments)
