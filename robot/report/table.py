"""A table of real values, which a page writes as text and the workbook as formatted numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import isfinite
from typing import Any, Literal

from robot.numerals import amount, percent
from robot.report.scale import Scale

# A `change` and a `growth` are an amount and a share that show their sign. A `line` is a Link.
# A page scales each `amount` and `change`, so an exposure or an average is a `number`.
ColumnKind = Literal[
    "text",
    "prose",
    "line",
    "status",
    "whole",
    "number",
    "count",
    "factor",
    "rate",
    "amount",
    "change",
    "share",
    "growth",
    "any",
]
FIGURES = ("whole", "number", "count", "factor", "rate", "amount", "change", "share", "growth")
ReportRow = Sequence[Any]


@dataclass(frozen=True)
class Link:
    text: str
    target: str | None


@dataclass(frozen=True)
class Column:
    heading: str
    kind: ColumnKind = "text"
    group: str = ""  # A heading over this column and its neighbours.

    @property
    def is_figure(self) -> bool:
        return self.kind in FIGURES


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, float) and not isfinite(value))


@dataclass(frozen=True)
class ReportTable:
    columns: Sequence[Column]
    rows: Sequence[ReportRow]
    totals: Sequence[ReportRow] = ()
    title: str = ""
    shown_in: Scale | None = None  # Set by its page.

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading over several columns, with how many; none if the table has none."""
        names = [column.group for column in self.columns]
        return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []

    @property
    def unit(self) -> str:
        """What its caption must say of its amounts."""
        scaled = any(one.kind in ("amount", "change") for one in self.columns)
        if not (self.shown_in and scaled):
            return ""
        # A count under a group's heading is named by that, and its own would mislead.
        kinds = ("number", "rate", *["count"] * (not self.groups))
        whole = [one.heading.lower() for one in self.columns if one.kind in kinds]
        return f"In {self.shown_in.name}" + f" (not scaled: {', '.join(whole)})" * bool(whole)

    @cached_property
    def _largest(self) -> dict[Column, float]:
        largest = dict.fromkeys(self.columns, 0.0)
        for row in (*self.rows, *self.totals):
            for column, value in zip(self.columns, row, strict=True):
                if column.kind in ("number", "amount", "change") and not is_blank(value):
                    largest[column] = max(largest[column], abs(value))
        return largest

    @cached_property
    def scale(self) -> float:
        """The largest amount, which sets the decimals of all where they are not scaled."""
        return max((size for one, size in self._largest.items() if one.kind != "number"), default=0)

    def text(self, column: Column, value: Any) -> str:
        if is_blank(value):
            return ""
        if column.kind == "count":
            return f"{value:z,.0f}"
        if column.kind == "factor":
            return f"{value:z,.3f}"
        if column.kind == "rate":  # Of any size, so it keeps three figures.
            return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:z#.3g}"
        if column.kind == "number":
            return amount(value, self._largest[column])
        if column.kind in ("amount", "change"):
            signed = column.kind == "change"
            if self.shown_in:
                return self.shown_in.text(value, signed)
            return amount(value, self.scale, signed)
        if column.kind in ("share", "growth"):
            return percent(value, column.kind == "growth")
        return str(value)
