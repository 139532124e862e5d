"""What a report covers: the book's total, and the little that it keeps of each line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from robot.documents import to_document
from robot.report import words
from robot.store.revision import SignOff
from robot.store.total_summary import TotalSummary


@dataclass(frozen=True)
class Entry:
    """A line of the book. One that failed has an `error` and no `figures`."""

    line: str
    status: str
    in_total: bool
    page: str | None = None
    revision: int | None = None
    error: str | None = None
    units: str | None = None
    horizon: int | None = None
    sign_off: SignOff | None = None
    figures: Mapping[str, Any] = field(default_factory=dict)  # Keys of its summary.
    reasons: Sequence[Mapping[str, Any]] = ()  # Its flags for review, worst first.
    unreadable: bool = False  # It was valued, but what was stored is damaged.

    @property
    def mean(self) -> float | None:
        return self.figures.get("mean")

    @property
    def at_stake(self) -> float | None:
        """The most reserve that one of its flags puts in doubt."""
        return max((abs(flag["worth"]) for flag in self.reasons if flag["worth"]), default=None)


@dataclass(frozen=True)
class Book:
    period: str
    entries: Sequence[Entry]
    total: TotalSummary | None  # None if a run stopped before making one.
    warnings: Sequence[str]

    @property
    def counted(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.in_total and entry.figures]

    @property
    def mixed_units(self) -> bool:
        return len({entry.units for entry in self.entries if entry.figures}) > 1

    @property
    def units(self) -> str:
        if self.mixed_units:
            return "each line's own units"
        return next((entry.units for entry in self.entries if entry.units), words.NO_UNITS)

    @property
    def basis(self) -> str:
        return words.basis(self.units, next((entry.horizon for entry in self.counted), None))

    @property
    def movement(self) -> dict[str, float] | None:
        """The sum over those lines of the total that have an earlier valuation."""
        parts = [found for entry in self.counted if (found := entry.figures.get("movement"))]
        return {key: sum(each[key] for each in parts) for key in words.MOVEMENT} if parts else None

    @property
    def without_movement(self) -> list[Entry]:
        return [entry for entry in self.counted if not entry.figures.get("movement")]

    @property
    def figures(self) -> dict[str, Any]:
        """The total's, under the same keys as a line's."""
        paid = sum(entry.figures["paid_to_date"] for entry in self.counted)
        whole = not any(entry.unreadable for entry in self.entries)
        return {
            **(to_document(self.total) or {}),
            "paid_to_date": paid if whole else None,
            "movement": self.movement,
        }

    def with_status(self, status: str) -> list[Entry]:
        """Those with most at stake first."""
        found = [entry for entry in self.entries if entry.status == status]
        return sorted(found, key=lambda entry: (-(entry.at_stake or 0), -abs(entry.mean or 0)))
