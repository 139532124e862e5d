"""A sudden change in the size of some origins, and what it does to their volume."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class SizeChange:
    measure: str  # "reported" for the number of claims; "paid" for their cost, given that number.
    segment: int
    origins: Bools
    chance: float  # That it is real, and not the line's ordinary variation.
    factor: float  # If it is real.
    variance: float  # Of those origins' log size, if it is real.
    # For each of them, log size if it is real less log size if not. It is about nil for a mature
    # origin, whose own cells settle the matter.
    gap: Floats


def multiples(changes: Iterable[SizeChange], measure: str, shape: tuple[int, ...]) -> Floats:
    """By (segment, origin), all the changes in one measure, each as far as it is believed."""
    found = np.ones(shape)
    for one in changes:
        if one.measure == measure:
            found[one.segment, one.origins] *= one.factor**one.chance
    return found


def size_sd(changes: Iterable[SizeChange], shape: tuple[int, ...]) -> Floats | None:
    """By (segment, origin), the log standard deviation that the filters no longer see."""
    variance = np.zeros(shape)
    for one in changes:
        within, between = one.origins * one.variance, (1 - one.chance) * one.gap**2
        variance[one.segment] += one.chance * (within + between)
    return np.sqrt(variance) if variance.any() else None
