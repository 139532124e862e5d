"""Out-of-sample tests: have some cells moved from the forecast that the others make of them?"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.filters.augmented import backward, forward
from robot.filters.candidates import Prior, sample
from robot.filters.tuning import Fit, variances_of


@dataclass(frozen=True, eq=False)
class Shifts:
    size: Floats  # On the link's scale.
    sd: Floats  # Of that size, if nothing has changed. Infinite for a set with no cells.


def shifts(fit: Fit, prior: Prior, held_out: Bools, sets: Bools) -> Shifts:
    """The generalised least squares mean of each set's forecast errors. `sets` is (sets, n).

    The step sizes are tuned again without the `held_out` cells: otherwise the filter would have
    made room for the very change that is sought. At those settings one pass of the smoother gives
    every set's statistic, the same as refitting without it (de Jong and Penzer's result).
    """
    space, line, candidates = fit.space, fit.linearised, sample(prior)
    earlier = forward(
        space, variances_of(space, candidates.sd), line.values, line.weights * ~held_out
    )
    weights = np.exp(earlier.log_likelihood - earlier.log_likelihood.max())
    average = np.sqrt(weights @ candidates.sd**2 / weights.sum())[None]
    posterior = backward(
        space, forward(space, variances_of(space, average), line.values, line.weights)
    )

    weighted = sets * line.weights
    score = weighted @ (line.values - space.design @ posterior.mean[0])
    pull = weighted @ space.design
    information = weighted.sum(axis=1) - (pull @ posterior.covariance[0] * pull).sum(axis=1)
    tested = information > 1e-9
    information = np.where(tested, information, 1)
    return Shifts(tested * score / information, np.where(tested, information**-0.5, np.inf))
