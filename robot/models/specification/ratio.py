"""A ratio that is filtered: its specification, and its cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from robot.arrays import Floats

# In a term's formula, `{n}` is the number of development periods in a year.
YEARS = "(j - 1) / {n}"
EARLY = "exp(-(j - 1) / {n})"


@dataclass(frozen=True)
class Term:
    """A basis function (McGuire section 4.4), with its prior on the log scale."""

    formula: str
    sd: float  # Of its start value.
    drift: float = 0.0  # Median standard deviation of its step from one origin year to the next.
    mean: float = 0.0
    basis: Literal["development", "operational_time"] | None = None  # If it is in only one.


@dataclass(frozen=True)
class DriftWarning:
    """What to tell a person when a ratio that should hold steady has drifted."""

    material: float  # The least log change that is worth their time.
    falling: str
    rising: str
    remedy: str


@dataclass(frozen=True, kw_only=True)
class RatioSpecification:
    """All that the robot knows of a ratio before it sees a line. Step sizes are for a year."""

    name: str  # Its key under a definition's `[filters]`.
    title: str
    subject: str  # Plural, to start a flag's sentence.
    measures: tuple[str, ...]  # What its cells rest on. The first is what it forecasts.

    terms: tuple[Term, ...]  # The first is the level.
    power: float  # Variance is dispersion * mean**power / denominator**weighting.
    weighting: float
    # Beyond the data the curve is held level, faded to a factor of 1, or made to decay.
    tail: Literal["hold", "fade", "decay"]
    development_step: float  # Of a random walk that frees the curve from its basis.
    calendar_step: float = 0.0
    persistence: float = 1.0  # The share of a calendar step that is still there a year later.
    trend_start: float = 0.0
    trend_step: float = 0.0
    calendar_shock: float = 0.0  # An effect on one diagonal that does not last.
    typical_share: float = 0.0  # Of a credibility-weighted denominator; a definition's `cushion`.
    per_volume: bool = False  # Its denominator is the origin's size.
    compounds: bool = False  # A growth factor near 1, whose logarithm scales with the period.
    accumulates: bool = False  # Its amounts are added to its next denominator.
    level: float | None = None  # The ratio for a year, if known in advance. Else from the data.

    # The change in reserve for each unit of lasting change in the ratio. Where the ratio only
    # says when claims are paid, this is the error in a model that cannot see the change.
    elasticity: float = 1.0
    # A shift in one of these measures moves the ratio too, so only that cause is flagged.
    symptom_of: tuple[str, ...] = ()
    # A declared break in one of these moves it in proportion, or by an amount to be learnt.
    breaks_with: tuple[str, ...] = ()
    breaks_partly_with: tuple[str, ...] = ()
    drift_warning: DriftWarning | None = None


@dataclass(frozen=True, eq=False)
class Ratio:
    """Triangles of (segment, origin, development). A cell with a NaN is not filtered."""

    specification: RatioSpecification
    amounts: Floats
    denominators: Floats
    weights: Floats  # After an actuary's exclusions.
    covariates: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.specification.name
