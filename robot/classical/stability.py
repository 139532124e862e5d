"""How far a method's predictions move as the newest diagonals are removed (after Renshaw, 1989)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.classical.estimate import Estimate
from robot.classical.log_linear import log_linear
from robot.errors import DefinitionError, ModelError


@dataclass(frozen=True, eq=False)
class Refit:
    """Two forecasts by origin of the same cells: those still to come that both fits reach.

    Attributes:
        as_at: The date of the earlier fit.
        origins: The origins that it had.
        then: Its forecast.
        now: Today's.
    """

    as_at: str
    origins: list[str]
    then: Floats
    now: Floats

    @property
    def change(self) -> float:
        """From the earlier forecast to today's, in total."""
        return float(self.now.sum() - self.then.sum())


def stability(
    claims: Claims, method: Callable[[Claims], Estimate] = log_linear, diagonals: int = 3
) -> list[Refit]:
    """Fit a method again without the newest diagonal, the newest two, and so on.

    Args:
        claims: A line's claims, from `robot.read_claims`.
        method: Any function from claims to an `Estimate`.
        diagonals: The most diagonals to remove.

    Returns:
        A refit for each number removed, from 1. All are in today's money.

    Example:
        >>> [refit] = classical.stability(claims, classical.chain_ladder, diagonals=1)
        >>> refit.as_at, refit.origins
        ('2024', ['2023', '2024'])
    """
    if not 1 <= diagonals <= claims.latest:
        raise DefinitionError(f"diagonals must be from 1 to {claims.latest}, not {diagonals}")
    today = method(claims)
    refits = []
    for removed in range(1, diagonals + 1):
        earlier = today.triangle.claims.up_to(claims.latest - removed)
        try:
            then = method(earlier).expected
        except ModelError as error:
            raise ModelError(f"at {earlier.as_at}, {error}") from error
        shared = (slice(then.shape[0]), slice(then.shape[1]))
        still_to_come = np.where(today.triangle.future[shared], then, 0).sum(axis=1)
        now = today.expected[shared].sum(axis=1)
        refits.append(Refit(str(earlier.as_at), earlier.origins, still_to_come, now))
    return refits
