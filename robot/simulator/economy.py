"""Calendar effects on the cost of claims, which lines can share."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.periods import QUARTER, YEAR


@dataclass(frozen=True)
class Economy:
    """Lines given the same economy meet the same shocks on the same dates, past and future."""

    seed: int = 0
    step: float = 0.0  # Standard deviation of a quarter's lasting change in log prices.
    noise: float = 0.0  # That of a passing change, which touches one quarter's payments only.

    def shocks(self, months: Ints) -> tuple[Floats, Floats]:
        """Log effects in the quarters ending at `months`: lasting since the first, and passing."""
        quarters = months // QUARTER
        # Drawn from year 0 on, so that a date's shock does not depend on who asks for it.
        draws = np.random.default_rng([self.seed, 0, 1]).standard_normal((quarters.max() + 1, 2))
        walk = self.step * draws[:, 0].cumsum()[quarters]
        return walk - walk[0], self.noise * draws[quarters, 1]

    def prices(
        self, start: int, months: int, periods: int, inflation: float
    ) -> tuple[Floats, Floats]:
        """For `periods` of `months` from `start`: the level of payments, and closing prices."""
        elapsed = np.arange(0, periods * months + 1, QUARTER)
        lasting, passing = self.shocks(start + elapsed)
        closing = (1 + inflation) ** (elapsed / YEAR) * np.exp(lasting)
        during = np.sqrt(closing[:-1] * closing[1:]) * np.exp(passing[1:])
        return during.reshape(periods, -1).mean(axis=1), closing[1:].reshape(periods, -1)[:, -1]
