"""Renshaw's (1989) log-linear models: predictions, F tests, and grouping of origins."""

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.claims.experience import Claims
from robot.classical import log_linear_cases as cases
from robot.classical.estimate import (
    Estimate,
    at_valuation_date,
    correlated_variance,
    in_cells,
    independent_variance,
)
from robot.classical.logged import LogFit, LogPayments
from robot.classical.regression import Regression, f_probability
from robot.errors import DefinitionError, ModelError

LINKING_LIMIT = 0.5  # Renshaw's h: origins whose contrast has a smaller t statistic are linked.

# Each pair is a model and a larger one that contains it. Cases I and II contain neither each
# other nor the curves, so each is tested against the model with all three effects.
NESTED = (
    ("development only", "I"),
    ("development only", "II"),
    ("I", "all three effects"),
    ("II", "all three effects"),
    ("III", "I"),
    ("IV", "I"),
    ("III", "IV"),
    ("III", "III with own curves"),
    ("IV", "IV with own curves"),
)


@dataclass(frozen=True)
class FTest:
    """Whether a simpler model can stand for a fuller one that contains it.

    Attributes:
        simpler: The simpler model's name, such as "development only".
        fuller: The fuller model's, such as "I".
        statistic: The F statistic.
        degrees_of_freedom: Those of its numerator and its denominator.
        probability: The chance of so large a statistic, were the simpler model true.
    """

    simpler: str
    fuller: str
    statistic: float
    degrees_of_freedom: tuple[int, int]
    probability: float


def log_linear(
    claims: Claims,
    *,
    horizon: int | None = None,
    case: cases.Case = "I",
    curves: cases.Curves = "shared",
    free_periods: int | None = None,
) -> Estimate:
    """Renshaw's regression on the logarithms of payments per unit of exposure.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        case: "I" has origin and development effects, and "II" development and calendar effects.
            "III" has origin effects and a Hoerl curve. "IV" is case I at first, and then a curve.
        curves: In cases III and IV, whether the curve is "shared" by the origins, or those seen
            over half of its span have their "own".
        free_periods: In case IV, how many development periods come before the curve. By default,
            a third of them.

    Returns:
        The estimate, from the log-normal mean of each future cell.

    Example:
        >>> round(classical.log_linear(claims).reserve)
        95
    """
    logs = LogPayments.of(claims, horizon)
    design = cases.case_design(logs.triangle, logs.usable, case, curves, free_periods)
    free = np.arange(logs.usable.shape[1]) < cases.periods_before_curve(
        logs.triangle, case, free_periods
    )
    estimate = _predicted(logs.fit(design, by_origin=case != "II", by_development=free))
    if case != "II":
        return estimate
    note = "Future calendar effects follow the past trend, with no allowance for a change in it."
    return replace(estimate, notes=(note, *logs.exposure_notes, *estimate.notes))


def grouped_log_linear(
    claims: Claims, *, horizon: int | None = None, limit: float = LINKING_LIMIT
) -> Estimate:
    """Renshaw's case I, with one parameter for each group of origins that are alike.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        horizon: Count only development periods 0 to `horizon` - 1. By default, all in the data.
        limit: Renshaw's h. Two origins are linked if the t statistic of their difference is
            smaller. At 0, each origin is a group.

    Returns:
        The estimate, with the origins of each group in `details["groups"]`.

    Example:
        >>> classical.grouped_log_linear(claims, limit=2).details["groups"]
        [['2023', '2024', '2025']]
    """
    if not limit >= 0:
        raise DefinitionError(f"the limit must not be negative, and is {limit}")
    logs = LogPayments.of(claims, horizon)
    triangle, usable = logs.triangle, logs.usable
    development = cases.development_only(triangle, usable)
    separate = logs.regress(development + cases.origin_effects(triangle, usable))
    live = usable.sum(axis=1) > 0
    group = np.full(len(live), -1)
    group[live] = _linked_groups(separate, len(development.names), limit)
    level = group[triangle.origin]
    labels = [str(number + 1) for number in range(group.max() + 1)]
    estimate = _predicted(logs.fit(development + cases.effects("group", level, usable, labels)))
    groups = [np.array(estimate.origins)[group == n].tolist() for n in range(len(labels))]
    return replace(
        estimate,
        notes=(*logs.exposure_notes, *estimate.notes),
        details={**estimate.details, "groups": groups},
    )


def f_tests(claims: Claims) -> list[FTest]:
    """Test each nested pair of Renshaw's models.

    Args:
        claims: A line's claims, from `robot.read_claims`.

    Returns:
        An F test for each pair that the data is large enough to tell apart.

    Example:
        >>> test = classical.f_tests(claims)[0]
        >>> test.simpler, test.fuller, test.degrees_of_freedom
        ('development only', 'I', (2, 1))
    """
    logs = LogPayments.of(claims)
    triangle, usable = logs.triangle, logs.usable
    designs = {"development only": cases.development_only(triangle, usable)}
    for case in get_args(cases.Case):
        curved = triangle.paid.shape[1] - cases.periods_before_curve(triangle, case, None)
        if not 0 < curved < cases.MIN_CURVE_CELLS:
            designs[case] = cases.case_design(triangle, usable, case, "shared", None)
        if curved >= cases.MIN_CURVE_CELLS:
            own = cases.case_design(triangle, usable, case, "own", None)
            designs[f"{case} with own curves"] = own
    designs["all three effects"] = designs["II"] + cases.origin_effects(triangle, usable)
    fits = {name: logs.regress(design) for name, design in designs.items()}
    tests = []
    for simpler, fuller in NESTED:
        if simpler in fits and fuller in fits:
            small, large = fits[simpler], fits[fuller]
            extra_df, residual_df = large.rank - small.rank, large.degrees_of_freedom
            if extra_df > 0 and residual_df > 0 and not large.exact:
                gain = max(small.residual_squares - large.residual_squares, 0)
                statistic = gain / extra_df / large.scale
                probability = f_probability(statistic, extra_df, residual_df)
                tests.append(
                    FTest(simpler, fuller, statistic, (extra_df, residual_df), probability)
                )
    if not tests:
        raise ModelError("the cells are too few, or fit too exactly, for any F test")
    return tests


def _predicted(fit: LogFit) -> Estimate:
    """Equations (5.4), (5.5) and (6.1), with the error term added to the variance."""
    scale = fit.regression.scale
    parameter_variance = scale * fit.leverage
    means = fit.lognormal_means(parameter_variance + scale)
    blocks = (
        (rows, np.outer(means[rows], means) * np.expm1(scale * cross))
        for rows, cross in fit.cross_leverage()
    )
    process = means**2 * np.exp(parameter_variance) * np.expm1(scale)
    whole = Estimate(
        fit.triangle,
        in_cells(fit.triangle, means),
        correlated_variance(fit.triangle, blocks),
        independent_variance(fit.triangle, process),
        notes=fit.notes_on(means),
        details=fit.details,
    )
    return at_valuation_date(whole)


def _linked_groups(fit: Regression, first: int, limit: float) -> Ints:
    """Section 7: number the connected components of the links, oldest origin first."""
    levels: Floats = np.append(0, fit.coefficients[first:])
    covariance = np.pad(fit.covariance[first:, first:], (1, 0))
    variances = np.diag(covariance)
    contrast_variance = variances[:, None] + variances - 2 * covariance
    linked: Bools = (levels[:, None] - levels) ** 2 < limit**2 * contrast_variance
    linked |= np.eye(len(levels), dtype=bool)
    while ((wider := linked @ linked) != linked).any():
        linked = wider
    return np.unique(linked.argmax(axis=1), return_inverse=True)[1]
