"""What the classical methods say together, and whether a reserve lies far from that."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.classical.estimate import Estimate
from robot.classical.methods import METHODS

MATERIAL_GAP = 0.10  # Of the total: sound methods differ by this much as a matter of course.
MATERIAL_ORIGIN_GAP = 0.05  # Also of the total, so that a small old origin is never remarked on.
STANDARD_ERRORS = 2.0


@dataclass(frozen=True)
class Consensus:
    """The classical reserves without tail: an entry for each origin and, last, the total."""

    low: Floats
    median: Floats
    high: Floats
    error: Floats  # The median standard error; infinite if no method has one.

    def material(self, robot: Floats) -> Bools:
        shares = np.append(np.full(len(robot) - 1, MATERIAL_ORIGIN_GAP), MATERIAL_GAP)
        total = max(abs(float(self.median[-1])), abs(float(robot[-1])))
        return np.asarray(np.abs(robot - self.median) > shares * total)

    def far_from(self, robot: Floats) -> list[bool]:
        """A material gap, either beyond every method or of over two standard errors."""
        outside = (robot < self.low) | (robot > self.high)
        unlikely = np.abs(robot - self.median) > STANDARD_ERRORS * self.error
        return [bool(far) for far in self.material(robot) & (outside | unlikely)]


def has_a_say(estimates: Mapping[str, Estimate]) -> bool:
    return any(METHODS[name].family for name in estimates)


def consensus_of(estimates: Mapping[str, Estimate]) -> Consensus:
    """Each family has one say in the medians, however many variants of it ran."""
    reserves, errors = defaultdict(list), defaultdict(list)
    for name, estimate in estimates.items():
        if (family := METHODS[name].family) is None:
            continue
        reserves[family].append(np.append(estimate.expected.sum(axis=1), estimate.expected.sum()))
        if (by_origin := estimate.standard_error_by_origin) is not None:
            errors[family].append(np.append(by_origin, estimate.standard_error or 0))
    every = np.vstack(list(reserves.values()))
    error = _median(errors) if errors else np.full(every.shape[1], np.inf)
    return Consensus(every.min(axis=0), _median(reserves), every.max(axis=0), error)


def _median(families: Mapping[str, list[Floats]]) -> Floats:
    return np.asarray(np.median([np.median(rows, axis=0) for rows in families.values()], axis=0))
