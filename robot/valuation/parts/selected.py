"""Moving a line's main part, and its draws, so that the parts add up to a selection."""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.models.projection.grid import ProjectionGrid
from robot.valuation.interventions.set_reserve import WIDEST_CV, gamma_like
from robot.valuation.parts.part import Part


def padded(values: Floats, shape: tuple[int, ...]) -> Floats:
    """Nil beyond its end."""
    widths = [(0, wanted - own) for wanted, own in zip(shape, values.shape, strict=True)]
    return np.pad(values.astype(float), widths)


def _moved(draws: Floats, mean: Floats, target: Floats, whole: Floats) -> Floats:
    """Draws along the last axis, about a new mean and with the same CV.

    The CV of a reserve that is all but nil, or of the other sign, says nothing of the target. The
    spread then grows only to `WIDEST_CV`. Where there is none, it follows the `whole` line's ranks.
    """
    sd, widest = draws.std(axis=-1), WIDEST_CV * np.abs(target)
    ratio = np.divide(target, mean, out=np.full(mean.shape, np.inf), where=mean * target > 0)
    most = np.maximum(np.divide(widest, sd, out=np.ones(sd.shape), where=sd > 0), 1)
    multiple = np.where(target == 0, 0, np.minimum(ratio, most))
    departures = (draws - mean[..., None]) * multiple[..., None]
    blank = (sd == 0) & np.isinf(ratio)
    departures[blank] = np.outer(np.abs(target[blank]), gamma_like(whole, WIDEST_CV) - 1)
    return np.asarray(target[..., None] + departures)


def with_change(main: Part, future: ProjectionGrid, change: Floats) -> Part:
    """`change` is to the line's net cells, on its `future` grid, which may outlast the part's."""
    blend, line = main.blend, replace(main.prepared.line, future=future)
    before = padded(blend.cells, change.shape)
    cells, draws = before + main.sign * change, blend.totals.astype(float)
    whole = draws.sum(axis=(0, 1))
    moved = _moved(draws, draws.mean(axis=2), cells.sum(axis=2), whole)
    totals = np.where(change.any(axis=2, keepdims=True), moved, draws)
    flows = padded(blend.by_period, (future.cash_flows, blend.by_period.shape[1]))
    was, now = future.by_period(before), future.by_period(cells)
    flows = np.where((was == now)[:, None], flows, _moved(flows, was, now, flows.sum(axis=0)))
    part = replace(main, prepared=replace(main.prepared, line=line))
    return part.with_figures(totals, cells, flows)
