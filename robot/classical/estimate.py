"""The one result type of the classical methods, and the sums of variances behind it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.classical.triangle import Triangle
from robot.errors import ModelError


@dataclass(frozen=True, eq=False)
class Variance:
    """The variance of each origin's reserve, of the total, and of each period's payments."""

    by_origin: Floats
    total: float
    by_period: Floats | None = None

    @property
    def negative(self) -> bool:
        """An unbiased estimate of a variance can be."""
        by_period = () if self.by_period is None else self.by_period
        return bool(min(self.total, *self.by_origin, *by_period) < 0)

    def scaled(self, multiples: Floats, added: Floats | float = 0.0) -> "Variance":
        """With each origin's multiplied and added to, at the origins' average correlation."""
        before, after = self.by_origin, self.by_origin * multiples + added
        pairs, new_pairs = (
            np.sqrt(np.abs(v)).sum() ** 2 - np.abs(v).sum() for v in (before, after)
        )
        correlation = (self.total - before.sum()) / pairs if pairs > 0 else 0.0
        return Variance(after, max(float(after.sum() + correlation * new_pairs), 0))

    def __add__(self, other: "Variance") -> "Variance":
        by_period = None
        if self.by_period is not None and other.by_period is not None:
            by_period = self.by_period + other.by_period
        return Variance(self.by_origin + other.by_origin, self.total + other.total, by_period)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's forecast. Standard errors are of prediction, and None if it has none.

    Attributes:
        expected: Payments by (origin, development). They are nil in the past.
        estimation: The variance from estimating parameters: `total`, `by_origin` and `by_period`.
        process: The variance of the payments about their means, likewise.
        tail_by_origin: Payments after the data's last development period, or None.
        notes: What the method had to assume.
        details: What it fitted, ready for JSON. The keys may change between releases.
    """

    triangle: Triangle = field(repr=False)
    expected: Floats  # Payments by (origin, development); nil in the past.
    estimation: Variance | None = None
    process: Variance | None = None
    tail_by_origin: Floats | None = None  # Payments after the data's last development period.
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # What was fitted, ready for JSON.

    def __post_init__(self) -> None:
        variance = self._variance
        if not np.isfinite([self.reserve, variance.total if variance else 0]).all():
            raise ModelError("its forecast on this data is too large to hold as a number")

    def __repr__(self) -> str:
        error = "None" if self.standard_error is None else f"{self.standard_error:,.0f}"
        return f"Estimate(reserve={self.reserve:,.0f}, standard_error={error})"

    @property
    def origins(self) -> list[str]:
        """The origins' names, in the order of every array by origin."""
        return self.triangle.claims.origins

    @property
    def tail(self) -> float:
        """The part of the reserve that is paid after the data's last development period."""
        return 0.0 if self.tail_by_origin is None else float(self.tail_by_origin.sum())

    @property
    def reserve(self) -> float:
        """All future payments, with any tail."""
        return float(self.reserve_by_origin.sum())

    @property
    def reserve_by_origin(self) -> Floats:
        """Each origin's future payments, with any tail."""
        within: Floats = self.expected.sum(axis=1)
        return within if self.tail_by_origin is None else within + self.tail_by_origin

    @property
    def cash_flows(self) -> dict[str, float]:
        """Payments by period. An origin's tail is paid in the period after its last cell."""
        due = self.triangle.due
        future = (due > 0) & (self.triangle.development < (self.triangle.horizon or np.inf))
        periods, amounts = due[future] - 1, self.expected[future]
        if self.tail_by_origin is not None:
            periods = np.append(periods, np.maximum(due[:, -1], 0))
            amounts = np.append(amounts, self.tail_by_origin)
        flows = np.bincount(periods, amounts)
        return dict(zip(self.triangle.period_names(len(flows)), flows.tolist(), strict=True))

    @property
    def standard_error(self) -> float | None:
        """Of the reserve, from estimation and process error together."""
        return None if self._variance is None else float(np.sqrt(self._variance.total))

    @property
    def standard_error_by_origin(self) -> Floats | None:
        """Of each origin's reserve."""
        return None if self._variance is None else np.sqrt(self._variance.by_origin)

    @property
    def standard_error_by_period(self) -> Floats | None:
        """Of each period's payments, in the order of `cash_flows`."""
        if self._variance is None or self._variance.by_period is None:
            return None
        return np.sqrt(self._variance.by_period)

    def upper_bound(self, confidence: float = 0.95) -> float:
        """The reserve that suffices with some confidence, if errors are normal (Weke, 5.4).

        Args:
            confidence: The chance that it suffices, between 0 and 1.

        Returns:
            The reserve, plus that normal quantile of standard errors.

        Example:
            >>> estimate = classical.chain_ladder(claims)
            >>> margin = estimate.upper_bound(0.975) - estimate.reserve
            >>> round(margin / estimate.standard_error, 2)
            1.96
        """
        from statistics import NormalDist

        if not 0 < confidence < 1:
            raise ModelError(f"the confidence must lie between 0 and 1, and is {confidence}")
        if self.standard_error is None:
            raise ModelError("there is no upper bound without a standard error")
        return self.reserve + NormalDist().inv_cdf(confidence) * self.standard_error

    @property
    def _variance(self) -> Variance | None:
        if self.estimation is None or self.process is None:
            return None
        return self.estimation + self.process


