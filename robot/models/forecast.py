"""One filter's forecasts, a development period at a time, for many replicates at once.

Arrays are (segment, origin, replicate), in single precision: simulation error is far larger.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from robot.arrays import Floats, Ints
from robot.definition.fields import FilterName
from robot.definition.formula import parse_formula
from robot.errors import ModelError
from robot.models import priors
from robot.models.design import COVARIATES, grid_variables
from robot.models.fitting import FittedRatio
from robot.models.priors import SLOWEST_DECAY
from robot.models.process import gamma_draws, share_draws

Payments = Iterator[Floats]  # One array for each of `Future.steps`.


@dataclass(frozen=True, eq=False)
class Luck:
    """What a block of replicates holds in store for one filter."""

    calendar: Floats  # (periods + 1, R): new calendar effects, from none at the valuation date
    dispersion: Floats  # (R,): a multiple of the estimate
    ranks: Mapping[int, Ints]  # By development period, for process error


@dataclass(eq=False)
class Forecast:
    """Ask for the development periods in order: the tail's decay builds on the one before."""

    fitted: FittedRatio
    parameters: Floats  # (m, R)
    luck: Luck | None = None  # None gives expected values, with no process error.
    _last_curve: Floats | None = field(default=None, init=False)
    _held_down: Floats | float = field(default=0.0, init=False)

    def amounts(
        self, age: int, origins: slice, denominators: Floats, **covariates: Floats
    ) -> Floats:
        ratio = self._ratio(age, origins, covariates)
        mean = ratio * (denominators / self.fitted.scale)
        if self.luck is None:
            return mean
        variance = self._relative_variance(age, ratio, denominators, self.luck)
        return gamma_draws(mean, variance, self.luck.ranks[age])

    def part_of(self, whole: Floats, age: int, origins: slice, denominators: Floats) -> Floats:
        """Amounts that cannot exceed `whole`."""
        ratio = self._ratio(age, origins, {})
        share = ratio * (denominators / self.fitted.scale) / np.maximum(whole, 1e-20)
        if self.luck is None:
            return whole * np.minimum(share, 1)
        variance = self._relative_variance(age, ratio, denominators, self.luck)
        return whole * share_draws(share, variance, self.luck.ranks[age])

    def _relative_variance(
        self, age: int, ratio: Floats, denominators: Floats, luck: Luck
    ) -> Floats:
        fitted = self.fitted
        dispersion = fitted.dispersion[:, age, None, None].astype(np.float32) * luck.dispersion
        logs = (fitted.family.power - 2) * np.log(np.maximum(ratio, 1e-30))
        logs -= fitted.weighting * np.log(np.maximum(denominators, 1e-20))
        variance: Floats = dispersion * np.exp(np.minimum(logs, 40))
        return variance

    def _ratio(self, age: int, origins: slice, covariates: Mapping[str, Floats]) -> Floats:
        fitted, future = self.fitted, self.fitted.line.future
        if fitted.family.link == "reciprocal":
            predictor = self._curve(self.parameters, age, origins, covariates)
            if (predictor <= 0).any():
                raise ModelError(
                    f"{future.claims.line}: filters.{fitted.ratio.name}: the reciprocal link gives "
                    f"a negative mean at development {age}; use smaller variances, or a log link"
                )
            return fitted.family.mean(predictor)
        predictor = self._drawn_curve(age, origins, covariates)
        if fitted.recipe.tail == "decay" and age >= future.triangle_ages:
            predictor = self._decaying(predictor, age, covariates)
        return fitted.family.mean(predictor)

    def _decaying(self, curve: Floats, age: int, covariates: Mapping[str, Floats]) -> Floats:
        """Follow the curve beyond the data, but only while it falls fast enough to end."""
        if self._last_curve is None:
            self._last_curve = self._drawn_curve(age - 1, slice(0, None), covariates)
        least_fall = SLOWEST_DECAY / self.fitted.line.claims.grid.per_year
        self._held_down = self._held_down + np.maximum(curve - self._last_curve + least_fall, 0)
        self._last_curve = curve
        return curve - self._held_down

    def _drawn_curve(self, age: int, origins: slice, covariates: Mapping[str, Floats]) -> Floats:
        curve = self._curve(self.parameters, age, origins, covariates)
        if self.luck is None:
            return curve
        curve += self.luck.calendar[self.fitted.line.future.ahead[origins, age]]
        if self.fitted.settings.cv or self.fitted.settings.family in ("gamma", "lognormal"):
            return curve
        centre = self._curve(self.fitted.estimate, age, origins, covariates)
        error = curve - centre
        # Replace the error, where it is positive, by priors.BEND * arcsinh(error / priors.BEND).
        return centre + np.minimum(error, priors.BEND * np.arcsinh(error / priors.BEND))

    def _curve(
        self, parameters: Floats, age: int, origins: slice, covariates: Mapping[str, Floats]
    ) -> Floats:
        fitted, design = self.fitted, self.fitted.design
        static = parameters[: design.statics]
        drifting = parameters[design.statics :].reshape(design.origins, -1, static.shape[1])
        curve: Floats = fitted.static_grid[:, origins, age] @ static
        columns = fitted.basis_grid[:, origins, age, :, None].astype(np.float32)
        for number, (term, place) in enumerate(zip(design.terms, design.places, strict=True)):
            drifts = design.drifts[number]
            values = drifting[origins, place] if drifts else static[place]
            if parse_formula(term.formula).variables & COVARIATES:
                curve = curve + self._unfolding(term.formula, age, origins, covariates) * values
            elif drifts:
                curve += columns[:, :, number] * values
        return curve

    def _unfolding(
        self, text: str, age: int, origins: slice, covariates: Mapping[str, Floats]
    ) -> Floats:
        formula, variables = parse_formula(text), dict(covariates)
        if formula.variables - COVARIATES:
            grid = grid_variables(self.fitted.line, self.fitted.recipe)
            variables |= {
                "j": grid["j"][..., age, None].astype(np.float32),
                "i": grid["i"][:, origins].astype(np.float32),
                "L": grid["L"].astype(np.float32),
                "segment": grid["segment"],
            }
        return formula.evaluate(variables)


Forecasts = Mapping[FilterName, Forecast]


def per_replicate(values: Floats, forecasts: Forecasts) -> Floats:
    """A (segment, origin) array, copied for each replicate."""
    replicates = next(iter(forecasts.values())).parameters.shape[1]
    return np.repeat(values[:, :, None].astype(np.float32), replicates, axis=2)


def at_filtered_parameters(filters: Sequence[FittedRatio]) -> Forecasts:
    """Forecasts as in McGuire's Table 4.2: at each origin's parameters, with no uncertainty."""
    return {
        fitted.ratio.name: Forecast(
            fitted,
            (fitted.prior_mean + fitted.fit.weights @ fitted.fit.posterior.filtered)[
                :, None
            ].astype(np.float32),
        )
        for fitted in filters
    }
