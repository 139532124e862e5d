"""What was tried on a flagged line, as `review --json` prints it and the store keeps it.

Field names are released JSON keys. This module imports no numpy, since `review` loads it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from robot.flags import Code
from robot.numerals import brief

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
    # The misses of each period, added up without their signs, as a share of `actual`.
    error: float
    error_without: float
    # The log likelihood ratio of the two forecasts. Above nil, it favours the remedy.
    evidence: float = 0.0

    @property
    def sentence(self) -> str:
        when = self.first_period
        if self.last_period != when:
            when += f" to {self.last_period}"
        figures = (self.forecast, self.actual, self.forecast_without)
        forecast, actual, without = (brief(figure, self.actual) for figure in figures)
        return (
            f"From the data before {self.first_period}, it forecasts {forecast} for {when}, "
            f"against an actual {actual}. Without it the forecast is {without}."
        )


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

    @property
    def flags_sentence(self) -> str:
        if self.clears_the_line:
            return f"It clears the line: {', '.join(self.clears)}."
        verbs = {"clears": self.clears, "leaves": self.remains, "raises": self.raises}
        said = (f"{verb} {', '.join(codes)}" for verb, codes in verbs.items() if codes)
        return f"It {'; '.join(said)}."

    @property
    def test_sentence(self) -> str:
        return self.test.sentence if self.test else "No later period can test it yet."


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
    tried: tuple[Code, ...] = ()  # The flags for which something was.
    verdict: str | None = None  # What the list cannot say, such as that nothing helps.
    at_stake: float | None = None  # The range of the reserve as it stands and with each remedy.
