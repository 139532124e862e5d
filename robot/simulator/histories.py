"""The lives of single claims, in constant money. Times are in years."""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Floats, Ints
from robot.simulator.profiles import Profile

POLICY_LIMIT = 100  # As a multiple of the mean cost.
SETTLEMENT_SHAPE = 2.5  # Of the gamma delay: few claims settle at once, and few drag on for ever.
LATE_REPORTS = 1.25  # The power of an exponential draw, which gives reports a longer tail.
LATE_REPORTS_MEAN = 1.133  # The mean of that power: Gamma(2.25).
REVISION_NOISE = 0.15  # The error in a revised estimate that even a well-known claim keeps.


@dataclass(frozen=True, eq=False)
class Histories:
    # One entry a claim.
    reported_at: Floats
    finalised_at: Floats
    first_estimate: Floats
    # One entry a payment. The case estimate is revised at each, and a claim's last closes it.
    claim: Ints
    paid_at: Floats
    amount: Floats
    estimate_change: Floats

    def sped_up(self, start: float, by: float) -> "Histories":
        """From `start` on, every open claim moves `1 + by` times as fast."""
        since = np.maximum(self.reported_at, start)

        def sooner(times: Floats, since: Floats) -> Floats:
            return np.minimum(times, since) + np.maximum(times - since, 0) / (1 + by)

        return replace(
            self,
            finalised_at=sooner(self.finalised_at, since),
            paid_at=sooner(self.paid_at, since[self.claim]),
        )


def live(accidents: Floats, profile: Profile, random: np.random.Generator) -> Histories:
    """Follow claims from the times of their accidents to finalisation."""
    count = accidents.size
    severity = profile.size_spread * random.standard_normal(count)
    cost = profile.size * np.minimum(_unit_mean(severity, profile.size_spread), POLICY_LIMIT)
    lateness = random.standard_exponential(count) ** LATE_REPORTS / LATE_REPORTS_MEAN
    reported_at = accidents + profile.reporting_delay * lateness
    elasticity = profile.delay_elasticity
    duration = (
        profile.settlement_delay
        * _unit_mean(elasticity * severity, elasticity * profile.size_spread)
        * random.gamma(SETTLEMENT_SHAPE, 1 / SETTLEMENT_SHAPE, count)
    )

    payments = 1 + random.poisson(profile.partial_payments * duration)
    claim = np.repeat(np.arange(count), payments)
    last = payments.cumsum() - 1
    first = last - payments + 1

    def running_share(weights: Floats) -> Floats:
        """Within each claim, the share of its weights so far."""
        running = weights.cumsum()
        running -= (running - weights)[first][claim]
        shares: Floats = running / np.maximum(running[last], np.finfo(float).tiny)[claim]
        return shares

    progress = running_share(random.standard_exponential(claim.size))
    weights = random.standard_exponential(claim.size)
    weights[last] = 0
    unpaid = cost[claim] * (1 - profile.partial_share * running_share(weights))
    unpaid[last] = 0

    first_error = random.normal(profile.case_bias, profile.case_spread, count)
    error = first_error[claim] * (1 - progress) + random.normal(0, REVISION_NOISE, claim.size)
    first_estimate = cost * np.exp(first_error)

    def change(levels: Floats, opening: Floats) -> Floats:
        before = np.roll(levels, 1)
        before[first] = opening
        return levels - before

    paid_at = reported_at[claim] + duration[claim] * progress
    return Histories(
        reported_at=reported_at,
        finalised_at=paid_at[last],
        first_estimate=first_estimate,
        claim=claim,
        paid_at=paid_at,
        amount=-change(unpaid, cost),
        estimate_change=change(unpaid * np.exp(error), first_estimate),
    )


def _unit_mean(normal: Floats, sd: float) -> Floats:
    factors: Floats = np.exp(normal - sd**2 / 2)
    return factors
