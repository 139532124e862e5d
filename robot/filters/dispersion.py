"""Estimating the process error (McGuire section 4.3), which the quasi-likelihood cannot choose."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats

# The prior counts as this many cells. It keeps the dispersion above zero where nothing moves.
PRIOR_CELLS = 1.0


@dataclass(frozen=True, eq=False)
class DispersionModel:
    """Log dispersion is linear in `design`, whose first column is the constant."""

    design: Floats  # (n, d)
    slope_sd: Floats  # (d - 1,): prior standard deviations, about zero
    guess: float  # The dispersion that is assumed where the data says nothing.


def revise(model: DispersionModel, coefficients: Floats, squares: Floats, free: Floats) -> Floats:
    """Pearson's estimate as a gamma regression, by a few damped Newton steps.

    `squares` are squared Pearson residuals at unit dispersion, and `free` is one less each
    cell's leverage: the share of its variance that the fit leaves in its residual.
    """
    design = np.vstack([model.design, np.eye(1, model.design.shape[1])])
    squares, free = np.append(squares, PRIOR_CELLS * model.guess), np.append(free, PRIOR_CELLS)
    penalty = np.diag(np.append(0, 2 / model.slope_sd**2))
    for _ in range(2):
        ratio = squares * np.exp(-design @ coefficients)
        coefficients = coefficients.copy()
        coefficients[0] += np.log(level := ratio.sum() / free.sum())
        ratio /= level
        curvature = (design.T * (ratio + free) / 2) @ design + penalty
        coefficients += np.linalg.solve(
            curvature, design.T @ (ratio - free) - penalty @ coefficients
        )
    return coefficients
