"""The building blocks of a definition's tables."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from robot.claims.periods import Period
from robot.errors import DefinitionError
from robot.models.specification.formula import parse_formula

ModelName = Literal["ppci", "ppcf", "pce", "ppcp"]
FilterName = Literal[
    "ppci", "ppcp", "claim_size", "finalisation", "payment_factor", "case_development", "reported"
]


class Table(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=True, defer_build=True
    )


def _period(value: object) -> str:
    try:
        return str(Period.parse(str(value)))
    except DefinitionError as error:
        raise ValueError(str(error)) from error


def _formula(text: str) -> str:
    try:
        parse_formula(text)
    except DefinitionError as error:
        raise ValueError(str(error)) from error
    return text


def _some_weight(weights: dict[ModelName, float]) -> dict[ModelName, float]:
    if sum(weights.values()) <= 0:
        raise ValueError("give at least one model a weight above 0")
    return weights


# Strict, so that `true` or "1" is not taken for a number.
Number = Annotated[float, Field(strict=True, ge=-1e30, le=1e30)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e30)]
NotNegative = Annotated[float, Field(strict=True, ge=0, le=1e30)]
Rate = Annotated[float, Field(strict=True, gt=-0.5, lt=1)]  # A year: 0.03 is 3%.
Count = Annotated[int, Field(strict=True, ge=0)]
PeriodText = Annotated[str, BeforeValidator(_period)]
FormulaText = Annotated[str, AfterValidator(_formula)]
Weights = Annotated[dict[ModelName, NotNegative], AfterValidator(_some_weight)]
