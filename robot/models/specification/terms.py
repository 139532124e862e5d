"""A filter's terms and their priors: the actuary's where given, and otherwise the defaults."""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Floats, Ints
from robot.models.experience import Experience
from robot.models.specification import priors
from robot.models.specification.formula import parse_formula
from robot.models.specification.ratio import RatioSpecification, Term
from robot.models.specification.settings import FilterSettings

# Knots of a random walk are no closer than this share of their distance from its busy end.
KNOT_SPACING = 0.15
TREND_KNOT_YEARS = 2
STEP_KEYS = ("development_step", "calendar_step", "trend_step", "calendar_shock")


@dataclass(frozen=True)
class PriorSd:
    """A standard deviation: fixed, or the median of the prior on a named hyperparameter."""

    sd: float
    hyperparameter: str | None = None


@dataclass(frozen=True)
class BasisTerm:
    formula: str
    mean: float
    start: PriorSd
    drift: PriorSd
    basis: str | None = None
    departure: tuple[int, str] | None = None  # A segment, and the formula that this is within it.


@dataclass(frozen=True, eq=False)
class Effect:
    """Static terms that are not part of the basis, each with a prior sd of `size * lengths`."""

    key: str  # The setting that fixes its size, or a break's label.
    columns: Floats  # (origin, development, terms), or broadcastable to it
    size: PriorSd
    lengths: Floats
    mean: float = 0.0
    segment: int | None = None  # By default, all of them.


def default_basis(line: Experience, specification: RatioSpecification) -> list[BasisTerm]:
    grid, wanted = line.claims.grid, line.settings.operational_time
    # A growth factor's logarithm is a rate, so its terms shrink with the period.
    scale = 1 / grid.per_year if specification.compounds else 1.0
    step = scale / np.sqrt(grid.origins_per_year)
    unwanted = {None: "", True: "development", False: "operational_time"}[wanted]
    shared: list[Term] = [term for term in specification.terms if term.basis != unwanted]
    if specification.per_volume and not line.volume.known:
        shared[0] = replace(shared[0], drift=priors.FREE_LEVEL_DRIFT)
    terms = [
        BasisTerm(
            term.formula.replace(" / {n}", "" if grid.per_year == 1 else f" / {grid.per_year}"),
            term.mean,
            PriorSd(
                term.sd * (scale if number == 0 else 1),
                "start" if specification.compounds else None,
            ),
            PriorSd(term.drift * step, f"drift {number}"),
            term.basis,
        )
        for number, term in enumerate(shared)
    ]
    return terms + [
        _of_segment(term, segment, specification, is_level=number == 0)
        for segment in range(1, len(line.claims.segments))
        for number, term in enumerate(terms)
    ]


def _of_segment(
    term: BasisTerm, segment: int, specification: RatioSpecification, is_level: bool
) -> BasisTerm:
    """A segment's departure from the first, as in equation 5.2. Only its level drifts."""
    start = replace(term.start, sd=term.start.sd * priors.SEGMENT_SHARE)
    if not is_level:
        formula = f"I(L = {segment}) * ({term.formula})"
        return BasisTerm(formula, 0, start, PriorSd(0), term.basis, (segment, term.formula))
    if specification.level is None:
        start = PriorSd(priors.SEGMENT_LEVEL_SD)
    drift = PriorSd(term.drift.sd * priors.SEGMENT_SHARE, "segment drift")
    return BasisTerm(f"I(L = {segment})", 0, start, drift)


def own_basis(line: Experience, settings: FilterSettings, sizes: Floats) -> list[BasisTerm]:
    """An actuary's basis. `sizes` is each term's root mean square over the data."""
    step = priors.OWN_TERM_DRIFT / np.sqrt(line.claims.grid.origins_per_year)
    terms = []
    for number, formula in enumerate(settings.basis or ()):
        is_level = not parse_formula(formula).variables
        start = PriorSd(priors.OWN_TERM_SD)
        drift = PriorSd(step / max(sizes[number], 1), "drift 0" if is_level else "drift 1")
        if settings.start_variance:
            start = PriorSd(np.sqrt(settings.start_variance[number]))
        if settings.drift_variance:
            drift = PriorSd(np.sqrt(settings.drift_variance[number]))
        terms.append(
            BasisTerm(formula, settings.start[number] if settings.start else 0, start, drift)
        )
    return terms


