"""A filter's design over the whole grid, past and future, and the state space that it makes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot.arrays import Bools, Floats, Ints
from robot.errors import DefinitionError
from robot.filters.hyperparameters import FIXED, Prior
from robot.filters.state_space import SharedColumns, StateSpace
from robot.models.experience import Experience
from robot.models.specification import priors
from robot.models.specification.formula import parse_formula
from robot.models.specification.ratio import RatioSpecification
from robot.models.specification.terms import STEP_KEYS, BasisTerm, Effect, PriorSd

Refusal = Callable[[str], DefinitionError]  # Adds the place to a cause.
COVARIATES = frozenset({"ot", "pf"})  # Known only as a replicate is projected.
Cells = tuple[Ints, Ints, Ints]  # Segment, origin and development, in order of origin.


def grid_variables(line: Experience, specification: RatioSpecification) -> dict[str, NDArray[Any]]:
    """The formulas' variables, broadcastable to (segment, origin, development)."""
    origins, ages = line.future.positions.shape
    j = np.arange(1.0, ages + 1)
    if specification.tail == "hold":
        j = np.minimum(j, line.future.seen_ages)
    segments = np.array(line.claims.segments)[:, None, None]
    return {
        "j": j[None, None, :],
        "i": np.arange(1.0, origins + 1)[None, :, None],
        "L": np.arange(float(len(segments)))[:, None, None],
        "segment": segments,
    }


def evaluate(
    formulas: list[str],
    variables: Mapping[str, NDArray[Any]],
    shape: tuple[int, ...],
    refusal: Refusal,
) -> Floats:
    """One column a formula."""
    columns = np.empty((*shape, len(formulas)))
    for number, text in enumerate(formulas):
        formula = parse_formula(text)
        if missing := sorted(formula.variables - variables.keys()):
            raise refusal(f"`{text}` uses `{missing[0]}`, which this filter lacks")
        columns[..., number] = formula.evaluate(variables)
    return columns


@dataclass(frozen=True, eq=False)
class Design:
    """Parameters are ordered as in `StateSpace`: fixed basis terms, effects, then each origin's."""

    terms: list[BasisTerm]
    effects: list[Effect]
    steps: Mapping[str, PriorSd]
    transition: Floats | None
    free_level: bool
    origins: int

    @cached_property
    def drifts(self) -> Bools:
        return np.array([self.transition is not None or t.drift.sd > 0 for t in self.terms])

    @cached_property
    def static_terms(self) -> list[BasisTerm]:
        return [term for term, drifts in zip(self.terms, self.drifts, strict=True) if not drifts]

    @cached_property
    def drifting_terms(self) -> list[BasisTerm]:
        return [term for term, drifts in zip(self.terms, self.drifts, strict=True) if drifts]

    @cached_property
    def places(self) -> list[int]:
        """Each term's place among the drifting terms, or among the static ones."""
        return [int((self.drifts[:n] == drifts).sum()) for n, drifts in enumerate(self.drifts)]

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where each effect lies among the parameters."""
        edges = np.cumsum([len(self.static_terms), *(len(e.lengths) for e in self.effects)])
        return {e.key: slice(edges[n], edges[n + 1]) for n, e in enumerate(self.effects)}

    @cached_property
    def statics(self) -> int:
        return len(self.static_terms) + sum(len(effect.lengths) for effect in self.effects)

    @cached_property
    def confined(self) -> Bools:
        """Which of the effects' terms are for one segment alone."""
        return np.array([e.segment is not None for e in self.effects for _ in e.lengths], bool)

    def applies_to(self, segments: Ints) -> Bools:
        """By (each of `segments`, the effects' terms)."""
        own = [e.segment or 0 for e in self.effects for _ in e.lengths]
        applies: Bools = ~self.confined | (segments[:, None] == own)
        return applies

    def effect_columns(self, shape: tuple[int, ...]) -> Floats:
        """(origin, development, terms)."""
        columns = [np.broadcast_to(e.columns, (*shape, len(e.lengths))) for e in self.effects]
        return np.concatenate([np.zeros((*shape, 0)), *columns], axis=2)

    def space(self, cells: Cells, basis: Floats, effects: Floats) -> StateSpace:
        """`basis` is at the cells, and `effects` by (origin, development)."""
        (segment, origin, age), (_, ages, terms) = cells, effects.shape
        transition = np.eye(self.drifts.sum()) if self.transition is None else self.transition
        static, shared = basis.compress(~self.drifts, axis=1), None
        places, place = np.unique(origin * ages + age, return_inverse=True)
        if self.confined.any():
            static = np.hstack([static, effects[origin, age] * self.applies_to(segment)])
        elif len(places) < len(origin) and terms:
            shared = SharedColumns(place, effects.reshape(-1, terms)[places])
        else:
            static = np.hstack([static, effects[origin, age]])
        drifting = basis.compress(self.drifts, axis=1)
        return StateSpace(origin, self.origins, drifting, static, transition, shared)

    @cached_property
    def varies_by_origin(self) -> Bools:
        """Which basis terms' formulas do."""
        return np.array(["i" in parse_formula(term.formula).variables for term in self.terms])

    @cached_property
    def start_mean(self) -> Floats:
        """Of the static terms, then the drifting ones."""
        means = [
            *(term.mean for term in self.static_terms),
            *(effect.mean for effect in self.effects for _ in effect.lengths),
            *(term.mean for term in self.drifting_terms),
        ]
        return np.array(means, dtype=float)

    def prior(self) -> Prior:
        """Static terms, starts and drifts, as the filter takes them; then `STEP_KEYS`."""
        entries = [
            *((term.start, 1.0, term.basis) for term in self.static_terms),
            *((effect.size, length, None) for effect in self.effects for length in effect.lengths),
            *((term.start, 1.0, term.basis) for term in self.drifting_terms),
            *((term.drift, 1.0, term.basis) for term in self.drifting_terms),
            *((self.steps[key], 1.0, None) for key in STEP_KEYS),
        ]
        hyperparameters = list(
            dict.fromkeys(
                size.hyperparameter for size, _, _ in entries if size.hyperparameter and size.sd
            )
        )
        spread = [
            priors.FREE_LEVEL_SPREAD if self.free_level and d == "drift 0" else priors.STEP_SPREAD
            for d in hyperparameters
        ]
        bases: list[str | None] = [*sorted({t.basis for t in self.terms if t.basis})] or [None]
        return Prior(
            np.array([size.sd * length for size, length, _ in entries]),
            np.array(
                [
                    hyperparameters.index(s.hyperparameter)
                    if s.hyperparameter in hyperparameters
                    else FIXED
                    for s, _, _ in entries
                ]
            ),
            np.array(spread),
            np.array([[basis in (None, choice) for _, _, basis in entries] for choice in bases]),
        )
