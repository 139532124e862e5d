"""Bornhuetter-Ferguson, Cape Cod and Benktander: an expected cost per unit of exposure, on the
chain ladder's pattern.

Their standard errors are first-order ones under the over-dispersed Poisson model, in which the
factors are independent of each other and of the amounts paid to date.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical.assumptions import LinkRatios, by_origin
from robot.classical.development import Development, paid_development
from robot.classical.estimate import (
    Estimate,
    Variance,
    at_valuation_date,
    delta_method_variance,
    independent_variance,
)
from robot.classical.triangle import Triangle
from robot.errors import DefinitionError, ModelError

GivenRatio = float | Mapping[str, float] | None

MATURE_SHARE_PAID = (
    0.75  # Once this share is paid, an origin's chain ladder ultimate is mostly fact.
)


@dataclass(frozen=True, eq=False)
class _PaymentPattern:
    triangle: Triangle
    development: Development
    column: str  # Of the exposure. Empty once expected ratios have been taken into it.
    exposure: Floats
    paid_by: Floats  # The share of the cost that is paid by the end of each development period.

    @property
    def developed(self) -> Floats:
        return self.paid_by[self.development.age]


@dataclass(frozen=True, eq=False)
class _ExpectedRatio:
    """Cost per unit of exposure, with its derivatives by each origin's figures."""

    value: float
    by_paid: Floats
    by_log_developed: Floats


def bornhuetter_ferguson(
    claims: Claims,
    *,
    horizon: int | None = None,
    ratio: GivenRatio = None,
    average_over: int | None = None,
    drop: LinkRatios = (),
) -> Estimate:
    """Bornhuetter-Ferguson: each origin's expected cost, times the share of it still to be paid.

    Args:
        claims: A line's claims, from `robot.read_claims`. They need `exposure` or
            `ultimate_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        ratio: The expected cost per unit of exposure, taken as certain: one figure, or one for
            each origin named. By default, the chain ladder's for the origins at least 75% paid.
        average_over: Average only this many of the newest link ratios. By default, all.
        drop: Link ratios to leave out, each as its origin and the development it starts from.

    Returns:
        The estimate, with a note of the ratio used.

    Example:
        >>> estimate = classical.bornhuetter_ferguson(claims, ratio=16.5)
        >>> estimate.reserve_by_origin.round().tolist()  # 165 less 165 / 1.1, and less 165 / 1.65.
        [0.0, 15.0, 65.0]
    """
    return _estimate(*_expected(_pattern(claims, horizon, average_over, drop), ratio))


def benktander(
    claims: Claims,
    *,
    horizon: int | None = None,
    ratio: GivenRatio = None,
    average_over: int | None = None,
    drop: LinkRatios = (),
) -> Estimate:
    """Bornhuetter-Ferguson again, with its own ultimates as the expected costs.

    Args:
        claims: A line's claims, from `robot.read_claims`. They need `exposure` or
            `ultimate_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        ratio: As for `bornhuetter_ferguson`.
        average_over: Average only this many of the newest link ratios. By default, all.
        drop: Link ratios to leave out, each as its origin and the development it starts from.

    Returns:
        The estimate, which has no standard errors.

    Example:
        >>> estimate = classical.benktander(claims, ratio=16.5)
        >>> estimate.reserve_by_origin.round().tolist()  # 1 / 11 of 140 + 15; 13 / 33 of 120 + 65.
        [0.0, 14.0, 73.0]
    """
    return _estimate(*_expected(_pattern(claims, horizon, average_over, drop), ratio), again=True)


def _expected(
    pattern: _PaymentPattern, given: GivenRatio
) -> tuple[_PaymentPattern, _ExpectedRatio, str]:
    """Ratios by origin are taken into the exposure, which leaves a ratio of 1."""
    for value in given.values() if isinstance(given, Mapping) else [given]:
        if value is not None and not 0 < value < np.inf:
            raise DefinitionError(f"the expected ratio must be a positive number, not {value}")
    fixed = np.zeros(len(pattern.exposure))
    if given is not None and not isinstance(given, Mapping):
        ratio = _ExpectedRatio(given, fixed, fixed)
        return pattern, ratio, _note(pattern, ratio, "is given, and taken as certain")
    mature = pattern.developed >= MATURE_SHARE_PAID
    by_paid = mature / pattern.developed / pattern.exposure[mature].sum()
    parts = by_paid * pattern.development.latest
    ratio = _ExpectedRatio(parts.sum(), by_paid, -parts)
    source = f"is the chain ladder's for the origins at least {MATURE_SHARE_PAID:.0%} paid"
    note = _note(pattern, ratio, source)
    if not given:
        return pattern, ratio, note
    ratios = by_origin(pattern.triangle.claims, given, np.nan)
    said = "Expected ratios are given by origin, and all are taken as certain."
    if (others := np.isnan(ratios)).any():
        _require_positive(ratio)
        said += f" None is given for {pattern.triangle.name_origins(others)}. {note}"
    costs = pattern.exposure * np.where(others, ratio.value, ratios)
    return replace(pattern, exposure=costs, column=""), _ExpectedRatio(1.0, fixed, fixed), said


