"""Whether what a fit leaves in each period comes back a year later, or only passes."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.filters.augmented_kalman import Variances, forward
from robot.filters.hyperparameters import Prior, central
from robot.filters.iterated_glm import Fit, variances_of

# Standard deviations on the log scale, all equally likely beforehand.
RECURRING_SIZES = np.array([0.02, 0.04, 0.08, 0.16, 0.32, 0.64])
PASSING_SIZES = np.array([0.0, 0.03, 0.1, 0.3])


@dataclass(frozen=True)
class Recurrence:
    log_odds: float  # The log of the Bayes factor for it.
    size: float  # The standard deviation of its terms, if it is there.


def _log_gains(information: Floats, score: Floats, sds: Floats) -> Floats:
    """What terms with each row of prior `sds` add to each candidate's log likelihood."""
    precision = np.eye(sds.shape[1]) + information[:, None] * sds[:, :, None] * sds[:, None, :]
    pull = score[:, None] * sds
    explained = np.vecdot(pull, np.linalg.solve(precision, pull[..., None])[..., 0])
    gains: Floats = (explained - np.linalg.slogdet(precision)[1]) / 2
    return gains


def recurrence(fit: Fit, prior: Prior, recurring: Floats, passing: Floats) -> Recurrence:
    """The evidence for adding the `recurring` columns to a fit. Each argument is (cells, terms).

    With or without them, the `passing` columns may have an effect too, so that one odd period is
    not taken for a season. The fit's own step sizes may have grown to follow the very pattern that
    is sought, so the prior's are tried beside them.
    """
    space, added = fit.space, np.hstack([recurring, passing])
    own, terms = space.sizes[1], recurring.shape[1]
    tuned = np.sqrt(fit.weights @ fit.sd**2)
    given = variances_of(space, np.vstack([tuned, central(prior).sd]))
    unit = np.ones((len(given.static), added.shape[1]))
    run = forward(
        space.with_static(added),
        Variances(np.hstack([given.static, unit]), given.start, given.drift),
        fit.linearised.values,
        fit.linearised.weights,
    )
    # Integrate the fit's own static terms out, and take the added ones' unit prior off again.
    precision, score = run.static_precision, run.static_score
    through = np.linalg.solve(precision[:, :own, :own], precision[:, :own, own:]).mT
    information = precision[:, own:, own:] - through @ precision[:, :own, own:]
    information -= np.eye(added.shape[1])
    score = score[:, own:] - np.vecdot(through, score[:, None, :own])
    without = run.log_likelihood[:, None] - _log_gains(information, score, unit[:1])

    def evidence(size: float) -> float:
        sds = np.where(np.arange(added.shape[1]) < terms, size, PASSING_SIZES[:, None])
        return float(np.logaddexp.reduce(without + _log_gains(information, score, sds), axis=None))

    odds = np.array([evidence(size) for size in RECURRING_SIZES]) - evidence(0)
    total = np.logaddexp.reduce(odds)
    size = np.sqrt(np.exp(odds - total) @ RECURRING_SIZES**2)
    return Recurrence(float(total - np.log(len(odds))), float(size))
