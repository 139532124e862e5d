"""The names, periods and weights that a definition's tables hold."""

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, StringConstraints

from robot.claims.measures import MEASURES
from robot.claims.periods import Period
from robot.classical.methods import METHODS
from robot.errors import DefinitionError
from robot.fields import NotNegative, one_of
from robot.models.registry import MODELS, ratios

ModelName = Annotated[str, one_of(MODELS.keys)]
MethodName = Annotated[str, one_of(lambda: ("blend", *MODELS, *METHODS))]
FilterName = Annotated[str, one_of(ratios)]
MeasureName = Annotated[str, one_of(MEASURES.keys)]


def _period(value: object) -> str:
    try:
        return str(Period.parse(str(value)))
    except DefinitionError as error:
        raise ValueError(str(error)) from error


def _some_weight(weights: dict[ModelName, float]) -> dict[ModelName, float]:
    if sum(weights.values()) <= 0:
        raise ValueError("give at least one model a weight above 0")
    return weights


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", code):
        raise ValueError(f'{code!r:.60} is no currency. Give its three-letter code, such as "USD"')
    return code.upper()


Currency = Annotated[str, AfterValidator(_currency)]
GroupName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
PeriodText = Annotated[str, BeforeValidator(_period)]
MethodWeights = Annotated[dict[MethodName, NotNegative], AfterValidator(_some_weight)]
Weights = Annotated[dict[ModelName, NotNegative], AfterValidator(_some_weight)]
