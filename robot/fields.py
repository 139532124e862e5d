"""The building blocks of validated settings."""

from collections.abc import Callable, Iterable
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic_core import PydanticCustomError


class SettingsTable(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=True, defer_build=True
    )


def one_of(registered: Callable[[], Iterable[str]]) -> AfterValidator:
    """As `Literal`, for names that a registry holds."""

    def check(name: str) -> str:
        if name not in registered():
            *others, last = map(repr, registered())
            raise PydanticCustomError(
                "literal_error",
                "Input should be {names}",
                {"names": f"{', '.join(others)} or {last}"},
            )
        return name

    return AfterValidator(check)


# Strict, so that `true` or "1" is not taken for a number.
Number = Annotated[float, Field(strict=True, ge=-1e30, le=1e30)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e30)]
NotNegative = Annotated[float, Field(strict=True, ge=0, le=1e30)]
Rate = Annotated[float, Field(strict=True, gt=-0.5, lt=1)]  # A year: 0.03 is 3%.
Count = Annotated[int, Field(strict=True, ge=0)]
