"""What a reviewer can point at: a line's cells, and the methods that can be given weight."""

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical.methods import METHODS, run_named
from robot.diagnostics.actual_expected import places_in, select
from robot.models.registry import ratios
from robot.report.charts.chart import numbers
from robot.validation.comparison import compare
from robot.validation.figures import Figures
from robot.valuation.interventions.applying import cell_weights, in_force
from robot.valuation.result import Result


def methods(result: Result) -> dict[str, Figures]:
    """The robot's own, and those of the everyday classical methods that can run."""
    inputs, names = result.inputs, [name for name, one in METHODS.items() if one.everyday]
    outcomes = run_named(inputs.claims, names, inputs.horizon, inputs.definition.assumptions)
    found = compare(result, outcomes)
    robot = dict(found.robot)
    robot["blend"] = robot.pop("indicated", robot["blend"])  # What a weight on it would book.
    return {**robot, **found.methods}


def cells(result: Result) -> dict[str, object]:
    """Each measure's triangles are that of the whole line, and then of any segments."""
    claims = result.inputs.claims
    return {
        "origins": claims.origins,
        "periods": [str(claims.grid.period(at)) for at in range(claims.latest + 1)],
        "step": claims.grid.step,
        "triangles": {measure: _triangles(result, measure) for measure in claims.triangles},
    }


def _triangles(result: Result, measure: str) -> list[dict[str, object]]:
    claims = result.inputs.claims
    values, residuals = claims.triangles[measure], _residuals(result, measure)
    active = in_force(claims, result.inputs.definition)
    weights = np.broadcast_to(cell_weights(claims, active).get(measure, 1.0), values.shape)
    summed = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    furthest = np.nan_to_num(np.abs(residuals), nan=-1).argmax(axis=0, keepdims=True)
    layers = [(summed, np.take_along_axis(residuals, furthest, 0)[0], weights.max(axis=0))]
    if len(claims.segments) > 1:
        layers += zip(values, residuals, weights, strict=True)
    keys = ("values", "residuals", "weights")
    return [{k: _past(claims, own) for k, own in zip(keys, one, strict=True)} for one in layers]


def _residuals(result: Result, measure: str) -> Floats:
    """From a filter of that measure: one that is flagged, or else the first."""
    claims, table = result.inputs.claims, result.tables["cells"]
    flagged = [flag.filter for flag in result.summary.review_flags]
    ran = set(table["filter"].tolist())
    own = [name for name, one in ratios().items() if one.measures[0] == measure and name in ran]
    found = np.full(claims.paid.shape, np.nan)
    if own:
        rows = select(table, filter=min(own, key=lambda name: name not in flagged))
        segments = places_in(claims.segments, rows["segment"])
        origins = places_in(claims.origins, rows["origin"])
        found[segments, origins, rows["development"]] = rows["residual"].round(1)
    return found


def _past(claims: Claims, values: Floats) -> list[list[float | None]]:
    return [row[:end] for row, end in zip(numbers(values), claims.past.sum(axis=1), strict=True)]
