"""What a reserving model is. `registry.py` lists them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from robot.arrays import Floats
from robot.models.experience import Experience
from robot.models.fitting import FittedRatio
from robot.models.projection.forecast import Forecasts, Payments
from robot.models.specification.ratio import RatioSpecification
from robot.models.tail.given import given_tail, with_given_tail

# Claims reported in each of the projection's steps; empty if they are not modelled.
Reports = list[Floats]


@dataclass(frozen=True, eq=False)
class FittedModel:
    """What a model gives to the bootstrap, which calls `project` for each block of replicates."""

    filters: tuple[FittedRatio, ...]
    project: Callable[[Forecasts, Reports], Payments]

    def with_tail_given(self, line: Experience) -> "FittedModel":
        """Itself, unless the definition gives the tail."""
        decay = line.tail_decay("paid")
        if (given := given_tail(decay, line.settings, line.claims.grid.per_year)) is None:
            return self

        def project(forecasts: Forecasts, reports: Reports) -> Payments:
            errors = next((forecast.errors for forecast in forecasts.values()), None)
            own = self.project(forecasts, reports)
            return with_given_tail(own, line.future, decay, given, errors.tail if errors else None)

        return FittedModel(self.filters, project)


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str  # Its key in definitions and results.
    title: str  # Its name spelt out, in lower case.
    ratios: tuple[RatioSpecification, ...]  # What it filters.
    fit: Callable[[Experience], FittedModel]
    lacks: Callable[[Experience], str | None] = lambda _: None  # Why it cannot run on a line.
    # What it leaves out, which its bootstrap cannot show, as a multiple of that bootstrap's CV.
    # The line's own record moves it. A model that ignores case estimates leaves out a good deal.
    model_risk: float = 0.9
    prior_weight: float = 0.4  # In the blend, against a model that is equally precise.
    # Otherwise it takes a change in the speed of settlement for a change in cost.
    follows_settlement: bool = False

    @property
    def measures(self) -> tuple[str, ...]:
        """The columns that it rests on."""
        return tuple(dict.fromkeys(name for ratio in self.ratios for name in ratio.measures))


def all_filters(
    reports: FittedRatio | None, models: Mapping[str, FittedModel]
) -> list[FittedRatio]:
    of_models = [fitted for model in models.values() for fitted in model.filters]
    return [reports, *of_models] if reports else of_models
