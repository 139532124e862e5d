"""What a report covers: the book's total, and the little that it keeps of each line."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Self

from robot.claims.measures import ValuedMeasure
from robot.flags import Flag
from robot.report import words
from robot.report.scale import Scale
from robot.store.revision import SignOff
from robot.store.sign_offs import Removal
from robot.store.total_summary import BookMovement, TotalProvision, TotalSummary
from robot.valuation.line_summary import LineSummary, MovementSteps, ProvisionFigures


@dataclass(frozen=True)
class Headline:
    """The figures that a line and the total both have."""

    as_at: str
    paid_to_date: float | None  # None for a total, if a line is unreadable or unlike the rest.
    mean: float
    sd: float
    risk_margin: float
    money: ProvisionFigures | TotalProvision
    movement: MovementSteps | None
    measure: ValuedMeasure = "paid"
    indicated: float | None = None

    @classmethod
    def of(cls, line: LineSummary) -> Self:
        spread = (line.mean, line.sd, line.risk_margin)
        return cls(
            line.as_at,
            line.paid_to_date,
            *spread,
            line.money,
            line.movement,
            line.measure,
            line.indicated,
        )

    @property
    def cv(self) -> float | None:
        return words.over(self.sd, self.mean)

    @property
    def change(self) -> float | None:
        return self.movement.change if self.movement else None


@dataclass(frozen=True)
class ReportedLine:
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
    figures: Headline | None = None
    review_flags: Sequence[Flag] = ()  # Worst first.
    unreadable: bool = False  # It was valued, but what was stored is damaged.

    @property
    def mean(self) -> float | None:
        return self.figures.mean if self.figures else None

    @property
    def is_ibnr(self) -> bool:
        return self.figures is not None and self.figures.measure == "incurred"

    @property
    def at_stake(self) -> float | None:
        """The most reserve that one of its flags puts in doubt."""
        return max((abs(flag.worth) for flag in self.review_flags if flag.worth), default=None)


@dataclass(frozen=True)
class ReportedBook:
    period: str
    entries: Sequence[ReportedLine]
    total: TotalSummary | None  # None if a run stopped before making one.
    warnings: Sequence[str]
    removals: Sequence[Removal] = ()

    @property
    def counted(self) -> list[ReportedLine]:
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
    def scale(self) -> Scale | None:
        """By the middle line's reserve, so that the total does not round the lines away."""
        sizes = [abs(entry.mean) for entry in self.entries if entry.mean]
        if self.mixed_units or not sizes:
            return None
        return Scale.of(median(sizes), None if self.units == words.NO_UNITS else self.units)

    @property
    def basis(self) -> str:
        horizon = next((entry.horizon for entry in self.counted), None)
        return words.basis(self.units, horizon, self.measure)

    @property
    def measure(self) -> ValuedMeasure:
        return self.total.measure if self.total else "paid"

    @property
    def movement(self) -> BookMovement | None:
        return self.total.movement if self.total else None

    @property
    def figures(self) -> Headline | None:
        if (total := self.total) is None:
            return None
        paid = None
        mixed = total.ibnr_lines and total.measure == "paid"
        if not mixed and not any(entry.unreadable for entry in self.entries):
            paid = sum(figures.paid_to_date or 0.0 for figures in self._counted_figures)
        spread = (total.mean, total.sd, total.risk_margin)
        return Headline(self.period, paid, *spread, total.money, self.movement)

    @property
    def _counted_figures(self) -> list[Headline]:
        return [entry.figures for entry in self.counted if entry.figures]

    def with_status(self, status: str) -> list[ReportedLine]:
        """Those with most at stake first."""
        found = [entry for entry in self.entries if entry.status == status]
        return sorted(found, key=lambda entry: (-(entry.at_stake or 0), -abs(entry.mean or 0)))
