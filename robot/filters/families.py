"""Error families, by quasi-likelihood: a cell's variance is `dispersion * mean**power`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from robot.arrays import Floats

# The share of its mean below which a gamma cell is as good as nil: a zero's deviance is then 12.
SMALLEST_SHARE = 1e-3


@dataclass(frozen=True)
class Family:
    power: float  # 1 is the over-dispersed Poisson, and 2 the gamma.
    link: Literal["log", "reciprocal"] = "log"

    def mean(self, eta: Floats) -> Floats:
        return np.exp(eta) if self.link == "log" else 1 / eta

    def variance(self, mean: Floats) -> Floats:
        """At unit dispersion."""
        return mean**self.power

    def linearise(self, values: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """Fisher scoring's working response, and its weight at unit dispersion.

        Both are linear in the values, so zero and negative cells count in full.
        """
        mean = self.mean(eta)
        if self.link == "log":
            return eta + values / mean - 1, mean ** (2 - self.power)
        return eta - (values - mean) / mean**2, mean ** (4 - self.power)

    def quasi_likelihood(self, values: Floats, mean: Floats) -> Floats:
        """The integral of (value - mean) / variance over the mean, from a mean of 1."""
        return values * _integral(mean, -self.power) - _integral(mean, 1 - self.power)

    def deviance(self, values: Floats, mean: Floats) -> Floats:
        """Each cell's deviance at unit dispersion, finite and rising as the cell falls.

        The true deviance is undefined below zero, and at zero it grows without bound as the power
        nears 2. From zero down, or from just above it, this one carries on as Pearson's.
        """
        ratio = values / mean
        above = np.maximum(ratio, SMALLEST_SHARE if self.power > 1.5 else 1e-30)
        proper = 2 * self.quasi_likelihood(above, above)
        beyond = (ratio - 1) ** 2 - (above - 1) ** 2
        deviance: Floats = (np.maximum(proper, 0) + beyond) * mean ** (2 - self.power)
        return deviance


GAMMA = Family(2)
POISSON = Family(1)


def _integral(mean: Floats, exponent: float) -> Floats:
    """Of t**exponent from 1 to `mean`, in a form that is accurate near the logarithm's case."""
    rise = exponent + 1
    return np.expm1(rise * np.log(mean)) / rise if rise else np.log(mean)
