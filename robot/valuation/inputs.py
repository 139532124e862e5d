"""Everything on which a line's valuation depends."""

from dataclasses import dataclass, field

from robot.claims.experience import Claims
from robot.claims.yield_curve import YieldCurve
from robot.definition.settings import Definition
from robot.errors import DefinitionError
from robot.limits import MAX_REPLICATES, MIN_REPLICATES


@dataclass(frozen=True)
class Inputs:
    claims: Claims  # As recorded, and already cut to the valuation date.
    definition: Definition = field(default_factory=Definition)
    yield_curve: YieldCurve | None = None  # Read from the file that the definition names.
    replicates: int = 1000
    seed: int = 0
    horizon: int | None = None

    def __post_init__(self) -> None:
        check_options(self.replicates, self.seed, self.horizon)


def check_options(replicates: int, seed: int, horizon: int | None) -> None:
    if not MIN_REPLICATES <= replicates <= MAX_REPLICATES:
        raise DefinitionError(
            f"replicates must be from {MIN_REPLICATES} to {MAX_REPLICATES:,}, not {replicates:,}"
        )
    if seed < 0:
        raise DefinitionError(f"the seed must not be negative, and is {seed}")
    if horizon is not None and horizon < 1:
        raise DefinitionError(f"the horizon must be at least 1, not {horizon}")
