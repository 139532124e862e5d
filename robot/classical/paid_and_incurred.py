"""The chain ladder and Cape Cod, on payments and on incurred amounts.

They are the quickest methods that between them use the same columns as the robot.
"""

from robot.claims.experience import Claims
from robot.classical.assumptions import Assumptions
from robot.classical.methods import Outcomes, run_named

QUICKEST = ("chain_ladder", "cape_cod")


def on_payments(
    claims: Claims, horizon: int | None = None, given: Assumptions | None = None
) -> Outcomes:
    return run_named(claims, QUICKEST, horizon, given)


def incurred_reserves(
    claims: Claims, horizon: int | None = None, given: Assumptions | None = None
) -> dict[str, float]:
    """The payments within the triangle's ages, by each of the two that can run."""
    names = {f"{name}_incurred": name for name in QUICKEST}
    estimates = run_named(claims, names, horizon, given).estimates
    return {names[key]: float(estimate.expected.sum()) for key, estimate in estimates.items()}
