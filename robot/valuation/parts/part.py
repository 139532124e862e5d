"""One part of a line: what is to be valued, and what its valuation gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from robot.arrays import Bools, Floats
from robot.errors import DefinitionError
from robot.models.fitting import FittedRatio
from robot.models.model import FittedModel, Reports, all_filters
from robot.models.projection.forecast import Forecasts, Payments
from robot.models.registry import MODELS, ratios
from robot.uncertainty.blend.distribution import Blend
from robot.valuation.preparation import Prepared

PAYMENTS, RECOVERIES = "payments", "recoveries"
CAPPED, EVENTS = "capped_claims", "events"
OPEN_LARGE, EMERGING_LARGE = "open_large_claims", "emerging_large_claims"
APART = (OPEN_LARGE, EMERGING_LARGE, EVENTS)
_OF_A_PART = {"ppci": "per unit of gross cost", "ppcp": "over their opening cumulative amount"}


@dataclass(frozen=True, eq=False)
class Part:
    """Its amounts are positive, and `sign` says which way they count. Parts may share a name."""

    name: str
    sign: int
    prepared: Prepared
    fitted: Mapping[str, FittedModel]  # Empty if no model made its figures.
    blend: Blend
    ceded: Floats | None = None  # What an excess of loss layer takes of the blend's `totals`.

    @property
    def mean(self) -> float:
        return self.sign * float(self.blend.cells.sum())

    @property
    def unexpired(self) -> float:
        """Of underwriting years' mean, what is for accidents that have yet to occur."""
        period, cells = self.prepared.part, self.blend.cells
        if period is None or not self.fitted:  # Case estimates are on known claims.
            return 0.0
        return self.sign * float((cells * (1 - period.occurred_share(cells.shape[2]))).sum())

    @property
    def filters(self) -> list[FittedRatio]:
        return all_filters(self.prepared.reports, self.fitted) if self.fitted else []

    def with_figures(self, totals: Floats, cells: Floats, by_period: Floats) -> "Part":
        blend = replace(self.blend, totals=totals, cells=cells, by_period=by_period)
        return replace(self, blend=blend)


def filter_key(part: str, ratio: str) -> str:
    """What results call a filter of any part but the first."""
    return f"{part}.{ratio}"


def filter_title(key: str) -> str:
    part, _, name = key.rpartition(".")
    return f"{part.capitalize()}: {_OF_A_PART[name]}" if part else ratios()[name].title


def with_closed_ages(prepared: Prepared, closed: Bools) -> Prepared:
    """Nothing is learnt from these (segment, development), so no curve bends to reach their nil."""
    if not closed.any():
        return prepared
    line = prepared.line
    weights = {**line.cell_weights, "paid": line.weights("paid") * ~closed[:, None]}
    line = replace(line, cell_weights=weights)
    lacking = {name: why for name in prepared.models if (why := MODELS[name].lacks(line))}
    if not (models := tuple(name for name in prepared.models if name not in lacking)):
        name, why = lacking.popitem()
        raise DefinitionError(f"`models.run` asks for {name}, but {why}", line.claims.line)
    left_out = prepared.left_out | lacking
    return replace(prepared, line=line, models=models, left_out=left_out, closed=closed)


def confined(model: FittedModel, prepared: Prepared) -> FittedModel:
    """The model, forecasting nothing at closed ages. The tail is as the oldest age."""
    if (closed := prepared.closed) is None:
        return model

    def project(forecasts: Forecasts, reports: Reports) -> Payments:
        steps = zip(prepared.line.future.steps, model.project(forecasts, reports), strict=True)
        for (age, _), paid in steps:
            yield paid * ~closed[:, min(age, closed.shape[1] - 1), None, None]

    return replace(model, project=project)