def _knots(last: int) -> Ints:
    """From 0 to `last`: every period at first, then further and further apart."""
    knots = [0]
    while knots[-1] < last:
        knots.append(min(knots[-1] + max(1, round(KNOT_SPACING * knots[-1])), last))
    return np.array(knots)


def _walk(key: str, along: Ints, knots: Ints, size: PriorSd, per_year: int) -> Effect:
    """A random walk, straight between its knots and level after the last."""
    gaps = np.diff(knots)
    columns = np.clip((along[..., None] - knots[:-1]) / gaps, 0, 1)
    return Effect(key, columns, size, np.sqrt(gaps / per_year))


def step_sizes(
    line: Experience, specification: RatioSpecification, settings: FilterSettings
) -> dict[str, PriorSd]:
    """The size, for a year, of each kind of effect."""
    scale = 1 / line.claims.grid.per_year if specification.compounds else 1.0
    plain = settings.family == "gamma_reciprocal"  # The priors are for a log link.
    sizes = {}
    for key in STEP_KEYS:
        given = getattr(settings, key)
        if key == "development_step":
            off = given is None and (plain or settings.basis is not None)
        else:
            off = not line.settings.calendar_terms or (given is None and plain)
        default = getattr(specification, key) * (scale**0.5 if key == "calendar_shock" else scale)
        sizes[key] = (
            PriorSd(0) if off else PriorSd(default, key) if given is None else PriorSd(given)
        )
    return sizes


def effects(
    line: Experience, specification: RatioSpecification, sizes: dict[str, PriorSd]
) -> list[Effect]:
    """The walk over development, the calendar terms of Gluck and Venter, and declared breaks."""
    positions, latest = line.future.positions, line.claims.latest
    per_year = line.claims.grid.per_year
    ages = np.arange(positions.shape[1])[None, :]
    age_knots, calendar_knots = _knots(line.future.seen_ages - 1), latest - _knots(latest)[::-1]
    development = _walk("development_step", ages, age_knots, sizes["development_step"], per_year)
    if specification.compounds:  # Tied down at the oldest age, where case estimates have matured.
        development = replace(development, columns=1 - development.columns)
    turns = np.arange(latest, 0, -TREND_KNOT_YEARS * per_year)[1:]
    recent = np.arange(latest + 1)
    years_since = np.maximum(positions[..., None] - np.append(0, turns), 0) / per_year
    start = PriorSd(specification.trend_start if sizes["trend_step"].sd else 0)
    calendar = _walk("calendar_step", positions, calendar_knots, sizes["calendar_step"], per_year)
    fading = specification.persistence ** (
        np.maximum(positions[..., None] - calendar_knots[1:], 0) / per_year
    )
    found = [
        development,
        replace(calendar, columns=calendar.columns * fading),
        Effect("trend_start", years_since[..., :1], start, np.ones(1)),
        Effect(
            "trend_step",
            years_since[..., 1:],
            sizes["trend_step"],
            np.full(len(turns), np.sqrt(TREND_KNOT_YEARS)),
        ),
        Effect(
            "calendar_shock",
            (positions[..., None] == recent).astype(float),
            sizes["calendar_shock"],
            np.ones(len(recent)),
        ),
    ]
    found = [effect for effect in found if effect.size.sd > 0]
    return found + [
        Effect(
            term.label,
            term.cells[..., None] * 1.0,
            PriorSd(term.sd),
            np.ones(1),
            term.mean,
            term.segment,
        )
        for term in line.breaks
        if specification.name in term.filters
    ]
