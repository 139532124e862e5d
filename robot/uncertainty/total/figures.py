"""The figures of a book's total. Field names are released JSON keys.

This module imports no numpy, since `review` loads it.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Correlations:
    """Between the outstanding totals of the lines that have most spread, greatest first."""

    lines: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]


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
