"""The paper's GLM filter (McGuire section 2.2): one pass, with a normal approximation each row.

It runs only where a definition sets `update`. The default filter is in `iterated_glm.py`.

A row's `variance` is here each cell's dispersion: for the gamma, its CV squared.

Zeros count as they are. With a log link, a negative cell's quasi-likelihood would grow without
bound as its mean fell, so its variance is held at that of its forecast. It then pulls on the
forecast exactly as hard as the quasi-likelihood says, and is neither dropped nor floored.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from robot.arrays import Floats
from robot.errors import ModelError
from robot.filters.appendix_a import appendix_a_update
from robot.filters.families import GAMMA, Family
from robot.filters.kalman import Epoch, Gaussian, States, predict, principal_axes

Update = Literal["mode", "second_order", "appendix_a"]

MAX_STEPS = 200  # Far from the mode, a Newton step moves the log of the mean by about 1.
MAX_HALVINGS = 60
TOLERANCE = 1e-9  # On the squared length of a step, in posterior standard deviations.


def one_pass_glm_filter(
    rows: Sequence[Epoch],
    start: Gaussian,
    transition: Floats,
    drift: Floats,
    family: Family,
    update: Update = "second_order",
) -> States:
    """Filter the rows in turn. `start` is the state before the first, so it drifts too."""
    if update == "appendix_a" and family != GAMMA:
        raise ModelError("Appendix A's update is for the gamma family with a log link")
    if family.link == "reciprocal" and family.power != GAMMA.power:
        raise ModelError("the reciprocal link is for the gamma family")
    size = start.mean.size
    states = States(np.empty((len(rows), size)), np.empty((len(rows), size, size)))
    state = start
    for number, row in enumerate(rows):
        state = predict(state, transition, drift)
        known = row.where(~np.isnan(row.values))
        if known.values.size and state.covariance.any():
            # A trial step may overflow or leave the link's domain, and is then turned down.
            with np.errstate(all="ignore"):
                _check_forecast(family.mean(known.design @ state.mean), number)
                if update == "appendix_a":
                    state = appendix_a_update(state, known)
                else:
                    state = _newton_update(state, known, family, update == "second_order")
        states.means[number], states.covariances[number] = state.mean, state.covariance
    return states


def _check_forecast(forecast: Floats, number: int) -> None:
    if not (np.isfinite(forecast) & (forecast > 0)).all():
        raise ModelError(
            f"the filter's forecast of row {number + 1} is not a positive number: "
            "check the start values against the basis and the link"
        )


def _newton_update(prior: Gaussian, row: Epoch, family: Family, to_mean: bool) -> Gaussian:
    """Climb to the posterior's mode, in coordinates in which the prior is standard normal."""
    variances, axes = principal_axes(prior.covariance)
    root = axes.T * np.sqrt(variances)
    design, forecast = row.design @ root, row.design @ prior.mean

    def at(point: Floats) -> tuple[float, Floats]:
        terms = _likelihood(row.values, forecast + design @ point, forecast, family) / row.variance
        return terms[0].sum() - point @ point / 2, terms

    point = np.zeros(variances.size)
    height, terms = at(point)
    for _ in range(MAX_STEPS):
        covariance = np.linalg.inv(np.eye(point.size) - (design.T * terms[2]) @ design)
        slope = terms[1] @ design - point
        step = covariance @ slope
        if abs(step @ slope) < TOLERANCE:
            point = point + step
            if to_mean:
                spread = ((design @ covariance) * design).sum(axis=1)
                point += covariance @ ((terms[3] * spread) @ design) / 2
            return Gaussian(prior.mean + root @ point, root @ covariance @ root.T)
        rounding = 1e-12 * np.abs(terms[0]).sum()
        for _ in range(MAX_HALVINGS):
            trial, trial_terms = at(point + step)
            if trial >= height - rounding:
                point, height, terms = point + step, trial, trial_terms
                break
            step = step / 2
        else:
            break
    raise ModelError("the filter did not converge: check the start values and the variances")


def _likelihood(values: Floats, eta: Floats, forecast: Floats, family: Family) -> Floats:
    """Each cell's quasi-likelihood and its first three derivatives in eta, as four rows."""
    mean = family.mean(eta)
    level = family.quasi_likelihood(values, mean)
    if family.link == "reciprocal":
        return np.array([level, mean - values, -(mean**2), 2 * mean**3])
    order = np.arange(3)[:, None]
    one, two = 1 - family.power, 2 - family.power
    terms = np.vstack([level, one**order * values * mean**one - two**order * mean**two])
    held = values * mean - np.array([[0.5], [1], [2], [4]]) * mean**2
    return np.where(values < 0, held / family.variance(family.mean(forecast)), terms)
