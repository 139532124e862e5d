"""What a user can say about a claims file, in a definition's `[data]` table or as options."""

import codecs
import datetime
import re
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from robot.claims.measures import MEASURES, ValuedMeasure

Length = Literal["year", "quarter", "month"]
Ages = Literal["from_0", "from_1", "months", "calendar"]
# Besides the measures: two from which a measure is derived, and what an actuary supplies.
_OTHERS = ("incurred", "open", "exposure", "ultimate_claims", "forecast_finalised")
EXTRACT_ROLES = (
    *("claim", "accident_date", "report_date", "finalised_date", "transaction_date"),
    *("transaction", "event"),
)
if TYPE_CHECKING:  # A type checker cannot read the registry, but pydantic can.
    Quantity = str
    ExtractRole = str
else:
    Quantity = Literal[(*MEASURES, *_OTHERS)]
    ExtractRole = Literal[EXTRACT_ROLES]
Role = Literal["line", "segment", "origin", "development"] | Quantity | ExtractRole

# Options that a file in the long format can state for itself, in a column of the same name.
STATED_OPTIONS = ("last_months", "year_end")

RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,7}):\$?([A-Z]{1,3})\$?([1-9][0-9]{0,7})")


def _range(text: str) -> str:
    if not RANGE.fullmatch(text.strip().upper()):
        raise ValueError(f"{text!r} is not a range of cells: write it as B4:L14")
    return text.strip().upper()


def _encoding(name: str) -> str:
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError) as error:
        raise ValueError(f"{name!r} is not a text encoding: try utf-8 or cp1252") from error


def _day(value: object) -> str:
    try:
        return datetime.date.fromisoformat(str(value)).isoformat()
    except ValueError as error:
        raise ValueError(f"{value!r} is not a date: write it as 2025-09-30") from error


CellRange = Annotated[str, AfterValidator(_range)]


class Place(BaseModel):
    """Where one measure's table is. What is left out is as for the data as a whole."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    file: str | None = None  # Relative to the definition, or without one to the data file.
    sheet: str | None = None
    range: CellRange | None = None
    cumulative: StrictBool | None = None


class ReadOptions(BaseModel):
    """Anything left as None is worked out from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    cumulative: StrictBool | None = Field(
        None, description="Payments and counts are totals to date, not amounts in the period."
    )
    measure: ValuedMeasure | None = Field(
        None, description="What a triangle on its own holds. Incurred amounts give IBNR."
    )
    layout: Literal["long", "wide", "extract"] | None = Field(
        None, description="One row a cell (long), a triangle (wide), or claims (extract)."
    )
    sheet: str | None = Field(None, description="The workbook's sheet to read.")
    range: CellRange | None = Field(
        None, description="The cells to read, with their labels, such as B4:L14."
    )
    origins: Literal["down", "across"] | None = Field(
        None, description="Which way a triangle's origins run."
    )
    ages: Ages | None = Field(
        None, description="Development is counted from 0, from 1, in months or by calendar period."
    )
    origin_length: Length | None = Field(None, description="The length of an origin period.")
    development_length: Length | None = Field(
        None, description="The length of a development period."
    )
    value_by: Literal["month", "quarter"] | None = Field(
        None, description="Keep monthly data by month, or sum it to quarters."
    )
    year_end: Annotated[int, Field(strict=True, ge=1, le=12)] | None = Field(
        None, description="The month in which the financial year ends: 6 is June."
    )
    last_months: Annotated[int, Field(strict=True, ge=1, le=12)] | None = Field(
        None, description="The months in the newest diagonal, where it is a part period."
    )
    extract_date: Annotated[str, BeforeValidator(_day)] | None = Field(
        None, description="The last day that an extract covers, such as 2025-09-30."
    )
    underwriting: StrictBool | None = Field(
        None, description="Origins are underwriting periods, whose unexpired part is reserved too."
    )
    newest_exposure: Literal["whole", "earned"] | None = Field(
        None, description="A running origin's exposure is for all of it, or earned to date."
    )
    future_zeros: StrictBool | None = Field(
        None, description="Zeros after the newest origin's first period are future cells."
    )
    blank_is_zero: StrictBool | None = Field(
        None, description="A past cell that is empty or absent had no movement."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    day_first: StrictBool | None = Field(None, description="01/02/2024 is 1 February.")
    separator: Annotated[str, Field(pattern=r'^(tab|space|[^\w"\r\n])$')] | None = Field(
        None, description="What separates a text file's columns: a character, tab or space."
    )
    encoding: Annotated[str, AfterValidator(_encoding)] | None = Field(
        None, description="A text file's encoding, such as cp1250."
    )
    columns: dict[Role, str] | None = Field(
        None, description="The heading of a column, such as paid=Net. An empty one leaves it out."
    )
    tables: dict[Quantity, Place] | None = Field(
        None, description="The file, sheet or range that holds each measure."
    )
