"""Regression on the logarithms of payments per unit of exposure, for Renshaw's and Weke's methods.

A cell that is not positive has no logarithm and is left out, which biases the reserve upwards. An
origin or a development period with known cells but no positive one is forecast as nil.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.classical.regression import Design, Regression, least_squares, parameters, require_size
from robot.classical.triangle import Triangle
from robot.errors import ModelError

MAX_LEFT_OUT = 0.25  # With more cells than this left out, the bias is no longer a detail.
MAX_MEAN_OVER_MEDIAN = (
    10.0  # A mean this many times the median comes from the variance, not the data.
)
NOTABLE_MEAN_OVER_MEDIAN = 1.25
BLOCK_ROWS = 64  # Rows of the future cells' covariance held at once, so that memory stays small.


@dataclass(frozen=True, eq=False)
class LogPayments:
    triangle: Triangle
    usable: Bools
    exposure: Floats
    exposure_notes: tuple[str, ...]

    @classmethod
    def of(cls, claims: Claims, horizon: int | None = None) -> "LogPayments":
        triangle = Triangle.of(claims, horizon)
        require_size(triangle)
        usable = triangle.paid > 0
        known, left_out = triangle.known.sum(), (triangle.known & ~usable).sum()
        if left_out > MAX_LEFT_OUT * known:
            raise ModelError(
                f"{left_out} of the {known} known cells are nil or negative, and have no logarithm"
            )
        exposure, notes = triangle.relative_exposure()
        return cls(triangle, usable, exposure, tuple(notes))

    def regress(self, design: Design) -> Regression:
        ratios = self.triangle.paid / self.exposure[:, None]
        return least_squares(design.values[self.usable], np.log(ratios[self.usable]))

    def fit(
        self, design: Design, by_origin: bool = True, by_development: bool | Bools = True
    ) -> "LogFit":
        """`by_origin` and `by_development` say where the design has a free parameter for each."""
        triangle = self.triangle
        triangle.require_history(by_origin, by_development)
        nil = by_origin & ~self.usable.any(axis=1, keepdims=True)
        nil = np.logical_or(nil, by_development & ~self.usable.any(axis=0))
        regression = self.regress(design)
        live = ~nil[triangle.future]
        rows = design.values[triangle.future] * live[:, None]
        exposure = self.exposure[triangle.origin[triangle.future]]
        medians = live * exposure * np.exp(regression.predict(rows))
        notes = triangle.nil_notes(nil)
        if (left_out := triangle.known & ~self.usable).any():
            notes.append(
                f"{left_out.sum()} nil or negative cells, totalling"
                f" {triangle.paid[left_out].sum():,.0f}, are left out, which biases it upwards."
            )
        details = {
            "parameters": parameters(design.names, regression.coefficients, regression.covariance),
            "scale": regression.scale,
            "degrees_of_freedom": regression.degrees_of_freedom,
        }
        weighted = rows @ regression.inverse
        return LogFit(triangle, regression, medians, rows, weighted, tuple(notes), details)


@dataclass(frozen=True, eq=False)
class LogFit:
    """Arrays have a row for each future cell."""

    triangle: Triangle
    regression: Regression
    medians: Floats
    rows: Floats
    weighted_rows: Floats
    notes: tuple[str, ...]
    details: dict[str, Any]

    @property
    def leverage(self) -> Floats:
        """The variance of each predicted logarithm, in units of the scale."""
        return np.asarray((self.weighted_rows * self.rows).sum(axis=1))

    def cross_leverage(self) -> Iterator[tuple[slice, Floats]]:
        """Their covariances likewise, a block of rows at a time."""
        for start in range(0, len(self.rows), BLOCK_ROWS):
            block = slice(start, start + BLOCK_ROWS)
            yield block, self.weighted_rows[block] @ self.rows.T

    def lognormal_means(self, variances: Floats | float) -> Floats:
        means: Floats = self.medians * np.exp(variances / 2)
        if not means.sum() <= MAX_MEAN_OVER_MEDIAN * self.medians.sum():
            raise ModelError(
                "the logarithms are so uncertain that its mean is over"
                f" {MAX_MEAN_OVER_MEDIAN:.0f} times its median"
            )
        return means

    def notes_on(self, means: Floats) -> tuple[str, ...]:
        if means.sum() <= NOTABLE_MEAN_OVER_MEDIAN * self.medians.sum():
            return self.notes
        note = "The logarithms are so noisy that their variance adds over a quarter to the reserve."
        return (*self.notes, note)
