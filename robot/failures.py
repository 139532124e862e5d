"""Why a line could not be read or valued. One line's failure never stops the others."""

import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Literal, Self

from robot.errors import RobotError, StaleDataError


@dataclass(frozen=True)
class Failure:
    """A line that has no result.

    Attributes:
        line: The line's name.
        cause: What went wrong. The store keeps only the `message`, so a stored failure has all
            of that here.
        place: The file, line of business or setting at fault, where it is known.
        stale: Whether its data stops short of the valuation date. That is not stored.
    """

    line: str
    cause: str
    place: str | None = None
    stale: bool = False

    status: ClassVar[Literal["failed"]] = "failed"  # Where a result has its own.

    @classmethod
    def of(cls, line: str, error: Exception) -> Self:
        refusal = as_refusal(error)
        return cls(line, refusal.cause, refusal.place, isinstance(refusal, StaleDataError))

    @property
    def error(self) -> RobotError:
        return (StaleDataError if self.stale else RobotError)(self.cause, self.place)

    @property
    def message(self) -> str:
        return str(self.error)

    @property
    def sentence(self) -> str:
        """Names the line once, even where the line itself is the place."""
        return f"{self.line} failed: {self.cause if self.place == self.line else self.message}"

    def document(self) -> dict[str, str]:
        """A failed line, as every command's JSON gives it."""
        return {"line": self.line, "status": self.status, "error": self.message}


def as_refusal(error: Exception) -> RobotError:
    """Any exception in a user's words. One that nobody foresaw is called a fault in the robot."""
    if isinstance(error, RobotError):
        return error
    if isinstance(error, OSError):
        if error.filename:
            return RobotError(str(error.strerror), error.filename)
        return RobotError(str(error))
    if isinstance(error, MemoryError):
        return RobotError("there was not enough memory. Try fewer --replicates or --workers")
    frames = traceback.extract_tb(error.__traceback__)
    where = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    return RobotError(
        f"a fault in the robot{where} ({type(error).__name__}: {error}). Please report it"
    )


def explain(error: Exception) -> str:
    return str(as_refusal(error))
