"""How large claims' case estimates run off. Arrays are (claim, period), in current values.

Amounts are taken as shares of each claim's incurred cost, so that the largest does not decide.
"""

import numpy as np
from scipy.special import softmax

from robot.arrays import Floats
from robot.claims.apart import RunOff

MULTIPLE_LOG_SD = 0.25  # Of the prior, which is that case estimates are right on average.
CV, CV_CLAIMS = 0.7, 5  # The prior CV of one claim's run-off, and the claims that it counts for.
LEFT_AFTER_A_YEAR, CLAIM_YEARS = 0.6, 2  # Likewise, for the share that is still held.
SLOWEST = 0.9
_LOG_MULTIPLES = np.linspace(-2.5, 2.5, 501)


def _multiple(paid: Floats, released: Floats) -> tuple[float, float]:
    """From each claim's sums. At the true multiple, payments less that of releases average nil."""
    multiples = np.exp(_LOG_MULTIPLES)
    squares = paid @ paid - 2 * multiples * (paid @ released) + multiples**2 * (released @ released)
    misfit = (paid.sum() - multiples * released.sum()) ** 2 / (squares + multiples * CV**2)
    chances = softmax(-(misfit + (_LOG_MULTIPLES / MULTIPLE_LOG_SD) ** 2) / 2)
    centre = chances @ _LOG_MULTIPLES
    return float(chances @ multiples), float(np.sqrt(chances @ (_LOG_MULTIPLES - centre) ** 2))


def _cv(held: Floats, later: Floats) -> float:
    """With hindsight on the settled claims: what was `later` paid, against what was `held`."""
    settled = (held[:, -1] == 0) & held.any(axis=1)
    held, later = held[settled], (later * (held > 0))[settled]
    if later.sum() <= 0:
        return CV
    expected = held * later.sum() / held.sum()
    seen = ((later - expected) ** 2).sum() / (expected**2).sum()
    return float(np.sqrt((len(held) * seen + CV_CLAIMS * CV**2) / (len(held) + CV_CLAIMS)))


def fit_run_off(paid: Floats, case: Floats, weights: Floats, per_year: int) -> RunOff:
    """`paid` is to date. A weight is nil until its claim is large."""
    opening, closing = (weights[:, :-1] * one for one in (case[:, :-1], case[:, 1:]))
    payments = (weights[:, :-1] * np.diff(paid)).sum(axis=1)
    prior = CLAIM_YEARS * per_year
    left = (closing.sum() + prior * LEFT_AFTER_A_YEAR ** (1 / per_year)) / (opening.sum() + prior)
    return RunOff(
        *_multiple(payments, (opening - closing).sum(axis=1)),
        _cv(weights * case, weights * (paid[:, -1:] - paid)),
        min(float(left) ** per_year, SLOWEST),
    )
