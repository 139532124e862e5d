"""Out-of-sample tests: have some cells moved from the forecast that the others make of them?"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.filters.augmented_kalman import backward, forward
from robot.filters.hyperparameters import Prior, sample
from robot.filters.iterated_glm import Fit, variances_of

LEAST_INFORMATION = 1e-4


@dataclass(frozen=True, eq=False)
class ShiftEstimates:
    size: Floats  # On the link's scale.
    sd: Floats  # Of that size, if nothing has changed. Huge for a pattern with no cells.
    evidence: Floats  # Twice the log likelihood that the test's patterns together gain.


def estimate_shifts(
    fit: Fit, prior: Prior, held_out: Bools, patterns: Floats, others_sd: float = np.inf
) -> ShiftEstimates:
    """The generalised least squares size of each pattern in the forecast errors.

    `patterns` is (tests, k, n). In each test the first is measured, allowing for the others,
    which have a prior of `others_sd`. The step sizes are tuned again without the `held_out` cells:
    otherwise the filter would have made room for the very change that is sought. At those settings
    one pass of the smoother gives every test's statistic, the same as refitting with its patterns
    free (de Jong and Penzer).
    """
    space, linearised, candidates = fit.space, fit.linearised, sample(prior)
    earlier = forward(
        space, variances_of(space, candidates.sd), linearised.values, linearised.weights * ~held_out
    )
    weights = np.exp(earlier.log_likelihood - earlier.log_likelihood.max())
    average = np.sqrt(weights @ candidates.sd**2 / weights.sum())[None]
    posterior = backward(
        space, forward(space, variances_of(space, average), linearised.values, linearised.weights)
    )

    weighted = patterns * linearised.weights
    score = weighted @ (linearised.values - space.predictor(posterior.mean[0]))
    pull = space.score(weighted.reshape(-1, len(space.row)).T).T.reshape(*patterns.shape[:2], -1)
    information = weighted @ patterns.mT - pull @ posterior.covariance(0) @ pull.mT
    known = LEAST_INFORMATION + (np.arange(patterns.shape[1]) > 0) / others_sd**2
    covariance = np.linalg.inv(information + np.diag(known))
    sizes = (covariance @ score[..., None])[..., 0]
    return ShiftEstimates(
        sizes[:, 0], np.sqrt(np.abs(covariance[:, 0, 0])), (sizes * score).sum(axis=1)
    )
