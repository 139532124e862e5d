"""Checks on data that can be valued but looks wrong.

They run on claims that are already cut to the valuation date, so later cells flag nothing.
"""

from robot.claims.checks.gaps import (
    future_as_zeros,
    missing_origins,
    unknown_payments,
    unknown_recoveries,
)
from robot.claims.checks.units import case_estimates_in_other_units, diagonals_in_other_units
from robot.claims.checks.values import (
    finalised_over_reported,
    negative_case_estimates,
    odd_index,
    unusable_volumes,
)
from robot.claims.experience import Claims


def with_checks(claims: Claims) -> Claims:
    """The claims with a flag for each suspicion. Call it after cutting to the valuation date."""
    checks = (
        unknown_payments,
        unknown_recoveries,
        missing_origins,
        diagonals_in_other_units,
        case_estimates_in_other_units,
        future_as_zeros,
        finalised_over_reported,
        negative_case_estimates,
        unusable_volumes,
        odd_index,
    )
    flags = [flag for check in checks for flag in check(claims)]
    # Stored claims bring their flags with them, though older ones lack the other fields.
    raised = {(flag.code, flag.message) for flag in claims.flags}
    return claims.with_flags(*(flag for flag in flags if (flag.code, flag.message) not in raised))
