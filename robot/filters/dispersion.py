"""Estimating the process error (McGuire section 4.3), which the quasi-likelihood cannot choose."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats

# The guess counts as this many cells. It fades as the data's own cells add up, or it would swamp a
# precise triangle, but not to nothing: it keeps the dispersion above zero where nothing moves.
PRIOR_CELLS, FADES_OVER_CELLS, LEAST_PRIOR_CELLS = 2.0, 4.0, 0.001
# A cell with a large CV is mostly nil and now and then huge, so its squared residual says little.
# Its weight is 1 / (1 + this * CV squared), which is the best one for gamma errors at 3.
KURTOSIS = 0.3
WIDEST = np.log(30)  # How far a cell's dispersion may lie from the centre's, either way.


@dataclass(frozen=True, eq=False)
class DispersionModel:
    """Log dispersion is linear in `design`, whose first column is the constant."""

    design: Floats  # (n, d)
    slope_sd: Floats  # (d - 1,): prior standard deviations, about zero
    guess: float  # The dispersion that is assumed where the data says nothing.


def dispersion_at(design: Floats, coefficients: Floats) -> Floats:
    shape = np.clip(design[..., 1:] @ coefficients[1:], -WIDEST, WIDEST)
    dispersion: Floats = np.exp(coefficients[0] + shape)
    return dispersion


def revise(
    model: DispersionModel,
    coefficients: Floats,
    squares: Floats,
    one_less_leverage: Floats,
    spread: Floats,
) -> Floats:
    """One step towards Pearson's estimate, as a gamma regression of the squared residuals.

    `squares` are squared Pearson residuals and `spread` squared CVs, both at unit dispersion.
    `one_less_leverage` is the share of a cell's variance that is left in its residual.
    """
    dispersion = dispersion_at(model.design, coefficients)
    weights = 1 / (1 + KURTOSIS * dispersion * spread)
    prior = PRIOR_CELLS * np.exp(-one_less_leverage.sum() / FADES_OVER_CELLS) + LEAST_PRIOR_CELLS
    prior *= weights.mean()
    guessed = model.guess / np.exp(coefficients[0])
    ratio = np.append(weights * squares / dispersion, prior * guessed)
    one_less_leverage = np.append(weights * one_less_leverage, prior)
    level = ratio.sum() / one_less_leverage.sum()
    ratio /= level

    design = np.vstack([model.design, np.eye(1, len(coefficients))])
    penalty = np.diag(np.append(0, 2 / model.slope_sd**2))
    curvature = (design.T * (ratio + one_less_leverage) / 2) @ design + penalty
    step = np.linalg.solve(
        curvature, design.T @ (ratio - one_less_leverage) - penalty @ coefficients
    )
    step[0] += np.log(level)
    return coefficients + step
