"""Putting an exception into words."""

import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from robot.errors import RobotError


@dataclass(frozen=True, kw_only=True)
class FailedLine:
    """A line that gave no result, under the keys of every command's JSON."""

    line: str
    status: Literal["failed"] = "failed"
    error: str


def explain(error: Exception) -> str:
    if isinstance(error, RobotError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "there was not enough memory. Try fewer --replicates or --workers"
    frames = traceback.extract_tb(error.__traceback__)
    place = f" at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
    return f"a fault in the robot{place} ({type(error).__name__}: {error}). Please report it"


def failed_line(line: str, error: str | None) -> dict[str, Any]:
    """A failed line, as every command's JSON gives it."""
    return {"line": line, "status": "failed", "error": error}
