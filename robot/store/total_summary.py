"""A book's total, as the store keeps it in `summary.json`. Field names are released JSON keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from robot.claims.measures import ValuedMeasure
from robot.documents import ABSENT_IF_NONE
from robot.uncertainty.total.figures import TotalFigures


@dataclass(frozen=True)
class TotalProvision:
    """With each line's own inflation, discounting and claims handling."""

    central_estimate: float
    risk_margin: float  # On the total of the central estimates, so with diversification.
    provision: float  # The two together.


@dataclass(frozen=True)
class MissingLine:
    line: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class TotalSummary(TotalFigures):
    """Amounts are undiscounted, except in `money`."""

    money: TotalProvision
    complete: bool  # Whether nothing is `missing`.
    missing: tuple[MissingLine, ...]  # Lines of the book that the total leaves out.
    notes: tuple[str, ...]  # Whatever else would make the total misleading if it stood alone.
    ibnr_lines: tuple[str, ...] = ()  # Those that add only IBNR, having incurred amounts alone.
    revisions: Mapping[str, int | None]  # Of each line of the book. None if nothing was stored.
    revision: int | None = field(default=None, metadata=ABSENT_IF_NONE)  # Of one just stored.

    @property
    def measure(self) -> ValuedMeasure:
        """What all its lines were valued on. A mixture is in the words of payments, with a note."""
        counted = len(self.revisions) - len(self.missing)
        return "incurred" if 0 < counted == len(self.ibnr_lines) else "paid"
