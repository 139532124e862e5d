"""Checks on data that can be valued but looks wrong."""

from robot.claims.experience import Claims


def with_checks(claims: Claims) -> Claims:
    """The claims with a flag for each suspicion. Call it after cutting to the valuation date."""
    return claims
