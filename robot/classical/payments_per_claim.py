"""Taylor and Ashe (1983): payments per claim incurred, and the invariant see-saw.

Both are linear in the payments, with a variance known up to a scale, so equation (34) gives the
estimation and process error of any weighted sum of future payments.
"""

from collections.abc import Sequence

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.periods import YEAR
from robot.claims.yield_curve import YieldCurve
from robot.classical.claim_numbers import claims_incurred, finalisations
from robot.classical.estimate import (
    Estimate,
    at_valuation_date,
    delta_method_variance,
    in_cells,
    independent_variance,
)
from robot.classical.regression import (
    Design,
    Regression,
    least_squares,
    parameters,
    require_size,
)
from robot.classical.triangle import Triangle
from robot.errors import DefinitionError, ModelError

KINKS = (0.55, 0.85, 1.0)  # Section 10's, in operational time.
INFLATION_YEARS = 2.0  # Section 10 lets claim sizes move over the last two years, and no further.
MIN_CELLS_PAST_KINK = 2  # Fewer cannot support a change of slope.


def payments_per_claim_incurred(
    claims: Claims,
    *,
    horizon: int | None = None,
    weights: Sequence[float] | None = None,
    inflation: float = 0.0,
    discount: float | YieldCurve = 0.0,
) -> Estimate:
    """Taylor and Ashe's regression of payments per claim incurred on development (section 9.1).

    Args:
        claims: A line's claims, from `robot.read_claims`. They need `ultimate_claims`, `reported`
            or `exposure`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        weights: Equation (42)'s w, one for each development period. By default a cell's variance
            is in proportion to its development period's average payment.
        inflation: The yearly rate at which future payments are inflated, to mid-period.
        discount: The yearly rate, or the yield curve, at which they are then discounted.

    Returns:
        The estimate, inflated and discounted as asked.

    Example:
        >>> estimate = classical.payments_per_claim_incurred(claims)
        >>> estimate.reserve_by_origin.round().tolist()  # 5.0 a claim, and then 1.6.
        [0.0, 16.0, 66.0]
    """
    triangle = Triangle.of(claims, horizon)
    require_size(triangle)
    triangle.require_history(by_origin=False)
    numbers, notes = claims_incurred(triangle, or_exposure=True)
    known, ages = triangle.known, np.arange(triangle.paid.shape[1])
    if weights is None:
        variance_per_claim = np.nansum(np.abs(triangle.paid), axis=0) / np.maximum(
            numbers @ known, 1e-300
        )
    elif len(weights) == len(ages) and all(0 < weight < np.inf for weight in weights):
        variance_per_claim = 1 / np.array(weights)
    else:
        raise DefinitionError(f"weights must be {len(ages)} positive numbers, one a development")
    variance = np.outer(numbers, variance_per_claim)
    # A development period in which nothing was ever paid has no variance, and needs no term.
    own = (triangle.development[..., None] == ages) & (variance_per_claim > 0)
    design = Design.of([f"development {age}" for age in ages], own * numbers[:, None, None])
    used = known & (variance > 0)
    fit = least_squares(design.values[used], triangle.paid[used], 1 / variance[used])
    return _forecast(
        triangle,
        design,
        fit,
        variance,
        _present_value_factors(triangle, inflation, discount),
        notes,
    )


