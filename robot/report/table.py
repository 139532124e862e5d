"""A table of real values, which a page writes as text and the workbook as formatted numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import isfinite
from typing import Any, Literal

from robot.numerals import amount, percent

# A `change` and a `growth` are an amount and a share that show their sign. A `line` is a Link.
ColumnKind = Literal[
    "text", "prose", "line", "status", "whole", "amount", "change", "share", "growth", "any"
]
FIGURES = ("whole", "amount", "change", "share", "growth")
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

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading over several columns, with how many; none if the table has none."""
        names = [column.group for column in self.columns]
        return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []

    @cached_property
    def scale(self) -> float:
        amounts = [
            abs(value)
            for row in (*self.rows, *self.totals)
            for column, value in zip(self.columns, row, strict=True)
            if column.kind in ("amount", "change") and not is_blank(value)
        ]
        return float(max(amounts, default=0))

    def text(self, column: Column, value: Any) -> str:
        if is_blank(value):
            return ""
        if column.kind in ("amount", "change"):
            return amount(value, self.scale, column.kind == "change")
        if column.kind in ("share", "growth"):
            return percent(value, column.kind == "growth")
        return str(value)
