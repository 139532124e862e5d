"""A valuation's tables, as `result.py` describes them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.long_format import Columns
from robot.diagnostics.residuals import deviance_residuals, parameter_paths, previous_curve
from robot.models.fitting import FittedRatio
from robot.models.projection.grid import ProjectionGrid
from robot.uncertainty.blend.distribution import Blend
from robot.valuation.parts.part import Part, filter_key
from robot.valuation.preparation import Prepared
from robot.valuation.provision import Provision

CASH_FLOW_PERCENTILES = (5, 25, 50, 75, 95)
CELL_LABELS = dict.fromkeys(("filter", "segment", "origin", "period"), str) | dict.fromkeys(
    ("development", "position"), int
)
CELL_FIGURES = ("denominator", "actual", "fitted", "previous", "weight", "residual", "innovation")


def _stacked(parts: Sequence[Mapping[str, Any]], types: Mapping[str, type]) -> Columns:
    """Parts one below another. A single value fills its part's column."""
    lengths = [max(np.size(values) for values in part.values()) for part in parts]
    return {
        name: np.concatenate(
            [np.zeros(0, kind)]
            + [np.broadcast_to(np.ravel(p[name]), n) for p, n in zip(parts, lengths, strict=True)]
        )
        for name, kind in types.items()
    }


def _periods(claims: Claims, positions: Ints) -> NDArray[np.str_]:
    labels = [str(claims.grid.period(position)) for position in range(positions.max(initial=0) + 1)]
    return np.array(labels, np.str_)[positions]


def origins(prepared: Prepared, blend: Blend, indication: Blend) -> Columns:
    line, simulated = prepared.line, blend.bootstrap
    claims, ages = prepared.inputs.claims, line.future.triangle_ages
    blend_at_filtered = sum(
        blend.weights[name] * simulated.at_filtered_parameters[name] for name in blend.weights
    )
    models = [("blend", blend.totals, blend.cells, 1.0, blend_at_filtered)] + [
        (
            name,
            part.totals[..., : prepared.inputs.replicates],
            part.cells,
            blend.weights[name],
            simulated.at_filtered_parameters[name],
        )
        for name, part in simulated.models.items()
    ]
    if indication is not blend:
        models.append(("indicated", indication.totals, indication.cells, 1.0, blend_at_filtered))
    case = in_current_values(claims).case_estimate
    recorded = {
        "segment": np.repeat(claims.segments, len(claims.origins)),
        "origin": np.tile(claims.origins, len(claims.segments)),
        "paid_to_date": claims.paid_by_origin,
        "case_estimate": np.nan if case is None else line.latest(case),
        "ultimate_claims": line.ultimate_claims.values if line.ultimate_claims else np.nan,
    }
    parts = [
        recorded
        | {
            "model": name,
            "mean": totals.mean(axis=2, dtype=float),
            "sd": totals.std(axis=2, dtype=float),
            "p75": np.percentile(totals, 75, axis=2),
            "tail": cells[..., ages:].sum(axis=2),
            "weight": weight,
            "at_filtered_parameters": at_filtered,
        }
        for name, totals, cells, weight, at_filtered in models
    ]
    figures = (
        "mean",
        "sd",
        "p75",
        "tail",
        "weight",
        "at_filtered_parameters",
        "paid_to_date",
        "case_estimate",
        "ultimate_claims",
    )
    return _stacked(
        parts, dict.fromkeys(("model", "segment", "origin"), str) | dict.fromkeys(figures, float)
    )


def cash_flows(future: ProjectionGrid, blend: Blend, provision: Provision) -> Columns:
    first = future.claims.latest + (not future.claims.months_to_run)
    positions = first + np.arange(future.cash_flows)
    fan = np.percentile(blend.by_period, CASH_FLOW_PERCENTILES, axis=1).reshape(
        len(CASH_FLOW_PERCENTILES), -1
    )
    return {
        "period": _periods(future.claims, positions),
        "position": positions,
        "years": provision.years,
        "mean": provision.expected,
        **{
            f"p{level:02d}": values
            for level, values in zip(CASH_FLOW_PERCENTILES, fan, strict=True)
        },
        "inflated": provision.inflated,
        "discounted": provision.discounted,
    }


def projection(future: ProjectionGrid, blend: Blend) -> Columns:
    segment, origin, development = np.nonzero(np.broadcast_to(future.counted, blend.cells.shape))
    return {
        "segment": np.array(future.claims.segments)[segment],
        "origin": np.array(future.claims.origins)[origin],
        "development": development,
        "position": future.positions[origin, development],
        "mean": blend.cells[segment, origin, development],
    }


def draws(blend: Blend, provision: Provision) -> Columns:
    models = {
        name: part.totals[..., : len(provision.draws)]
        for name, part in blend.bootstrap.models.items()
    }
    totals: dict[str, Floats] = {"blend": blend.totals}
    totals.update(models.items())
    summed = {name: values.sum(axis=(0, 1), dtype=float) for name, values in totals.items()}
    return summed | {"central_estimate": provision.draws}


def _named_filters(of_line: Sequence[Part]) -> Iterator[tuple[str, FittedRatio, Part]]:
    for part in of_line:
        for fitted in part.filters:
            name = fitted.ratio.name
            yield name if part is of_line[0] else filter_key(part.name, name), fitted, part


def cells(of_line: Sequence[Part]) -> Columns:
    parts = []
    for name, fitted, part in _named_filters(of_line):
        claims, (segment, origin, development) = fitted.line.claims, fitted.cells
        positions = claims.positions[origin, development]
        parts.append(
            {
                "filter": name,
                "segment": np.array(claims.segments)[segment],
                "origin": np.array(claims.origins)[origin],
                "development": development,
                "position": positions,
                "period": _periods(claims, positions),
                "denominator": fitted.ratio.denominators[fitted.cells],
                "actual": fitted.ratio.amounts[fitted.cells],
                "fitted": fitted.fitted,
                "previous": previous_curve(fitted),
                "weight": fitted.ratio.weights[fitted.cells],
                "residual": deviance_residuals(fitted),
                "innovation": part.blend.bootstrap.innovations[fitted.ratio.name],
            }
        )
    return _stacked(parts, CELL_LABELS | dict.fromkeys(CELL_FIGURES, float))


def parameters(of_line: Sequence[Part]) -> Columns:
    parts = [
        {"filter": name, **vars(path)}
        for name, fitted, _ in _named_filters(of_line)
        for path in parameter_paths(fitted)
    ]
    labels = dict.fromkeys(("filter", "term", "axis", "label"), str)
    return _stacked(parts, labels | {"mean": float, "sd": float})
