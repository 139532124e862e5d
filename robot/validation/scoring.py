"""Scoring forecasts against what happened, for back-tests and benchmarks."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from robot.arrays import Floats

LEVELS = np.arange(1, 100) / 100  # Those of a result's `percentiles`.


@dataclass(frozen=True, eq=False)
class ScoredForecast:
    """What was paid, beside its forecast."""

    actual: float
    mean: float
    percentiles: Floats | None = None

    @property
    def error(self) -> float:
        """Positive where the forecast was too high."""
        return self.mean - self.actual

    @property
    def rank(self) -> float | None:
        """The forecast's chance of a lower outcome, to the middle of its hundredth."""
        if self.percentiles is None:
            return None
        sides = [np.searchsorted(self.percentiles, self.actual, side) for side in ("left", "right")]
        return float(np.mean(sides) + 0.5) / 100

    @property
    def crps(self) -> float | None:
        """The continuous ranked probability score: twice the mean loss of the percentiles."""
        if self.percentiles is None:
            return None
        short = self.actual - self.percentiles
        return 2 * float(np.maximum(LEVELS * short, (LEVELS - 1) * short).mean())


def percentiles_from_moments(mean: float, sd: float) -> Floats:
    """A log-normal's, as Mack advises, or a normal's where the mean is not positive."""
    normal: Floats = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
    if mean <= 0:
        return mean + sd * normal
    variance = np.log1p((sd / mean) ** 2)
    percentiles: Floats = mean * np.exp(np.sqrt(variance) * normal - variance / 2)
    return percentiles


@dataclass(frozen=True)
class RelativeErrors:
    """As shares of what was paid. None if there is nothing to score."""

    mean_error: float | None = None
    median_error: float | None = None
    bias: float | None = None  # The median signed error.


def relative_errors(outcomes: Sequence[ScoredForecast]) -> RelativeErrors:
    """Outcomes of nil are left out."""
    errors = np.array([one.error / abs(one.actual) for one in outcomes if one.actual])
    if not errors.size:
        return RelativeErrors()
    sizes = np.abs(errors)
    return RelativeErrors(float(sizes.mean()), float(np.median(sizes)), float(np.median(errors)))


def calibration(ranks: Sequence[float]) -> dict[str, float]:
    """Honest forecasts have uniform ranks: 0.9 inside, 0.25 above, and a small distance `ks`."""
    ordered = np.sort(ranks)
    gaps = ordered - (np.arange(ordered.size) + 0.5) / ordered.size
    return {
        "inside_90": float(((ordered >= 0.05) & (ordered <= 0.95)).mean()),
        "above_p75": float((ordered > 0.75).mean()),
        "ks": float(np.abs(gaps).max() + 0.5 / ordered.size),
    }
