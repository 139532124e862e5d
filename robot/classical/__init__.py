"""The classical reserving methods, to run beside the robot. Each takes a line's claims."""

from robot.classical.chain_ladder import chain_ladder
from robot.classical.estimate import Estimate
from robot.classical.expected_loss import bornhuetter_ferguson, cape_cod
from robot.classical.log_linear import f_tests, grouped_log_linear, log_linear
from robot.classical.lognormal import maximum_likelihood_lognormal, unbiased_lognormal
from robot.classical.payments_per_claim import payments_per_claim_incurred, see_saw
from robot.classical.stability import stability
from robot.classical.trend_model import filtered_trend_model, trend_model

__all__ = [
    "Estimate",
    "bornhuetter_ferguson",
    "cape_cod",
    "chain_ladder",
    "f_tests",
    "filtered_trend_model",
    "grouped_log_linear",
    "log_linear",
    "maximum_likelihood_lognormal",
    "payments_per_claim_incurred",
    "see_saw",
    "stability",
    "trend_model",
    "unbiased_lognormal",
]
