"""Spot rates for discounting."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats


@dataclass(frozen=True)
class YieldCurve:
    """Annually compounded spot rates at rising terms, in years."""

    terms: tuple[float, ...]
    rates: tuple[float, ...]

    def discount(self, years: Floats) -> Floats:
        """Rates are interpolated linearly, and held level beyond the curve's ends."""
        factors: Floats = (1 + np.interp(years, self.terms, self.rates)) ** -years
        return factors
