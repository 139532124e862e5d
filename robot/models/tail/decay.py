"""The tail's decay: a prior of its own, moved by the last ages, case estimates and open claims.

A decay is the fall in the logarithm of the amounts. The constants are for a year.
"""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.models.tail.last_ages import LastAges, last_ages

# The prior, for claims seen for five years. Those that are still paid at greater ages run off
# more slowly, and at other ages less is known.
PRIOR_YEARS, PRIOR_DECAY, PRIOR_SLOWING = 5, 0.8, 0.8
PRIOR_LOG_SD, WIDEST_LOG_SD = 0.35, 1.0
SLOWEST_DECAY = 0.02
# How far the tail's decay may lie from that of the last ages: as a share of it, and in all. The
# latter is for a young line, whose payments may not be far past their peak, and fades quickly.
CHANGE_AS_SHARE, CHANGE_IF_YOUNG, CHANGE_FADES_AS = 0.15, 0.6, 4
# A balance over the flow that runs it off says how long that takes, to within these on the log
# scale. Claim counts say less, since late claims are not of the average size.
CASE_LOG_SD, OPEN_CLAIMS_LOG_SD = 0.3, 0.6
CASE_PAID_OUT = 0.85
BALANCE_YEARS = 2
_DEVIATES = np.linspace(-7, 4, 221)


@dataclass(frozen=True, eq=False)
class TailDecay:
    """Its distribution, for a development period."""

    values: Floats  # Rising.
    chances: Floats
    prior_share: float  # The share of the prior's variance that the evidence has left.
    last_ages: LastAges | None

    def quantiles(self, levels: Floats | float) -> Floats:
        return np.asarray(np.interp(levels, self.chances.cumsum() - self.chances / 2, self.values))

    @property
    def central(self) -> float:
        """The one decay that gives the expected tail."""
        return float(np.log1p(1 / (self.chances @ multiple(self.values))))


def multiple(decay: Floats | float) -> Floats:
    """All later amounts, over the last period's."""
    return np.asarray(1 / np.expm1(decay))


def _student(deviates: Floats, freedom: int) -> Floats:
    """Heavy tails, so that one kind of evidence gives way where the others are clear."""
    return -(freedom + 1) / 2 * np.log1p(deviates**2 / freedom)


def _log_variance(values: Floats, log_chances: Floats) -> float:
    return float(np.cov(np.log(values), aweights=np.exp(log_chances - log_chances.max()), ddof=0))


def _from_balance(
    decays: Floats, balance: Floats, flow: Floats, log_sd: float, cell_cv: float
) -> Floats | float:
    both = ~np.isnan(balance + flow)
    held, run_off = balance[both].sum(), flow[both].sum()
    if held <= 0 or run_off <= 0:
        return 0.0
    sd = np.sqrt(log_sd**2 + cell_cv**2 / both.sum())
    return _student(np.log(multiple(decays) * run_off / held) / sd, 4)


def _from_open_claims(claims: Claims, ages: int, decays: Floats, cell_cv: float) -> Floats | float:
    late = np.s_[..., max(ages - BALANCE_YEARS * claims.grid.per_year, 1) : ages]
    evidence: Floats | float = 0.0
    if claims.case_estimate is not None:
        held = CASE_PAID_OUT * claims.case_estimate[late]
        evidence += _from_balance(decays, held, claims.paid[late], CASE_LOG_SD, cell_cv)
    if claims.reported is not None and claims.finalised is not None:
        still_open, closed = (claims.reported - claims.finalised).cumsum(axis=2), claims.finalised
        evidence += _from_balance(
            decays, still_open[late], closed[late], OPEN_CLAIMS_LOG_SD, cell_cv
        )
    return evidence


def tail_decay(claims: Claims, measure: str, ages: int, weights: Floats | float = 1) -> TailDecay:
    """From the first `ages` of a measure's triangle, less any cells that `weights` exclude."""
    per_year = claims.grid.per_year
    maturity = ages / per_year / PRIOR_YEARS
    median = PRIOR_DECAY / max(maturity, 1) ** PRIOR_SLOWING
    log_sd = min(PRIOR_LOG_SD * max(maturity, 1 / maturity), WIDEST_LOG_SD)
    decays = median * np.exp(log_sd * _DEVIATES) / per_year
    possible = decays >= SLOWEST_DECAY / per_year
    decays, prior = decays[possible], _student(_DEVIATES[possible], 6)

    amounts = np.where(np.asarray(weights) > 0, getattr(claims, measure), np.nan)
    posterior, found = prior, last_ages(amounts[..., :ages].reshape(-1, ages))
    if found is not None:
        young = CHANGE_IF_YOUNG / max(maturity, 1) ** CHANGE_FADES_AS / per_year
        variance = found.decay_variance + young**2 + (CHANGE_AS_SHARE * found.decay) ** 2
        logs = -((decays[:, None] - found.decay) ** 2 / variance + np.log(variance)) / 2
        posterior = prior + np.logaddexp.reduce(logs + np.log(found.weights + 1e-300), axis=1)
        if measure == "paid":
            posterior += _from_open_claims(claims, ages, decays, found.cell_cv)
    chances = np.exp(posterior - posterior.max())
    prior_share = _log_variance(decays, posterior) / _log_variance(decays, prior)
    return TailDecay(decays, chances / chances.sum(), prior_share, found)
