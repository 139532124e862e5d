"""The way in: a file, a DataFrame or a chainladder Triangle to each line's claims."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from robot.claims.experience import Claims
from robot.claims.long_format import from_columns
from robot.claims.periods import Grid, Period
from robot.errors import DataError
from robot.readers.options import ReadOptions


@dataclass(frozen=True)
class Reading:
    claims: Claims
    account: dict[str, Any]
    files: tuple[Path, ...] = ()

    @property
    def summary(self) -> str:
        return str(self.account["summary"])


def read_lines(
    source: object, options: ReadOptions, name: str | None = None
) -> dict[str, Reading | DataError]:
    import pandas as pd

    frame: Any = source
    files = (source,) if isinstance(source, Path) else ()
    if isinstance(source, Path):
        try:
            frame = (pd.read_parquet if source.suffix == ".parquet" else pd.read_csv)(source)
        except (OSError, ValueError) as error:
            raise DataError(f"{source}: {error}") from error
        name = name or source.stem
    if not {"origin", "development", "paid"} <= set(frame):
        raise DataError(f"{name}: it needs the columns origin, development and paid")
    lines: dict[str, Reading | DataError] = {}
    groups = frame.groupby("line", sort=False) if "line" in frame else [(name or "line", frame)]
    for line, rows in groups:
        origins = [Period.parse(str(label)) for label in rows["origin"]]
        months = 3 if origins[0].quarter else 12
        ends = np.array([origin.end for origin in origins])
        index = (ends - ends.min()) // months
        ages = rows["development"].to_numpy()
        by_quarter = (
            months == 12
            and index.max() > 0
            and np.ptp((4 * index + ages)[np.r_[index[1:] != index[:-1], True]]) == 0
        )
        grid = Grid(int(ends.min()) - months, months, 3 if by_quarter else months)
        latest = int((index * grid.step + ages)[rows["paid"].notna()].max())
        claims = from_columns(str(line), rows, grid, latest)
        summary = f"Read as long, incremental; paid to date {claims.paid_to_date:,.0f}."
        lines[str(line)] = Reading(claims, {"layout": "long", "summary": summary}, files)
    return lines


def read_index(path: Path, claims: Claims) -> Claims:
    raise DataError(f"{path}: index files cannot be read yet")


def read_yield_curve(path: Path) -> Any:
    raise DataError(f"{path}: yield curves cannot be read yet")