def _note(pattern: _PaymentPattern, ratio: _ExpectedRatio, source: str) -> str:
    return f"The expected cost per unit of {pattern.column}, {ratio.value:,.6g}, {source}."


def _require_positive(ratio: _ExpectedRatio) -> None:
    if ratio.value < 0:
        raise ModelError("payments are negative in total, so there is no expected ratio")


def cape_cod(
    claims: Claims,
    *,
    horizon: int | None = None,
    average_over: int | None = None,
    drop: LinkRatios = (),
) -> Estimate:
    """Bornhuetter-Ferguson, at the ratio of all payments to date to the used-up exposure.

    Args:
        claims: A line's claims, from `robot.read_claims`. They need `exposure` or
            `ultimate_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        average_over: Average only this many of the newest link ratios. By default, all.
        drop: Link ratios to leave out, each as its origin and the development it starts from.

    Returns:
        The estimate, with a note of the ratio found.

    Example:
        >>> round(classical.cape_cod(claims).reserve)  # 436 / 25.15 a claim, on the other 4.85.
        84
    """
    pattern = _pattern(claims, horizon, average_over, drop)
    used = pattern.exposure * pattern.developed
    value = pattern.development.latest.sum() / used.sum()
    ratio = _ExpectedRatio(value, np.full(len(used), 1 / used.sum()), -value * used / used.sum())
    return _estimate(pattern, ratio, _note(pattern, ratio, "is estimated from all origins"))


def _pattern(
    claims: Claims, horizon: int | None, average_over: int | None, drop: LinkRatios
) -> _PaymentPattern:
    # The whole pattern is needed to find the ratio, whatever the horizon.
    triangle = Triangle.of(claims, horizon)
    development = paid_development(
        replace(triangle, future=~triangle.claims.past), average_over, drop
    )
    if (found := triangle.volume("exposure", "ultimate_claims")) is None:
        raise ModelError("it needs a positive exposure or ultimate_claims for every origin")
    return _PaymentPattern(triangle, development, *found, development.pattern)


def _estimate(
    pattern: _PaymentPattern, ratio: _ExpectedRatio, note: str, again: bool = False
) -> Estimate:
    """`again` takes Benktander's second step."""
    _require_positive(ratio)
    triangle = pattern.triangle
    costs = ratio.value * pattern.exposure
    if again:
        costs = pattern.development.latest + costs * (1 - pattern.developed)
    means = np.outer(costs, np.diff(pattern.paid_by, prepend=0))
    estimation, process = (None, None) if again else _errors(pattern, ratio, means)
    whole = Estimate(
        triangle,
        np.where(triangle.future, means, 0),
        estimation,
        process,
        notes=(note, *pattern.development.notes),
        details={"ratio": float(ratio.value) if pattern.column else None},
    )
    return at_valuation_date(whole)


def _errors(
    pattern: _PaymentPattern, ratio: _ExpectedRatio, means: Floats
) -> tuple[Variance, Variance] | tuple[None, None]:
    triangle, development = pattern.triangle, pattern.development
    fitted = triangle.known & (means != 0)
    residual_df = fitted.sum() - fitted.any(axis=0).sum()
    if residual_df <= 0:
        return None, None
    scale = ((triangle.paid - means)[fitted] ** 2 / np.abs(means[fitted])).sum() / residual_df
    closing = development.volumes * development.factors
    log_factor_variance = np.abs(development.factors - 1) / np.where(closing > 0, closing, np.inf)
    paid_variance = ratio.by_paid**2 @ np.abs(development.latest)
    # Raising a factor lowers the share paid by every development period before it.
    before = np.arange(len(closing)) >= np.arange(len(pattern.paid_by))[:, None]
    shares = np.diff(pattern.paid_by, prepend=0)
    shares_by_factor = np.diff(-pattern.paid_by[:, None] * before, axis=0, prepend=0)
    ratio_by_factor = -ratio.by_log_developed @ before[development.age]
    by_factor = ratio.value * shares_by_factor + np.outer(shares, ratio_by_factor)
    origin, age = np.nonzero(triangle.future)
    gradient = pattern.exposure[origin, None] * np.column_stack([by_factor, shares])[age]
    covariance = scale * np.diag(np.append(log_factor_variance, paid_variance))
    process = independent_variance(triangle, scale * np.abs(means[triangle.future]))
    return delta_method_variance(triangle, gradient, covariance), process
