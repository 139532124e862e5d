"""How many cells make a check's evidence, and how a flag names them."""

from typing import TypedDict

import numpy as np

from robot.arrays import Bools
from robot.claims.experience import Claims

ENOUGH_CELLS = 3  # Cells needed to tell what is usual, at an age or along a diagonal.
PATTERN_SHARE = 0.25  # The share of cells from which an oddity is a pattern.
_NAMED = 4  # Cells or periods that a message lists.


def listed(names: list[str], count: int | None = None) -> str:
    more = (count or len(names)) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def name_cells(claims: Claims, wanted: Bools) -> str:
    """Names (segment, origin, development) cells, or (segment, origin) ones."""
    places = np.argwhere(wanted)
    names = [
        f"{claims.segments[segment]} {claims.grid.origin(origin)}".strip()
        + "".join(f" at development {age}" for age in ages)
        for segment, origin, *ages in places[:_NAMED].tolist()
    ]
    return listed(names, len(places))


def name_periods(claims: Claims, positions: list[int]) -> str:
    return listed([str(claims.grid.period(position)) for position in positions])


class CellFields(TypedDict):
    segment: str | None
    origin: str
    development: int | None
    figures: dict[str, float]


def first_cell(claims: Claims, wanted: Bools) -> CellFields:
    """A flag's fields for the first place that `name_cells` names, and how many there are."""
    places = np.argwhere(wanted)
    segment, origin, *ages = places[0].tolist()
    return CellFields(
        segment=claims.segments[segment] or None,
        origin=str(claims.grid.origin(origin)),
        development=ages[0] if ages else None,
        figures={"cells" if ages else "origins": float(len(places))},
    )
