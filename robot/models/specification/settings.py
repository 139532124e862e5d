"""What an actuary can fix about one filter (McGuire section 4). The data chooses the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from robot.errors import DefinitionError
from robot.fields import NotNegative, Number, Positive, SettingsTable
from robot.limits import MAX_BASIS_TERMS
from robot.models.specification.formula import parse_formula


def _formula(text: str) -> str:
    try:
        parse_formula(text)
    except DefinitionError as error:
        raise ValueError(str(error)) from error
    return text


FormulaText = Annotated[str, AfterValidator(_formula)]
StepSize = Annotated[float, Field(strict=True, ge=0, le=10)]


class FilterSettings(SettingsTable):
    family: Literal["quasi", "gamma", "poisson", "lognormal", "gamma_reciprocal"] | None = None
    power: Annotated[float, Field(strict=True, ge=1, le=2)] | None = None
    update: Literal["iterated", "mode", "second_order", "appendix_a"] | None = None
    ratio_scale: Positive | None = None
    cushion: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    cv: Annotated[list[Positive], Field(min_length=1)] | None = None
    dispersion: Annotated[list[Positive], Field(min_length=1)] | None = None
    basis: Annotated[list[FormulaText], Field(min_length=1, max_length=MAX_BASIS_TERMS)] | None = (
        None
    )
    start: list[Number] | None = None
    start_variance: list[NotNegative] | None = None
    drift_variance: list[NotNegative] | None = None
    transition: list[list[Number]] | None = None
    development_step: StepSize | None = None
    calendar_step: StepSize | None = None
    trend_step: StepSize | None = None
    calendar_shock: StepSize | None = None
    origin_season: StepSize | None = None
    calendar_season: StepSize | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.cv and self.dispersion:
            raise ValueError("give `cv` or `dispersion`, not both")
        if self.cv and self.family in ("poisson", "quasi"):
            raise ValueError(f"the {self.family} family takes `dispersion`, not `cv`")
        if self.power and (self.cv or self.family not in (None, "quasi")):
            raise ValueError('`power` belongs to family = "quasi", with no `cv`')
        if self.update == "appendix_a" and self.family != "gamma":
            raise ValueError('Appendix A\'s update is for family = "gamma"')
        if self.family == "gamma_reciprocal" and None in (
            self.start,
            self.start_variance,
            self.drift_variance,
        ):
            raise ValueError(
                "the reciprocal link needs `basis`, `start`, `start_variance` and `drift_variance`"
            )
        for key in ("start", "start_variance", "drift_variance", "transition"):
            if (values := getattr(self, key)) is None:
                continue
            if self.basis is None:
                raise ValueError(f"`{key}` has one entry for each term, so it needs a `basis`")
            rows = values if key == "transition" else []
            if any(len(entries) != len(self.basis) for entries in (values, *rows)):
                raise ValueError(f"`{key}` must match the {len(self.basis)} terms of `basis`")
        return self


@dataclass(frozen=True)
class FittingSettings:
    """All that a line's definition says of how its models are fitted."""

    filters: Mapping[str, FilterSettings] = field(default_factory=dict)
    calendar_terms: bool = True
    operational_time: bool | None = None
    case_development: str | None = None
    seasons: bool = True
    tail: int | None = None
    tail_decay: float | None = None
    tail_factor: float | None = None

    def of(self, ratio: str) -> FilterSettings:
        return self.filters.get(ratio) or FilterSettings()