def see_saw(
    claims: Claims,
    *,
    horizon: int | None = None,
    kinks: Sequence[float] = KINKS,
    inflation_years: float = INFLATION_YEARS,
    inflation: float = 0.0,
    discount: float | YieldCurve = 0.0,
) -> Estimate:
    """Taylor and Ashe's invariant see-saw: equation (51), weighted by the number finalised.

    Args:
        claims: A line's claims, from `robot.read_claims`. They need `finalised`, and
            `ultimate_claims` or `reported`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        kinks: The operational times, above 0 and up to 1, at which the slope of claim size
            changes. With `()`, size does not depend on operational time.
        inflation_years: The past years over which superimposed inflation is fitted. It stops at
            the valuation date. With 0, there is none.
        inflation: The yearly rate at which future payments are inflated, to mid-period.
        discount: The yearly rate, or the yield curve, at which they are then discounted.

    Returns:
        The estimate, inflated and discounted as asked.

    Example:
        >>> round(classical.see_saw(claims, kinks=(), inflation_years=0).reserve)
        113
    """
    if not all(0 < kink <= 1 for kink in kinks) or len(set(kinks)) < len(kinks):
        raise DefinitionError(f"kinks must be distinct, above 0 and at most 1, not {kinks}")
    if not inflation_years >= 0:
        raise DefinitionError(f"inflation_years must not be negative, and is {inflation_years}")
    triangle = Triangle.of(claims, horizon)
    require_size(triangle)
    numbers, finalised, notes = finalisations(triangle)
    time = (finalised.cumsum(axis=1) - finalised / 2) / numbers[:, None]
    used = triangle.known & ~np.isnan(time)
    terms = {"constant": finalised, "inverse speed": numbers[triangle.origin]}
    if inflation_years:
        years_ago = np.clip(-triangle.ahead / claims.grid.per_year, 0, inflation_years)
        terms["payment year"] = finalised * (1 + years_ago)
    for kink in sorted(kinks):
        terms[f"operational time to {kink:g}"] = finalised * np.minimum(time, kink)
        if (time[used] > kink).sum() < MIN_CELLS_PAST_KINK:
            break  # The later kinks' terms would repeat this one.
    design = Design.of(list(terms), np.stack(list(terms.values()), axis=2))
    variance = np.abs(finalised)
    pooled = _pooled(np.dstack([design.values, triangle.paid, variance]), used)
    fit = least_squares(pooled[:, :-2], pooled[:, -2], 1 / pooled[:, -1])
    return _forecast(
        triangle,
        design,
        fit,
        variance,
        _present_value_factors(triangle, inflation, discount),
        notes,
    )


def _pooled(cells: Floats, used: Bools) -> Floats:
    """Add each cell with no finalisation to the next of its origin that has one, or the last.

    The last column is the variance. Such a cell has none of its own, yet its payment must count.
    """
    has_finalisations = used & (cells[..., -1] > 0)
    if not has_finalisations.any():
        raise ModelError("no claim was finalised in a cell whose payment is known")
    count = has_finalisations.sum(axis=1, keepdims=True)
    within = np.minimum(has_finalisations.cumsum(axis=1) - has_finalisations, count - 1)
    pool = count.cumsum()[:, None] - count + within
    kept = used & (count > 0)
    pooled = np.zeros((has_finalisations.sum(), cells.shape[2]))
    np.add.at(pooled, pool[kept], cells[kept])
    return pooled


def _present_value_factors(
    triangle: Triangle, inflation: float, discount: float | YieldCurve
) -> Floats:
    """What a unit of today's money counts for in each future cell, and last in a part period."""
    curve = discount if isinstance(discount, YieldCurve) else YieldCurve((1.0,), (discount,))
    if not all(-1 < rate < np.inf for rate in (inflation, *curve.rates)):
        raise DefinitionError("inflation and discount must be yearly rates above -1, such as 0.03")
    to_run = triangle.claims.months_to_run / YEAR
    years = (triangle.ahead[triangle.future] - 0.5) / triangle.claims.grid.per_year + to_run
    years = np.append(years, to_run / 2)
    return np.asarray((1 + inflation) ** years * curve.discount(years))


def _forecast(
    triangle: Triangle,
    design: Design,
    fit: Regression,
    variance: Floats,
    present_value: Floats,
    notes: list[str],
) -> Estimate:
    present_value, in_part_period = present_value[:-1], float(present_value[-1])
    rows = design.values[triangle.future] * present_value[:, None]
    expected = in_cells(triangle, fit.predict(rows))
    if (negative := expected.sum(axis=1) < 0).any():
        notes = [*notes, f"Its reserve is negative for {triangle.name_origins(negative)}."]
    whole = Estimate(
        triangle,
        expected,
        delta_method_variance(triangle, rows, fit.covariance),
        independent_variance(triangle, fit.scale * variance[triangle.future] * present_value**2),
        notes=tuple(notes),
        details={
            "parameters": parameters(design.names, fit.coefficients, fit.covariance),
            "scale": fit.scale,
            "degrees_of_freedom": fit.degrees_of_freedom,
        },
    )
    return at_valuation_date(whole, in_part_period)
