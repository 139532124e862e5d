"""A filter's linear predictor over the future cells, a development period at a time.

Arrays are (segment, origin, replicate), in single precision: simulation error is far larger.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot.arrays import Floats
from robot.models.fitting import FittedRatio
from robot.models.specification.design import COVARIATES, grid_variables
from robot.models.specification.formula import parse_formula

# By its number, each basis term that has a covariate: the segments that it is for, and its values.
CovariateTerms = dict[int, tuple[slice, Floats]]


def covariate_terms(
    fitted: FittedRatio, age: int, origins: slice, covariates: Mapping[str, Floats]
) -> CovariateTerms:
    with_covariates: CovariateTerms = {}
    evaluated: dict[str, Floats] = {}
    for number, term in enumerate(fitted.design.terms if covariates else ()):
        formula, variables = parse_formula(term.formula), dict(covariates)
        if not formula.variables & COVARIATES:
            continue
        if term.departure:
            segment, within = slice(term.departure[0], term.departure[0] + 1), term.departure[1]
            with_covariates[number] = segment, evaluated[within][segment]
            continue
        if formula.variables - COVARIATES:
            grid = grid_variables(fitted.line, fitted.specification)
            variables |= {
                "j": grid["j"][..., age, None].astype(np.float32),
                "i": grid["i"][:, origins].astype(np.float32),
                "L": grid["L"].astype(np.float32),
                "segment": grid["segment"],
            }
        evaluated[term.formula] = formula.evaluate(variables)
        with_covariates[number] = slice(None), evaluated[term.formula]
    return with_covariates


@dataclass(frozen=True, eq=False)
class Curve:
    fitted: FittedRatio
    parameters: Floats  # (m, R)

    @cached_property
    def _static(self) -> Floats:
        return self.parameters[: self.fitted.design.statics]

    @cached_property
    def _effects(self) -> Floats:
        return self._static[len(self.fitted.design.static_terms) :]

    @cached_property
    def _by_origin(self) -> Floats:
        """The effects that differ from origin to origin in some future period."""
        return self._effects[self.fitted.differs_by_origin]

    @cached_property
    def _by_age(self) -> Floats:
        """The sum of the static terms that are the same down a column: (segment, age, R)."""
        fitted, design = self.fitted, self.fitted.design
        basis = np.where(design.varies_by_origin, 0, fitted.basis_grid[:, -1])[..., ~design.drifts]
        with np.errstate(invalid="ignore"):  # A term may have no value at an age never projected.
            summed: Floats = basis.astype(np.float32) @ self._static[: basis.shape[2]]
            summed += (fitted.effect_grid[-1] * ~fitted.differs_by_origin) @ self._effects
        return summed

    @cached_property
    def _drifting(self) -> Floats:
        """(origin, term, R)."""
        design = self.fitted.design
        shape = (design.origins, len(design.drifting_terms), self.parameters.shape[1])
        return self.parameters[design.statics :].reshape(shape)

    def at(self, age: int, origins: slice, with_covariates: CovariateTerms) -> Floats:
        fitted, design, drifting = self.fitted, self.fitted.design, self._drifting[origins]
        basis = fitted.basis_grid[:, origins, age]
        curve = np.empty((*basis.shape[:2], self.parameters.shape[1]), np.float32)
        columns = basis.compress(design.drifts, axis=2).astype(np.float32)
        np.matmul(columns.swapaxes(0, 1), drifting, out=curve.swapaxes(0, 1))
        effects = fitted.effect_grid[origins, age]
        if design.confined.any():
            effects = effects * design.applies_to(np.arange(len(curve)))[:, None]
        curve += effects[..., fitted.differs_by_origin] @ self._by_origin
        curve += self._by_age[:, age, None]
        for number in np.flatnonzero(design.varies_by_origin & ~design.drifts).tolist():
            curve += basis[..., number, None] * self._static[design.places[number]]
        for number, (segments, term) in with_covariates.items():
            place = design.places[number]
            values = drifting[:, place] if design.drifts[number] else self._static[place]
            if term.shape[2] > curve.shape[2]:  # The estimate, at each replicate's covariates.
                curve = np.repeat(curve, term.shape[2], axis=2)
            curve[segments] += term * values
        return curve
