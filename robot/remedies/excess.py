"""Where a move in the newest diagonals lies: all over, in one diagonal, or in one cell.

A filter's fitted values have absorbed part of the move, so cells are set against plain averages of
the ratios that came before.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from robot.claims.long_format import Columns

EARLIER_DIAGONALS = 4
MOST = 2 / 3  # Of the move. With so much in one place, that is where it is.


@dataclass(frozen=True)
class Concentration:
    diagonal: int | None = None  # The position of the one that holds most of the move.
    cell: Mapping[str, str] | None = None  # Likewise, as an exclusion names it.


def concentration(cells: Columns, since: int) -> Concentration:
    """`cells` are one filter's rows of a result's table."""
    position, actual, base = cells["position"], cells["actual"], cells["denominator"]
    _, segment = np.unique(cells["segment"], return_inverse=True)
    _, age = np.unique(cells["development"] * (segment.max() + 1) + segment, return_inverse=True)
    earlier = (position < since) & (position >= since - EARLIER_DIAGONALS)
    amounts, bases = (np.bincount(age, values * earlier)[age] for values in (actual, base))
    moved = np.flatnonzero((position >= since) & (bases > 0))
    excess = actual[moved] - base[moved] * amounts[moved] / bases[moved]
    if not (total := excess.sum()):
        return Concentration()
    by_diagonal = np.bincount(position[moved], excess / total)
    diagonal = int(by_diagonal.argmax()) if by_diagonal.max() > MOST else None
    row = moved[(excess / total).argmax()]
    # Where the move is a small difference of large misses, many cells are most of it.
    stands_out = np.abs(excess).max() > np.abs(excess).sum() / 2
    if (excess / total).max() <= MOST or not stands_out:
        return Concentration(diagonal)
    keys = ("segment", "origin", "period")
    return Concentration(diagonal, {key: str(cells[key][row]) for key in keys if cells[key][row]})
