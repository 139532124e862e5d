"""What was tried on a flagged line, as `review --json` prints it and the store keeps it.

Field names are released JSON keys. This module imports no numpy, since `review` loads it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from robot.flags import Code

# An `[[intervention]]` table in a definition's own keys, with its `from` and a stand-in `reason`.
InterventionTable = Mapping[str, Any]


@dataclass(frozen=True)
class ForecastTest:
    """Payments in the newest periods, against forecasts from the data as it stood before them."""

    first_period: str
    last_period: str
    actual: float
    forecast: float  # With the remedy.
    forecast_without: float
    # The misses of each origin, added up without their signs, as a share of `actual`.
    error: float
    error_without: float


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """Interventions to add to a line's definition, and what a rerun then gives."""

    number: int  # From 1, best first.
    title: str
    assumes: str
    interventions: tuple[InterventionTable, ...]
    mean: float
    sd: float
    risk_margin: float
    # Codes of flags for review: those that go, those that stay, and those that are new.
    clears: tuple[Code, ...]
    remains: tuple[Code, ...]
    raises: tuple[Code, ...]
    test: ForecastTest | None = None  # None if the data cannot test it yet.

    @property
    def clears_the_line(self) -> bool:
        return not self.remains and not self.raises


@dataclass(frozen=True)
class Rejection:
    """Something that was tried, and is not offered."""

    title: str
    why: str


@dataclass(frozen=True)
class Remedies:
    """All that was tried on one revision of a line."""

    offered: tuple[Remedy, ...] = ()
    rejected: tuple[Rejection, ...] = ()
    verdict: str | None = None  # What the list cannot say, such as that nothing helps.
    at_stake: float | None = None  # The range of the reserve as it stands and with each remedy.
