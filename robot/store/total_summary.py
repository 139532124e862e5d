"""A book's total, as the store keeps it in `summary.json`. Field names are released JSON keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from robot.claims.measures import ValuedMeasure
from robot.documents import ABSENT_IF_NONE, keyed
from robot.numerals import amount
from robot.uncertainty.total.figures import TotalFigures
from robot.valuation.line_summary import MovementSteps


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


@dataclass(frozen=True)
class DroppedLine:
    """A line that has left its book, as it was last valued."""

    line: str
    mean: float | None  # None if that valuation is damaged.
    as_at: str
    revision: int

    @property
    def sentence(self) -> str:
        reserve = "cannot be read" if self.mean is None else f"was {amount(self.mean)}"
        return f"{self.line} has left the book. Its last reserve, at {self.as_at}, {reserve}."


@dataclass(frozen=True)
class BookMovement(MovementSteps):
    """From the last total at an earlier date. These four steps are added to those of the lines."""

    opening_date: str = field(metadata=keyed("from"))
    closing_date: str = field(metadata=keyed("to"))
    lines_added: float  # The closing reserves of lines that the last total lacked.
    lines_removed: float  # The opening reserves of lines that have left, made negative.
    lines_left_out: float  # Likewise of those that are `missing`.
    not_analysed: float  # The change in lines of both totals that their own movements lack.


@dataclass(frozen=True, kw_only=True)
class TotalSummary(TotalFigures):
    """Amounts are undiscounted, except in `money`."""

    indicated: float | None = None  # None if a line was stored without one.
    money: TotalProvision
    complete: bool  # Whether nothing is `missing`.
    missing: tuple[MissingLine, ...]  # Lines of the book that the total leaves out.
    notes: tuple[str, ...]  # Whatever else would make the total misleading if it stood alone.
    ibnr_lines: tuple[str, ...] = ()  # Those that add only IBNR, having incurred amounts alone.
    revisions: Mapping[str, int | None]  # Of each line of the book. None if nothing was stored.
    dropped: tuple[DroppedLine, ...] = ()  # Since the last date, or an earlier run at this one.
    dropped_earlier: tuple[DroppedLine, ...] = ()  # Before that, and not accepted by then.
    movement: BookMovement | None = None
    revision: int | None = field(default=None, metadata=ABSENT_IF_NONE)  # Of one just stored.

    @property
    def measure(self) -> ValuedMeasure:
        """What all its lines were valued on. A mixture is in the words of payments, with a note."""
        counted = len(self.revisions) - len(self.missing)
        return "incurred" if 0 < counted == len(self.ibnr_lines) else "paid"

    @property
    def all_dropped(self) -> tuple[DroppedLine, ...]:
        return *self.dropped, *self.dropped_earlier
