"""What a run chooses for all its lines, beside their data and definitions."""

from dataclasses import dataclass

from robot.errors import DefinitionError
from robot.limits import MAX_REPLICATES, MIN_REPLICATES

FIRST_REPLICATES = 1000  # What a line starts with, when no number is asked for.


@dataclass(frozen=True)
class RunOptions:
    replicates: int | None = None  # Of the bootstrap. None leaves it to each line.
    seed: int = 0
    horizon: int | None = None  # Count only this many development periods, with no tail.

    def __post_init__(self) -> None:
        if self.replicates is not None and not MIN_REPLICATES <= self.replicates <= MAX_REPLICATES:
            raise DefinitionError(
                f"replicates must be from {MIN_REPLICATES} to {MAX_REPLICATES:,}, "
                f"not {self.replicates:,}"
            )
        if self.seed < 0:
            raise DefinitionError(f"the seed must not be negative, and is {self.seed}")
        if self.horizon is not None and self.horizon < 1:
            raise DefinitionError(f"the horizon must be at least 1, not {self.horizon}")

    @property
    def first_replicates(self) -> int:
        return self.replicates or FIRST_REPLICATES
