"""Gluck and Venter's (2009) trend model, with calendar breaks or filtered calendar trends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical import gwa
from robot.classical.estimate import (
    Estimate,
    at_valuation_date,
    delta_method_variance,
    in_cells,
    independent_variance,
)
from robot.classical.regression import least_squares, parameters
from robot.classical.trend_breaks import search_breaks
from robot.classical.trend_risk import fit_autoregression, forecast_errors
from robot.classical.trend_terms import TrendTerms
from robot.errors import DefinitionError, ModelError

MAX_LOG_FORECAST = np.log(1e3)  # A future cell this far above every past one is a runaway trend.


def trend_model(
    claims: Claims,
    *,
    horizon: int | None = None,
    origin_breaks: Sequence[str] | None = None,
    development_breaks: Sequence[int] | None = None,
    calendar_breaks: Sequence[str] | Literal["search"] | None = "search",
) -> Estimate:
    """An over-dispersed Poisson model whose calendar trend is steady between breaks.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        origin_breaks: The origins at which a new level starts. By default, every one.
        development_breaks: The development periods at which a new trend starts. By default, every
            one.
        calendar_breaks: The periods after which the calendar trend changes, or "search" to find
            them. With None there is no calendar trend, which gives the chain ladder.

    Returns:
        The estimate, in which the last calendar trend continues.

    Example:
        >>> round(classical.trend_model(claims, calendar_breaks=None).reserve)
        92
    """
    terms = TrendTerms.of(claims, horizon, origin_breaks, development_breaks)
    breaks: list[int] = []
    if calendar_breaks is None:
        design = terms.without_calendar()
    else:
        searched = calendar_breaks == "search"
        breaks = search_breaks(terms) if searched else terms.times_of(calendar_breaks)
        design = terms.with_calendar(breaks)
    fit = terms.fit(design)
    regression = fit.regression
    rows = design.values[terms.triangle.future] * terms.live[:, None]
    estimate = _forecast(
        terms, rows, regression.predict(rows), regression.covariance, regression.scale
    )
    periods = [terms.period(time) for time in breaks]
    notes = []
    if periods:
        notes.append(
            f"The calendar trend changed after {' and '.join(periods)}. The last trend is"
            " projected, with no allowance for another change."
        )
    details = {
        "parameters": parameters(design.names, regression.coefficients, regression.covariance),
        "calendar_breaks": periods,
        **_fit_statistics(terms.paid, fit.means, regression.rank),
    }
    return at_valuation_date(replace(estimate, notes=(*notes, *estimate.notes), details=details))


def filtered_trend_model(
    claims: Claims,
    *,
    horizon: int | None = None,
    origin_breaks: Sequence[str] | None = None,
    development_breaks: Sequence[int] | None = None,
    smoothing: Literal["aic", "bic"] | float = "aic",
) -> Estimate:
    """The trend model with a calendar trend for each period, smoothed by the GWA filter.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        origin_breaks: The origins at which a new level starts. By default, every one.
        development_breaks: The development periods at which a new trend starts. By default, every
            one.
        smoothing: The filter's adaptive variance, or "aic" or "bic" to choose it by that
            criterion. A given 0 holds the trend steady, in the past and the future.

    Returns:
        The estimate. Future trends are autoregressive, and their innovations are in the process
        error. The estimation error allows for not knowing the autoregression, or its mean.

    Example:
        >>> estimate = classical.filtered_trend_model(claims, origin_breaks=[], smoothing="bic")
        >>> list(estimate.cash_flows)
        ['2026', '2027']
    """
    terms = TrendTerms.of(claims, horizon, origin_breaks, development_breaks)
    design = terms.with_calendar(terms.times[1:-1].tolist())
    count = len(terms.times) - 1
    calendar = slice(-count, None)
    raw = terms.fit(design).regression
    raw.require_determined(np.eye(len(design.names))[calendar])
    raw_trends, noise = raw.coefficients[calendar], raw.covariance[calendar, calendar]
    if raw.exact:
        raise ModelError("the cells fit exactly, so there is no noise to filter")
    variance = _adaptive_variance(smoothing, raw_trends, noise, len(terms.paid))
    smoothed = gwa.smooth(raw.coefficients, raw.covariance, variance, calendar)

    # The other parameters, and the trends' common level, are fitted again around the filtered ones.
    trends = smoothed.values[calendar]
    refit = terms.fit(terms.with_calendar([]), design.values[..., calendar] @ trends)
    others, shift = refit.regression.coefficients[:-1], refit.regression.coefficients[-1]
    coefficients = np.append(others, trends + shift)
    effective_df = smoothed.degrees_of_freedom - (len(coefficients) - raw.rank)
    scale = refit.regression.residual_squares / (len(terms.paid) - effective_df)
    inverse = least_squares(design.values[terms.fitted], terms.paid, refit.means).inverse
    covariance = gwa.smooth(coefficients, scale * inverse, variance, calendar).covariance

    autoregression = fit_autoregression(raw_trends, noise)
    future = terms.triangle.future
    ahead = np.arange(np.ceil(terms.time[future].max(initial=0)))
    spans = (terms.time[future][:, None] - ahead).clip(0, 1)
    from_past = autoregression.forecast(count, len(ahead))
    rows = np.hstack([design.values[future][:, :-count], spans]) * terms.live[:, None]
    raw.require_determined(np.hstack([rows[:, : len(others)], rows[:, len(others) :] @ from_past]))
    forecast = np.append(others, from_past @ coefficients[calendar])
    # The raw estimates again, but linearised about the filtered fit, as their covariance is.
    unsmoothed = coefficients + inverse @ design.values[terms.fitted].T @ (terms.paid - refit.means)
    steady = smoothing == 0
    errors, innovations = forecast_errors(unsmoothed, scale * inverse, count, forecast, steady)
    estimate = _forecast(terms, rows, rows @ forecast, errors, scale)
    gradient = estimate.expected[future][:, None] * rows
    risk = delta_method_variance(terms.triangle, gradient, innovations)
    details = {
        "parameters": parameters(design.names, coefficients, covariance),
        "adaptive_variance": variance,
        "raw_trends": raw_trends.tolist(),
        "future_trends": forecast[len(others) :].tolist(),
        "autoregression": list(autoregression.coefficients),
        "innovation_sd": autoregression.innovation_sd,
        "calendar_standard_error": float(np.sqrt(risk.total)),
        **_fit_statistics(terms.paid, refit.means, effective_df),
    }
    notes = estimate.notes
    if steady:
        notes += ("With no adaptive variance, there is no allowance for a change in trend.",)
    elif risk.total:
        notes += (f"Future changes in trend alone give an error of {np.sqrt(risk.total):,.0f}.",)
    process = estimate.process and estimate.process + risk
    return at_valuation_date(replace(estimate, process=process, notes=notes, details=details))


def _adaptive_variance(smoothing: str | float, trends: Floats, noise: Floats, cells: int) -> float:
    penalties = _penalties(cells)
    if isinstance(smoothing, str) and smoothing in penalties:
        return gwa.choose_adaptive_variance(trends, noise, penalties[smoothing])
    if isinstance(smoothing, str) or not 0 <= smoothing < np.inf:
        raise DefinitionError(f'smoothing must be "aic", "bic" or a variance, not {smoothing!r}')
    return float(smoothing)


def _penalties(cells: int) -> dict[str, float]:
    return {"aic": 2.0, "bic": float(np.log(cells))}


def _forecast(
    terms: TrendTerms, rows: Floats, predictor: Floats, covariance: Floats, scale: float
) -> Estimate:
    """Estimation error is to first order; process variance is the scale times the mean."""
    triangle = terms.triangle
    logs = np.where(terms.live, predictor + terms.offset[triangle.future], -np.inf)
    if (logs > np.log(terms.paid.max()) + MAX_LOG_FORECAST).any():
        raise ModelError("its trends run away, to payments a thousand times any yet made")
    means = np.exp(logs)
    return Estimate(
        triangle,
        in_cells(triangle, means),
        delta_method_variance(triangle, means[:, None] * rows, covariance),
        independent_variance(triangle, scale * means),
        notes=terms.notes,
    )


def _fit_statistics(paid: Floats, means: Floats, effective_df: float) -> dict[str, Any]:
    """The criteria profile out the scale, and compare models of the same cells.

    A negative payment has no deviance, so Pearson's term stands in for it.
    """
    pearson = (paid - means) ** 2 / means
    deviance = 2 * (paid * np.log(np.where(paid > 0, paid, means) / means) - paid + means)
    total = max(np.where(paid < 0, pearson, deviance).sum(), np.finfo(float).tiny)
    misfit = len(paid) * np.log(total / len(paid))
    criteria = {
        name: float(misfit + cost * effective_df) for name, cost in _penalties(len(paid)).items()
    }
    scale = float(pearson.sum() / (len(paid) - effective_df))
    return {"scale": scale, "effective_parameters": float(effective_df), **criteria}
