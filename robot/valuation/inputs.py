"""Everything on which a line's valuation depends."""

from dataclasses import dataclass, field

from robot.claims.experience import Claims
from robot.claims.yield_curve import YieldCurve
from robot.definition.settings import Definition
from robot.valuation.options import RunOptions


@dataclass(frozen=True)
class Inputs:
    claims: Claims  # As recorded, and already cut to the valuation date.
    definition: Definition = field(default_factory=Definition)
    yield_curve: YieldCurve | None = None  # Read from the file that the definition names.
    replicates: int = 1000
    seed: int = 0
    horizon: int | None = None

    def __post_init__(self) -> None:
        RunOptions(self.replicates, self.seed, self.horizon)  # Refuses any that is out of range.

    @property
    def options(self) -> RunOptions:
        return RunOptions(self.replicates, self.seed, self.horizon)
