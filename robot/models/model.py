"""What every model gives to the bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass

from robot.arrays import Floats
from robot.definition.fields import ModelName
from robot.models.fitting import FittedRatio
from robot.models.projection.forecast import Forecasts, Payments

Reports = list[
    Floats
]  # Claims reported in each of `ProjectionGrid.steps`; empty if they are not modelled.


@dataclass(frozen=True, eq=False)
class FittedModel:
    name: ModelName
    filters: tuple[FittedRatio, ...]
    project: Callable[[Forecasts, Reports], Payments]
