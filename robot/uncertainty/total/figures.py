"""The figures of a book's total. Field names are released JSON keys.

This module imports no numpy, since `review` loads it.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Correlations:
    """Between the outstanding totals of the lines that have most spread, greatest first."""

    lines: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class CorrelationUsed:
    source: Literal["prior", "estimated", "figure", "matrix"]  # The last two are from book.toml.
    average: float  # Over pairs of lines, weighted by the product of their standard deviations.
    file: str | None = None  # The matrix's name.


@dataclass(frozen=True)
class MarginAtCorrelation:
    correlation: float  # Between every pair of lines.
    sd: float
    risk_margin: float


@dataclass(frozen=True)
class SumFigures:
    """Of some of the lines. Each means what it does in `TotalFigures`."""

    mean: float
    sd: float
    risk_margin: float
    undiversified_risk_margin: float
    diversification_benefit: float


@dataclass(frozen=True)
class TotalFigures:
    mean: float  # The sum of the lines' means.
    sd: float
    risk_margin: float
    percentiles: tuple[float, ...]  # The 1st to the 99th.
    undiversified_risk_margin: float  # The sum of the lines' own margins.
    diversification_benefit: float  # That sum, less the total's margin.
    dependence: str  # How far the lines are taken to move together, in words.
    correlations: Correlations
    correlation_used: CorrelationUsed | None = None  # None with no second line.
    at_other_correlations: tuple[MarginAtCorrelation, ...] = ()
