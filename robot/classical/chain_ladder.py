"""The chain ladder, with Mack's (1993, 1999) standard errors and a tail factor."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical.assumptions import LinkRatios
from robot.classical.development import Development, paid_development
from robot.classical.estimate import Estimate, Variance, at_valuation_date
from robot.classical.triangle import Triangle
from robot.errors import DefinitionError, ModelError
from robot.limits import MAX_PERIODS

MAX_FITTED_TAIL = 2.0  # Beyond this the curve, and not the data, would set most of the cost.


@dataclass(frozen=True)
class _Exponential:
    """A curve exp(intercept + slope * step), fitted to the logarithms of positive values."""

    intercept: float
    slope: float

    @classmethod
    def fit(cls, values: Floats) -> "_Exponential | None":
        steps = np.flatnonzero(values > 0)
        if len(steps) < 2:
            return None
        slope, intercept = np.polyfit(steps, np.log(values[steps]), 1)
        return cls(intercept, slope)

    def at(self, step: Floats | float) -> Floats:
        return np.asarray(np.exp(self.intercept + self.slope * step))


def chain_ladder(
    claims: Claims,
    *,
    horizon: int | None = None,
    tail: float | Literal["fitted"] = 1.0,
    average_over: int | None = None,
    drop: LinkRatios = (),
) -> Estimate:
    """The chain ladder on volume-weighted factors, with Mack's standard errors.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        tail: A tail factor of 1 or more, or "fitted" to extend the factors' exponential decay.
            A reserve to a `horizon` has no tail.
        average_over: Average only this many of the newest link ratios. By default, all.
        drop: Link ratios to leave out, each as its origin and the development it starts from.

    Returns:
        The estimate, whose reserve includes the tail. It has no standard errors by period.

    Example:
        >>> round(classical.chain_ladder(claims).reserve)  # The factors are 1.5 and 1.1.
        92
        >>> round(classical.chain_ladder(claims, tail=1.25).tail)  # A quarter of 436 + 92.
        132
    """
    if tail != "fitted" and not (isinstance(tail, int | float) and 1 <= tail < np.inf):
        raise DefinitionError(f'the tail must be a factor of 1 or more, or "fitted", not {tail!r}')
    if tail != 1 and horizon is not None:
        raise ModelError("a reserve to a horizon has no tail")
    triangle = Triangle.of(claims, horizon)
    development = paid_development(triangle, average_over, drop)
    factor = _fitted_tail(development.factors) if tail == "fitted" else float(tail)
    projected = development.projected
    increments = np.diff(projected, axis=1, prepend=projected[:, :1])
    estimation, process = _mack(triangle, development, factor) or (None, None)
    notes = list(development.notes)
    if (empty := triangle.future.any(axis=1) & (development.latest <= 0)).any():
        notes.append(
            f"Payments to date are nil or negative for {triangle.name_origins(empty)}, so the"
            " reserve there is too."
        )
    if tail == "fitted":
        notes.append(f"The fitted tail factor is {factor:.4f}.")
    if estimation is None:
        notes.append("There are too few development ratios to give a standard error.")
    whole = Estimate(
        triangle,
        np.where(triangle.future, increments, 0),
        estimation,
        process,
        tail_by_origin=None if factor == 1 else projected[:, -1] * (factor - 1),
        notes=tuple(notes),
        details={"factors": development.factors.tolist(), "tail_factor": factor},
    )
    return at_valuation_date(whole)


def _fitted_tail(factors: Floats) -> float:
    decay = _Exponential.fit(factors - 1)
    if decay is None or decay.slope >= 0:
        raise ModelError("the development factors do not decay, so no tail can be fitted")
    tail = float(np.prod(1 + decay.at(len(factors) + np.arange(float(MAX_PERIODS)))))
    if tail > MAX_FITTED_TAIL:
        raise ModelError(f"the factors decay too slowly to fit a tail: it would be {tail:.3g}")
    return tail


def _mack(
    triangle: Triangle, development: Development, tail: float
) -> tuple[Variance, Variance] | None:
    """Estimation and process variance: each step's, carried forward by the later factors."""
    if (sigma_squared := development.sigma_squared) is None:
        return None
    volumes = development.volumes
    factor_variance = sigma_squared / np.where(volumes > 0, volumes, np.inf)
    in_tail = (0.0, 0.0)
    if tail != 1:
        if (
            found := _tail_variances(development.factors, tail, sigma_squared, factor_variance)
        ) is None:
            return None
        in_tail = found
    to_come = np.column_stack([triangle.future[:, 1:], np.full(len(triangle.paid), tail != 1)])
    steps = np.where(to_come.any(axis=0), np.append(development.factors, tail), 1)
    later_factors_squared = np.append(steps[:0:-1].cumprod()[::-1], 1) ** 2
    opening = np.where(to_come, development.projected, 0)
    process = np.abs(opening) @ (np.append(sigma_squared, in_tail[0]) * later_factors_squared)
    per_unit = np.append(factor_variance, in_tail[1]) * later_factors_squared
    estimation = Variance(opening**2 @ per_unit, float(opening.sum(axis=0) ** 2 @ per_unit))
    return estimation, Variance(process, float(process.sum()))


def _tail_variances(
    factors: Floats, tail: float, sigma_squared: Floats, factor_variance: Floats
) -> tuple[float, float] | None:
    """Those of the step at which the decaying factors equal the tail factor (Mack, 1999)."""
    decay, sigma, error = (
        _Exponential.fit(v) for v in (factors - 1, sigma_squared, factor_variance)
    )
    if decay is None or sigma is None or error is None or decay.slope >= 0:
        return None
    step = max((np.log(tail - 1) - decay.intercept) / decay.slope, 0)
    return float(sigma.at(step)), float(error.at(step))
