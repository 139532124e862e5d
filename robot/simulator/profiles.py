"""How the claims of a kind of business behave. Times are in years."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    reporting_delay: float  # Mean, from accident to report.
    settlement_delay: float  # Mean, from report to finalisation.
    size: float  # Mean cost, at the prices of the first origin.
    size_spread: float  # Standard deviation of the logarithm of cost.
    delay_elasticity: float  # A claim that costs 1% more takes this many per cent longer.
    partial_payments: float  # Mean number in each year that a claim is open.
    partial_share: float  # The part of a claim's cost that they pay, if it has any.
    case_bias: float  # Mean of log(first case estimate / true cost).
    case_spread: float  # Its standard deviation.
    frequency: float  # Claims for each unit of exposure.


PROFILES = {
    "short": Profile(
        reporting_delay=0.08,
        settlement_delay=0.3,
        size=3_500,
        size_spread=1.0,
        delay_elasticity=0.3,
        partial_payments=3.0,
        partial_share=0.55,
        case_bias=-0.1,
        case_spread=0.35,
        frequency=0.12,
    ),
    "medium": Profile(
        reporting_delay=0.25,
        settlement_delay=1.1,
        size=14_000,
        size_spread=1.15,
        delay_elasticity=0.3,
        partial_payments=2.0,
        partial_share=0.5,
        case_bias=-0.3,
        case_spread=0.5,
        frequency=0.04,
    ),
    "long": Profile(
        reporting_delay=0.5,
        settlement_delay=2.3,
        size=55_000,
        size_spread=1.25,
        delay_elasticity=0.25,
        partial_payments=1.5,
        partial_share=0.35,
        case_bias=-0.5,
        case_spread=0.6,
        frequency=0.01,
    ),
}
