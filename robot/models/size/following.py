"""Scaling origins' volumes for sudden changes: first in claim numbers, then in their cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.models.experience import Experience, opening
from robot.models.size.change import SizeChange, multiples
from robot.models.size.jumps import find_jumps
from robot.models.size.readings import Readings, combined, read


def _per_volume(line: Experience, cells: Floats, *measures: str) -> Floats:
    volume = line.volume.values[:, :, None]
    counts = (line.kept(*measures) == 1) & (volume > 0)
    found: Floats = np.divide(cells, volume, out=np.full(cells.shape, np.nan), where=counts)
    return found


def _read(line: Experience, flows: Floats, moving: Floats) -> list[Readings]:
    """One for each segment."""
    positions, per_year = line.claims.positions, line.claims.grid.per_year
    return [read(*pair, positions, per_year) for pair in zip(flows, moving, strict=True)]


def _changes(
    line: Experience, measure: str, name: str, readings: list[Readings]
) -> Iterator[SizeChange]:
    """What an actuary has set for the filter of that name is left to stand."""
    if line.settings.of(name).basis:
        return
    past = line.claims.past
    # A break across origins of a size to be learnt is left only what a jump does not explain.
    breaks = [
        (term.segment, np.mean(term.cells[:, : past.shape[1]], axis=1, where=past))
        for term in line.breaks
        if name in term.filters and (not term.sd or (term.cells != term.cells[:, :1]).any())
    ]
    for segment, one in enumerate(readings):
        own = [shares for of, shares in breaks if of in (None, segment)]
        declared = np.reshape(own, (-1, len(past)))
        yield from find_jumps(one, line.claims.grid.origins_per_year, declared, measure, segment)


def with_changes_in_number(line: Experience) -> Experience:
    """Exposure is scaled where the claims reported have jumped against it."""
    if line.claims.reported is None or line.ultimate_claims is not None:
        return line
    reported = _per_volume(line, line.claims.reported, "reported")
    changes = tuple(_changes(line, "reported", "reported", _read(line, reported, reported)))
    values = line.exposure.values * multiples(changes, "reported", line.exposure.values.shape)
    return replace(line, exposure=replace(line.exposure, values=values), size_changes=changes)


def with_changes_in_cost(line: Experience) -> Experience:
    """Payments and incurred amounts are read together, against the best measure of volume."""
    paid = _per_volume(line, line.claims.paid, "paid")
    readings = _read(line, paid, paid)
    if line.claims.case_estimate is not None:
        case = _per_volume(line, line.claims.case_estimate, "case_estimate")
        incurred = paid + case - np.nan_to_num(opening(case))
        incurred[np.isnan((paid + case).cumsum(axis=2))] = np.nan
        readings = list(map(combined, readings, _read(line, incurred, paid + case)))
    changes = _changes(line, "paid", "ppci", readings)
    return replace(line, size_changes=(*line.size_changes, *changes))
