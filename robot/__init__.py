"""Adaptive claims reserving for general insurers, after McGuire (2007).

import robot

valuation = robot.value(claims)  # A DataFrame, or a path.
valuation.by_origin
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from robot.errors import RobotError
from robot.version import VERSION

if TYPE_CHECKING:
    from robot.api import Valuation, open_valuation, read_claims, value

__version__ = VERSION
__all__ = ["RobotError", "Valuation", "open_valuation", "read_claims", "value"]


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that the commands start without pandas."""
    if name in __all__:
        return getattr(import_module("robot.api"), name)
    raise AttributeError(f"module 'robot' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
