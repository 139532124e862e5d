"""How a line's data was understood. A manifest holds it, so it must import without numpy."""

from dataclasses import dataclass

from robot.claims.measures import ValuedMeasure


@dataclass(frozen=True)
class TableSummary:
    """One table that was read. Its fields are its JSON keys, and None does not apply."""

    source: str  # The file's name, or the kind of object.
    sheet: str | None
    range: str | None  # Such as B4:L14.
    layout: str  # "long", "wide" or "extract".
    origins: str | None  # Which way a wide triangle's origins run: "down" or "across".
    ages: str | None  # How development is counted, as for the `ages` option.
    headings: dict[str, str]  # The heading that was read for each key and quantity.
    encoding: str | None
    separator: str | None
    decimal: str


@dataclass(frozen=True)
class ReadingSummary:
    """A line as it was read, before any cut to a valuation date. Its fields are its JSON keys."""

    layout: str  # Of the payments, as is `cumulative`.
    cumulative: bool
    cumulative_measures: tuple[str, ...]
    origins: int  # How many.
    first_origin: str
    last_origin: str
    origin_length: str  # "year", "quarter" or "month", as is `development_length`.
    development_length: str
    latest: str  # The period of the newest diagonal.
    paid_to_date: float
    tables: tuple[TableSummary, ...]  # The first holds the payments.
    skipped: tuple[str, ...]  # Sheets, rows and columns that hold something and were not read.
    notes: tuple[str, ...]  # What was inferred, or done to the data.
    summary: str  # All of this in a sentence, which gives the amount to the valuation date.
    measure: ValuedMeasure = "paid"  # What `paid_to_date` is an amount of.