def at_valuation_date(whole: Estimate, rest_factor: float = 1.0) -> Estimate:
    """From a forecast of whole periods and whole origins, the reserve on the robot's basis.

    `rest_factor` is what a unit paid in the rest of a part period counts for.
    """
    triangle = whole.triangle
    if (part := triangle.part) is None or (part.claims.underwriting and part.rest is None):
        return whole
    shares = part.counted_share(whole.expected.shape[1])
    expected, tail = whole.expected * shares, whole.tail_by_origin
    if tail is not None and not part.claims.underwriting:
        tail = tail * part.occurred_share(expected.shape[1] + 1)[:, -1]
    cut = replace(whole, expected=expected, tail_by_origin=tail)
    before = whole.reserve_by_origin
    kept = np.divide(cut.reserve_by_origin, before, out=np.ones_like(before), where=before != 0)
    kept, notes = kept.clip(0, 1), [*whole.notes, *triangle.notes]
    timing, noise = (part.share_sd * cut.reserve_by_origin) ** 2, np.zeros(len(kept))
    if (shares[triangle.future] < 1).any():
        notes.append("Only accidents up to the valuation date count. Standard errors are scaled.")
    if part.rest is not None:
        newest = (triangle.ahead == 0) & (triangle.development < (triangle.horizon or np.inf))
        rest = part.rest.mean.sum(axis=0) * newest.any(axis=1) * rest_factor
        expected = expected + newest * rest[:, None]
        timing, noise = timing + (part.rest.sd * rest) ** 2, part.rest.dispersion * np.abs(rest)
        notes.append("The newest diagonal is a part period, and was completed from the pattern.")
    return replace(
        cut,
        expected=expected,
        estimation=whole.estimation and whole.estimation.scaled(kept**2, timing),
        process=whole.process and whole.process.scaled(kept, noise),
        notes=tuple(notes),
    )


def in_cells(triangle: Triangle, values: Floats) -> Floats:
    """Lay one value for each future cell out by (origin, development)."""
    cells = np.zeros(triangle.paid.shape)
    cells[triangle.future] = values
    return cells


def summing_matrix(triangle: Triangle) -> Floats:
    """Taylor and Ashe's U: adds the future cells by origin, then by period, then in total."""
    origin, ahead = triangle.origin[triangle.future], triangle.ahead[triangle.future]
    by_origin = origin == np.arange(len(triangle.paid))[:, None]
    by_period = ahead == np.arange(1, ahead.max(initial=0) + 1)[:, None]
    return np.vstack([by_origin, by_period, np.ones(len(origin))])


def _variance_of_sums(triangle: Triangle, variances: Floats) -> Variance:
    """Name the variances of the rows of `summing_matrix`."""
    origins = len(triangle.paid)
    return Variance(variances[:origins], float(variances[-1]), variances[origins:-1])


def independent_variance(triangle: Triangle, variances: Floats) -> Variance:
    """From the variances of future cells that are independent of each other."""
    return _variance_of_sums(triangle, summing_matrix(triangle) @ variances)


def delta_method_variance(triangle: Triangle, gradient: Floats, covariance: Floats) -> Variance:
    """From parameters' covariance, and each future cell's derivatives with respect to them."""
    summed = summing_matrix(triangle) @ gradient
    return _variance_of_sums(triangle, np.maximum((summed @ covariance * summed).sum(axis=1), 0))


def correlated_variance(triangle: Triangle, blocks: Iterable[tuple[slice, Floats]]) -> Variance:
    """From the future cells' covariance matrix, given a block of its rows at a time."""
    summing = summing_matrix(triangle)
    variances = np.zeros(len(summing))
    for rows, covariance in blocks:
        variances += (summing @ covariance.T * summing[:, rows]).sum(axis=1)
    return _variance_of_sums(triangle, variances)
