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

CovariateTerms = dict[int, Floats]  # By its number, each basis term that has a covariate.


def covariate_terms(
    fitted: FittedRatio, age: int, origins: slice, covariates: Mapping[str, Floats]
) -> CovariateTerms:
    with_covariates = {}
    for number, term in enumerate(fitted.design.terms if covariates else ()):
        formula, variables = parse_formula(term.formula), dict(covariates)
        if not formula.variables & COVARIATES:
            continue
        if formula.variables - COVARIATES:
            grid = grid_variables(fitted.line, fitted.specification)
            variables |= {
                "j": grid["j"][..., age, None].astype(np.float32),
                "i": grid["i"][:, origins].astype(np.float32),
                "L": grid["L"].astype(np.float32),
                "segment": grid["segment"],
            }
        with_covariates[number] = formula.evaluate(variables)
    return with_covariates


@dataclass(frozen=True, eq=False)
class Curve:
    fitted: FittedRatio
    parameters: Floats  # (m, R)

    @cached_property
    def _static(self) -> Floats:
        return self.parameters[: self.fitted.design.statics]

    @cached_property
    def _by_origin(self) -> Floats:
        """The static terms that differ from origin to origin in some future period."""
        return self._static[self.fitted.differs_by_origin]

    @cached_property
    def _by_age(self) -> Floats:
        """The other static terms' sum, which is the same down a column: (segment, age, R)."""
        shared = ~self.fitted.differs_by_origin
        with np.errstate(invalid="ignore"):  # A term may have no value at an age never projected.
            summed: Floats = (self.fitted.static_grid[:, -1] * shared) @ self._static
        return summed

    @cached_property
    def _drifting(self) -> Floats:
        """(origin, term, R)."""
        design = self.fitted.design
        shape = (design.origins, len(design.drifting_terms), self.parameters.shape[1])
        return self.parameters[design.statics :].reshape(shape)

    def at(self, age: int, origins: slice, with_covariates: CovariateTerms) -> Floats:
        fitted, design, drifting = self.fitted, self.fitted.design, self._drifting[origins]
        static = fitted.static_grid[:, origins, age][..., fitted.differs_by_origin]
        curve: Floats = static @ self._by_origin
        curve += self._by_age[:, age, None]
        columns = fitted.basis_grid[:, origins, age][..., None, design.drifts].astype(np.float32)
        curve += (columns @ drifting)[:, :, 0]
        for number, term in with_covariates.items():
            place = design.places[number]
            values = drifting[:, place] if design.drifts[number] else self._static[place]
            curve = curve + term * values
        return curve
