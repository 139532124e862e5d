"""The default basis of each filter, and the weak priors from which its settings are chosen.

Everything is on the log scale, and for a year: steps shrink with the square root of the period.
In a formula, `{n}` is the number of development periods in a year. `docs/accuracy.md` says which
data these were chosen on.
"""

from dataclasses import dataclass, replace
from typing import Literal

from robot.claims.experience import Measure
from robot.definition.fields import FilterName


@dataclass(frozen=True)
class Term:
    formula: str
    sd: float  # Of its start value.
    drift: float = 0.0  # Median standard deviation of its step from one origin to the next.
    mean: float = 0.0
    basis: Literal["development", "operational_time"] | None = None  # If it is in only one.


@dataclass(frozen=True)
class Recipe:
    terms: tuple[Term, ...]  # The first is the level.
    measures: tuple[Measure, ...]  # What its cells rest on. The first is what it forecasts.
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
    cushion: float = 0.0
    per_volume: bool = False  # Its denominator is the origin's size.
    compounds: bool = False  # A growth factor near 1, whose logarithm scales with the period.
    accumulates: bool = False  # Its amounts are added to its next denominator.
    level: float | None = None  # The ratio for a year, if known in advance. Else from the data.


# Each step size is uncertain by a factor of about three either way.
STEP_SPREAD = 1.0
# With no exposure the level must follow the volume of business too, which may be steady or not.
FREE_LEVEL_DRIFT, FREE_LEVEL_SPREAD = 0.15, 1.1
# A segment's own level and shape about the shared ones; the latter as a share of their priors.
SEGMENT_LEVEL_SD, SEGMENT_SHARE = 2.0, 0.5
# For a term in an actuary's basis with no variance given: the move, at its usual size.
OWN_TERM_SD, OWN_TERM_DRIFT = 2.0, 0.04
# Of log dispersion on log development, and on its square.
DISPERSION_SLOPE_SD = (0.6, 0.2)
# Assumed for an average cell where the data is too thin to say.
GUESSED_CV = 0.3
# Beyond the data, payments and reports fall by at least this much a year, on the log scale.
SLOWEST_DECAY = 0.2
# And this share of the growth in hindsight estimates is left after each year, so that it ends.
GROWTH_LEFT = 0.7
# A normal error on the log scale is far too skewed for a mean that rests on a few cells: their
# quasi-likelihood falls away much faster above its mode. So an upward error e counts as
# BEND * arcsinh(e / BEND), which is about e while e is small. Gamma cells have no such limit.
BEND = 0.35

_YEARS = "(j - 1) / {n}"
_EARLY = "exp(-(j - 1) / {n})"
_RUN_OFF = (
    Term("1", 3.0, drift=0.08),
    Term(_EARLY, 1.0, drift=0.06),
    Term(_YEARS, 0.4, drift=0.015, mean=-0.6),
    Term("log(j)", 1.0, mean=0.5),
    Term("I(j = 1)", 0.7),
)

RECIPES: dict[FilterName, Recipe] = {
    "ppci": Recipe(
        _RUN_OFF,
        ("paid",),
        power=1.3,
        weighting=0.7,
        tail="decay",
        development_step=0.15,
        calendar_step=0.04,
        trend_start=0.03,
        trend_step=0.01,
        per_volume=True,
    ),
    "reported": Recipe(
        (*_RUN_OFF[:2], Term(_YEARS, 1.0, mean=-1.0), Term("log(j)", 1.5), Term("I(j = 1)", 1.0)),
        ("reported",),
        power=1.0,
        weighting=1.0,
        tail="decay",
        development_step=0.2,
        calendar_step=0.01,
        trend_start=0.03,
        trend_step=0.005,
        per_volume=True,
    ),
    "ppcp": Recipe(
        (
            Term("1", 2.0, drift=0.08),
            Term(_EARLY, 1.0, drift=0.06),
            Term(_YEARS, 0.3, mean=-0.4),
            Term("log(j - 1)", 0.7, mean=-1.0),
            Term("I(j = 2)", 0.5),
        ),
        ("paid",),
        power=1.1,
        weighting=0.9,
        tail="decay",
        development_step=0.15,
        calendar_step=0.05,
        calendar_shock=0.03,
        cushion=0.1,
        accumulates=True,
    ),
    "claim_size": Recipe(
        (
            Term("1", 3.0, drift=0.04),
            Term("ot", 2.0, drift=0.02, basis="operational_time"),
            Term("ot ^ 2", 1.5, basis="operational_time"),
            Term("ot ^ 8", 1.0, basis="operational_time"),
            Term("log(ot + 0.02)", 0.5, basis="operational_time"),
            Term("log(j)", 1.0, basis="development"),
            Term(_EARLY, 1.0, drift=0.03, basis="development"),
            Term("I(j = 1)", 0.7),
        ),
        ("paid", "finalised"),
        power=2.0,
        weighting=1.0,
        tail="hold",
        development_step=0.05,
        calendar_step=0.02,
        trend_start=0.04,
        trend_step=0.005,
        cushion=0.2,
    ),
    "finalisation": Recipe(
        (
            Term("1", 1.5, drift=0.04),
            Term(_EARLY, 1.0, drift=0.03),
            Term("log(j)", 0.4),
            Term("I(j = 1)", 0.7),
        ),
        ("finalised",),
        power=1.0,
        weighting=1.0,
        tail="hold",
        development_step=0.1,
        calendar_step=0.03,
        calendar_shock=0.03,
        cushion=0.02,
        level=0.5,
    ),
    "payment_factor": Recipe(
        (
            Term("1", 1.0, drift=0.08),
            Term(_EARLY, 1.0, drift=0.04),
            Term("log(j)", 0.3),
            Term("I(j = 2)", 0.3),
        ),
        ("paid", "case_estimate"),
        power=1.3,
        weighting=0.7,
        tail="hold",
        development_step=0.1,
        calendar_step=0.03,
        calendar_shock=0.03,
        cushion=0.1,
        level=0.4,
    ),
    "case_development": Recipe(
        (
            Term("1", 0.05, drift=0.005),
            Term(_EARLY, 1.0, drift=0.15),
            Term("1 / (j - 1)", 0.3),
            Term("1 / (j - 1) ^ 3", 0.5),
        ),
        ("case_estimate", "paid"),
        power=1.1,
        weighting=0.9,
        tail="fade",
        development_step=0.02,
        calendar_step=0.03,
        persistence=0.6,
        calendar_shock=0.05,
        cushion=0.04,
        compounds=True,
        level=1.0,
    ),
}

# McGuire's (5.10): the closing estimate alone, which falls as the payment factor rises.
CLOSING_RECIPE = replace(
    RECIPES["case_development"],
    terms=(
        Term("1", 0.5, drift=0.01),
        Term("min(pf, 1)", 0.5, mean=-0.7),
        *RECIPES["case_development"].terms[1:],
    ),
    tail="hold",
)
