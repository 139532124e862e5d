"""A step runner makes one named call: in process, or as a Prefect task."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Step(Protocol):
    def __call__(self, name: str, function: Callable[..., T], /, *arguments: Any) -> T: ...


def directly(name: str, function: Callable[..., T], /, *arguments: Any) -> T:
    return function(*arguments)
