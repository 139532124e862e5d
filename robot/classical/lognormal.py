"""Maximum likelihood and unbiased log-normal reserves (Weke, 2008), on Renshaw's case I."""

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical.estimate import (
    Estimate,
    Variance,
    at_valuation_date,
    correlated_variance,
    in_cells,
    independent_variance,
)
from robot.classical.log_linear_cases import case_design
from robot.classical.logged import LogFit, LogPayments
from robot.errors import ModelError

MAX_ARGUMENT = 15.0  # Beyond it the terms of Finney's series cancel to rounding error.


def maximum_likelihood_lognormal(claims: Claims, *, horizon: int | None = None) -> Estimate:
    """Weke's maximum likelihood reserve: his equation (5.2).

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.

    Returns:
        The estimate. Its errors are the log-normal ones at the same estimate of the variance.

    Example:
        >>> round(classical.maximum_likelihood_lognormal(claims).reserve, 1)
        89.5
    """
    fit = _fit(claims, horizon)
    variance = fit.regression.residual_squares / fit.regression.observations
    means = fit.lognormal_means(variance)
    blocks = (
        (rows, np.outer(means[rows], means) * np.expm1(variance * cross))
        for rows, cross in fit.cross_leverage()
    )
    process = independent_variance(fit.triangle, means**2 * np.expm1(variance))
    return _estimate(fit, means, correlated_variance(fit.triangle, blocks), process)


def unbiased_lognormal(claims: Claims, *, horizon: int | None = None) -> Estimate:
    """Weke's unbiased reserve, by Finney's function.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.

    Returns:
        The estimate. Its variances are unbiased too, so one can be negative: there is then no
        standard error.

    Example:
        >>> round(classical.unbiased_lognormal(claims).reserve, 1)
        87.1
    """
    fit = _fit(claims, horizon)
    scale, residual_df = fit.regression.scale, fit.regression.degrees_of_freedom
    medians, leverage = fit.medians, fit.leverage

    def g(multiple: Floats) -> Floats:
        return finney(multiple * scale, residual_df)

    means = medians * g((1 - leverage) / 2)
    if (means < 0).any():
        raise ModelError("the logarithms are so uncertain that its estimates turn negative")
    blocks = (
        (
            rows,
            np.outer(means[rows], means)
            - np.outer(medians[rows], medians)
            * g(1 - (leverage[rows, None] + leverage) / 2 - cross),
        )
        for rows, cross in fit.cross_leverage()
    )
    process = medians**2 * (g(2 * (1 - leverage)) - g(1 - 2 * leverage))
    return _estimate(
        fit,
        means,
        correlated_variance(fit.triangle, blocks),
        independent_variance(fit.triangle, process),
    )


def finney(argument: Floats, residual_df: int) -> Floats:
    """Finney's g: for s2 on that many degrees of freedom, g(c s2) is unbiased for exp(c sigma2).

    It is the hypergeometric function 0F1(; m / 2; m t / 2). Summing only as many terms as the
    largest argument needs is many times faster than scipy's.
    """
    largest = float(np.abs(argument).max(initial=0))
    if largest > MAX_ARGUMENT:
        raise ModelError("the logarithms are too uncertain for an unbiased estimate")
    coefficients = [1.0]
    while coefficients[-1] * largest ** (k := len(coefficients) - 1) > np.finfo(float).eps:
        coefficients.append(coefficients[-1] * residual_df / (residual_df + 2 * k) / (k + 1))
    total = np.zeros_like(argument)
    for coefficient in reversed(coefficients):
        total *= argument
        total += coefficient
    return total


def _fit(claims: Claims, horizon: int | None) -> LogFit:
    logs = LogPayments.of(claims, horizon)
    return logs.fit(case_design(logs.triangle, logs.usable, "I", "shared", None))


def _estimate(fit: LogFit, means: Floats, estimation: Variance, process: Variance) -> Estimate:
    expected, notes = in_cells(fit.triangle, means), fit.notes_on(means)
    if (estimation + process).negative:
        note = "It has no standard error, because the estimate of a variance is negative."
        return at_valuation_date(
            Estimate(fit.triangle, expected, notes=(*notes, note), details=fit.details)
        )
    return at_valuation_date(
        Estimate(fit.triangle, expected, estimation, process, notes=notes, details=fit.details)
    )
