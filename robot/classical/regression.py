"""The regression core: weighted least squares, and the Poisson fit that repeats it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.classical.triangle import Triangle
from robot.errors import ModelError
from robot.limits import MAX_REGRESSION_CELLS

RANK_TOLERANCE = 1e-12  # Of an eigenvalue against the largest, once the columns are scaled alike.
ESTIMABLE_TOLERANCE = 1e-5
EXACT_FIT_TOLERANCE = 1e-8
MAX_ITERATIONS = 50
CONVERGENCE_TOLERANCE = 1e-9  # The change in the fitted payments, as a share of their total.
MAX_LOG_STEP = 3.0  # Longer scoring steps overshoot on thin cells.


@dataclass(frozen=True, eq=False)
class Design:
    """Named terms, with their values by (origin, development, term)."""

    names: tuple[str, ...]
    values: Floats

    @classmethod
    def of(cls, names: Sequence[str], values: Floats | Bools) -> "Design":
        return cls(tuple(names), np.asarray(values, dtype=float))

    def __add__(self, other: "Design") -> "Design":
        return Design(self.names + other.names, np.concatenate([self.values, other.values], axis=2))


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Floats
    inverse: Floats  # Of X'WX. A generalised inverse, where some terms say the same thing.
    undetermined: Floats  # Columns: the combinations of terms on which the data is silent.
    residual_squares: float
    observations: int
    exact: bool  # Whether the residuals are no more than rounding error.

    @property
    def rank(self) -> int:
        return len(self.coefficients) - int(self.undetermined.shape[1])

    @property
    def degrees_of_freedom(self) -> int:
        return self.observations - self.rank

    @property
    def scale(self) -> float:
        if self.degrees_of_freedom < 1:
            raise ModelError(
                f"it has {self.rank} parameters to fit to {self.observations} usable cells,"
                " which leaves nothing to measure its error"
            )
        return self.residual_squares / self.degrees_of_freedom

    @property
    def covariance(self) -> Floats:
        return self.scale * self.inverse

    def require_determined(self, rows: Floats) -> None:
        size = np.abs(rows) @ np.abs(self.undetermined)
        if (np.abs(rows @ self.undetermined) > ESTIMABLE_TOLERANCE * (1 + size)).any():
            raise ModelError("the usable cells do not determine all the parameters that it needs")

    def predict(self, rows: Floats) -> Floats:
        self.require_determined(rows)
        return rows @ self.coefficients


def constant(triangle: Triangle) -> Design:
    return Design.of(["constant"], np.ones((*triangle.paid.shape, 1)))


def f_probability(statistic: float, extra_df: int, residual_df: int) -> float:
    """The chance of so large an F statistic."""
    from scipy.special import fdtrc

    return float(fdtrc(extra_df, residual_df, statistic))


def parameters(
    names: Sequence[str], values: Floats, covariance: Floats
) -> dict[str, dict[str, float]]:
    """Estimates and standard errors by name, leaving out terms that no cell informs."""
    return {
        name: {"estimate": float(value), "standard_error": float(np.sqrt(max(variance, 0)))}
        for name, value, variance in zip(names, values, np.diag(covariance), strict=True)
        if value or variance
    }


def require_size(triangle: Triangle) -> None:
    if triangle.paid.size > MAX_REGRESSION_CELLS:
        raise ModelError(
            f"the line has {triangle.paid.size:,} cells, past and future, and the regression"
            f" methods take at most {MAX_REGRESSION_CELLS:,}"
        )


def least_squares(rows: Floats, response: Floats, weights: Floats | None = None) -> Regression:
    """Taylor and Ashe's equations (22), (23) and (28)."""
    if not len(response):
        raise ModelError("there are no usable cells")
    root = np.ones(len(response)) if weights is None else np.sqrt(weights)
    weighted, target = rows * root[:, None], response * root
    gram = weighted.T @ weighted
    if not (np.isfinite(gram).all() and np.isfinite(target).all()):
        raise ModelError("the data's amounts are too far apart in size to fit")
    used = np.diag(gram) > 0
    length = np.sqrt(np.diag(gram)[used])
    values, scaled = np.linalg.eigh(gram[np.ix_(used, used)] / np.outer(length, length))
    vectors = np.zeros((len(gram), len(values)))
    vectors[used] = scaled / length[:, None]
    kept = values > RANK_TOLERANCE * values.max(initial=0)
    inverse = vectors[:, kept] / values[kept] @ vectors[:, kept].T
    coefficients = inverse @ (weighted.T @ target)
    # One refinement wins back the digits that forming X'WX loses.
    coefficients += inverse @ (weighted.T @ (target - weighted @ coefficients))
    null_space = vectors[:, ~kept] / np.linalg.norm(vectors[:, ~kept], axis=0)
    undetermined = np.hstack([null_space, np.eye(len(gram))[:, ~used]])
    squares = float(((target - weighted @ coefficients) ** 2).sum())
    exact = bool(squares <= EXACT_FIT_TOLERANCE**2 * (target @ target + root @ root))
    return Regression(coefficients, inverse, undetermined, squares, len(response), exact)


def poisson(rows: Floats, paid: Floats, offset: Floats, start: Floats) -> tuple[Regression, Floats]:
    """The over-dispersed Poisson fit with a log link, and its means, from positive first guesses.

    Nil and negative payments count in full. The residual sum of squares is Pearson's.
    """
    means = start
    for _ in range(MAX_ITERATIONS):
        predictor = np.log(means) - offset
        fit = least_squares(rows, predictor + paid / means - 1, means)
        step = rows @ fit.coefficients - predictor
        updated = means * np.exp(step * MAX_LOG_STEP / max(np.abs(step).max(), MAX_LOG_STEP))
        if np.abs(means * step).sum() < CONVERGENCE_TOLERANCE * means.sum():
            return fit, updated
        means = updated
    raise ModelError("its Poisson fit does not settle: too many payments are nil or negative")
