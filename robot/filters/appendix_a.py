"""The analytical update for gamma errors and a log link, from McGuire's Appendix A.

Two misprints are mended: Lambda is 1 / CV squared, and the two bracketed lines of (A.15) are one
inverse, of the right side of (A.13). So read, the exponentials in N, B and Gamma cancel, which
leaves the expressions below and nothing that can overflow.

The answer depends on the signs of the eigenvectors in (A.5) and (A.13), which the paper leaves
open. These are LAPACK's. Others move the motor reserve by up to 5%: hence it is no default.
"""

import numpy as np

from robot.errors import ModelError
from robot.filters.kalman import Epoch, Gaussian, principal_axes


def appendix_a_update(prior: Gaussian, row: Epoch) -> Gaussian:
    variances, axes = principal_axes(prior.covariance)  # Q and M of (A.5).
    centre = prior.mean - np.log1p(variances / 2) @ axes  # (A.6) to (A.10).
    ratio = row.values / np.exp(row.design @ centre)  # To the forecast of (A.17).
    design = row.design @ axes.T

    # Minus (A.13). A negative cell pulls with its full weight, but takes no information away.
    information = (design.T * (np.maximum(ratio, 0) / row.variance)) @ design
    information += np.diag((1 + variances / 2) ** 2 / variances)
    curvature, rotation = np.linalg.eigh(-information)  # D and P.
    variances, axes = -1 / curvature, rotation.T @ axes  # (A.14).

    score = ((ratio - 1) / row.variance) @ row.design
    bracket = 1 - variances * (axes @ score)  # The last factor of (A.18), by (A.15) and (A.16).
    if not (bracket > 0).all():
        raise ModelError(
            "Appendix A's update breaks down on cells so far from their forecast: "
            'use smaller parameter variances, or update = "second_order"'
        )
    variances = variances / bracket**2  # (A.19) and (A.22).
    mean = centre + (variances / 2 - np.log(bracket)) @ axes  # (A.20).
    return Gaussian(mean, (axes.T * variances) @ axes)  # (A.21).
