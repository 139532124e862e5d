"""The Kalman filter and smoother for many candidate settings at once.

Terms that never drift are carried as extra columns of the data (de Jong's augmented filter), so
the recursion over rows handles only the few terms that do. The result is that of `kalman.py` on
the whole state. Axes: K candidates, n cells, I rows, p drifting terms, q static ones, and
m = q + I * p parameters, static first. Every parameter has a prior mean of zero.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot.arrays import Floats, Ints

# Keeps the backward gain defined for a term that is known exactly. Far below any real variance.
LEAST_VARIANCE = 1e-12


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The design of equations 2.1 and 2.2, with cells in order of row."""

    row: Ints  # (n,)
    rows: int
    drifting: Floats  # (n, p)
    static: Floats  # (n, q)
    transition: Floats  # (p, p)

    @property
    def sizes(self) -> tuple[int, int]:
        return self.drifting.shape[1], self.static.shape[1]

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        return self.row, np.arange(len(self.row)) - np.searchsorted(self.row, self.row)

    def by_row(self, cells: Floats) -> Floats:
        """(n, ...) as (I, longest row, ...), padded with zeros, so that rows multiply at once."""
        padded = np.zeros((self.rows, self._places[1].max() + 1, *cells.shape[1:]))
        padded[self._places] = cells
        return padded

    def predictor(self, parameters: Floats) -> Floats:
        p, q = self.sizes
        own = parameters[q:].reshape(self.rows, p)[self.row]
        predictor: Floats = self.static @ parameters[:q] + (self.drifting * own).sum(axis=1)
        return predictor

    def predictor_variance(self, covariance: Floats) -> Floats:
        """A cell meets only its own row's drifting terms, so most of the covariance is not used."""
        (p, q), rows = self.sizes, np.arange(self.rows)
        drifting = self.by_row(self.drifting)
        mixed = (drifting @ covariance[q:, :q].reshape(self.rows, p, q))[self._places]
        own = covariance[q:, q:].reshape(self.rows, p, self.rows, p)[rows, :, rows]
        variance: Floats = (drifting @ own * drifting).sum(axis=2)[self._places]
        variance += np.vecdot(self.static @ covariance[:q, :q] + 2 * mixed, self.static)
        return np.maximum(variance, 0)

    @property
    def design(self) -> Floats:
        """Cells by parameters, (n, m). It is mostly zeros, and too large to keep."""
        cells, (p, _) = len(self.row), self.sizes
        own = np.zeros((cells, self.rows, p))
        own[np.arange(cells), self.row] = self.drifting
        return np.hstack([self.static, own.reshape(cells, -1)])

    @cached_property
    def propagation(self) -> Floats:
        """How static terms, the start and each row's drift add up to the parameters: (m, m + p)."""
        (p, q), rows = self.sizes, self.rows
        matrix = np.zeros((q + rows * p, q + (rows + 1) * p))
        matrix[:q, :q] = np.eye(q)
        state = np.eye(p, matrix.shape[1], q)
        for row in range(rows):
            state = self.transition @ state + np.eye(p, matrix.shape[1], q + (row + 1) * p)
            matrix[q + row * p : q + (row + 1) * p] = state
        return matrix


@dataclass(frozen=True, eq=False)
class Variances:
    """Each candidate's prior variances."""

    static: Floats  # (K, q)
    start: Floats  # (K, p)
    drift: Floats  # (K, p)

    def __getitem__(self, chosen: Ints) -> "Variances":
        return Variances(self.static[chosen], self.start[chosen], self.drift[chosen])

    def of_sources(self, rows: int) -> Floats:
        """In the order of the columns of `StateSpace.propagation`."""
        return np.hstack([self.static, self.start, np.tile(self.drift, rows)])


@dataclass(frozen=True, eq=False)
class ForwardPass:
    """One forward pass. Given static terms s, row i's filtered mean is `columns[i] @ [-s, 1]`."""

    columns: Floats  # (K, I, p, q + 1)
    covariances: Floats  # (K, I, p, p), given the static terms
    static_precision: Floats  # (K, q, q), of the static terms over their prior sd
    static_score: Floats  # (K, q), likewise
    variances: Variances
    log_likelihood: Floats  # (K,): the sum of the rows' one-step predictive log densities

    def __getitem__(self, chosen: Ints) -> "ForwardPass":
        return ForwardPass(
            self.columns[chosen],
            self.covariances[chosen],
            self.static_precision[chosen],
            self.static_score[chosen],
            self.variances[chosen],
            self.log_likelihood[chosen],
        )


@dataclass(frozen=True, eq=False)
class Posterior:
    """All the parameters given all the data."""

    mean: Floats  # (K, m)
    covariance: Floats  # (K, m, m)
    filtered: Floats  # (K, m): each row's drifting terms as they stood before later rows


def _diagonal(variances: Floats) -> Floats:
    return np.maximum(variances, LEAST_VARIANCE)[:, :, None] * np.eye(variances.shape[1])


def forward(
    space: StateSpace, variances: Variances, values: Floats, weights: Floats
) -> ForwardPass:
    """McGuire's equations 2.4 to 2.10, on each row's sufficient statistics.

    Her beta is `mean`, Theta `covariance`, Phi `transition`, R `drift`, X `space.drifting`, and
    V is 1 / `weights`. For each row, with `information` = X' V^-1 X and `cross` = X' V^-1 Y:

        mean = transition @ mean                                           (2.4)
        covariance = transition @ covariance @ transition' + drift         (2.5)
        covariance = (1 + covariance @ information)^-1 @ covariance        (2.10)
        mean = mean + covariance @ (cross - information @ mean)            (2.9)

    The gain (2.8) is the new `covariance` times X' V^-1, so L of (2.7), which has a row for each
    cell, is never formed. The likelihood needs only its determinant, det(V) det(`variance_ratio`),
    and `innovation_products`, the sum of (Y - X beta)' L^-1 (Y - X beta). Y has a column for the
    data and one for each static term, whose generalised least squares fit follows from those sums.
    """
    (p, q), rows, candidates = space.sizes, space.rows, len(variances.drift)
    root = np.sqrt(weights)[:, None]
    data = np.column_stack([space.static, values]) * root
    drifting = space.by_row(space.drifting * root)
    cross, information = drifting.mT @ space.by_row(data), drifting.mT @ drifting

    transition, identity, drift = space.transition, np.eye(p), _diagonal(variances.drift)
    mean: Floats = np.zeros((candidates, p, q + 1))
    covariance = _diagonal(variances.start)
    predicted, scores, columns = np.empty((3, candidates, rows, p, q + 1))
    variance_ratios, covariances = np.empty((2, candidates, rows, p, p))
    for row in range(rows):
        predicted[:, row] = mean = transition @ mean
        covariance = transition @ covariance @ transition.T + drift
        variance_ratios[:, row] = variance_ratio = identity + covariance @ information[row]
        # (P^-1 + X'WX)^-1 with no subtraction, so that it cannot lose its sign.
        covariances[:, row] = covariance = np.linalg.solve(variance_ratio, covariance)
        scores[:, row] = score = cross[row] - information[row] @ mean
        columns[:, row] = mean = mean + covariance @ score

    # The innovations' weighted sums of squares and products, for every column of the data.
    flat = (candidates, rows * p, q + 1)
    innovation_products = data.T @ data - cross.reshape(flat[1:]).T @ predicted.reshape(flat)
    innovation_products -= columns.reshape(flat).mT @ scores.reshape(flat)
    scale = np.column_stack([np.sqrt(variances.static), np.ones(candidates)])
    innovation_products *= scale[:, :, None] * scale[:, None, :]
    # Bordering by the data's column makes the factor's last entry give the residuals' sum.
    innovation_products += np.eye(q + 1)
    cholesky_diagonal = np.diagonal(np.linalg.cholesky(innovation_products), axis1=1, axis2=2)
    log_determinant = np.linalg.slogdet(variance_ratios)[1].sum(axis=1) + 2 * np.log(
        cholesky_diagonal[:, :q]
    ).sum(1)
    constant = np.log(2 * np.pi / weights[weights > 0]).sum()
    log_likelihood = -(constant + log_determinant + cholesky_diagonal[:, q] ** 2 - 1) / 2
    return ForwardPass(
        columns,
        covariances,
        innovation_products[:, :q, :q],
        innovation_products[:, :q, q],
        variances,
        log_likelihood,
    )


def backward(space: StateSpace, run: ForwardPass) -> Posterior:
    """The Rauch-Tung-Striebel smoother, kept joint across rows.

    With a row's filtered `covariance`, and from the last row back:

        gain = covariance @ transition' @ (transition @ covariance @ transition' + drift)^-1
        parameters[row] = (1 - gain @ transition) @ filtered + gain @ parameters[row + 1] + noise

    The noise is independent from row to row, with covariance `own`.
    """
    (p, q), rows, candidates = space.sizes, space.rows, len(run.columns)
    sd = np.sqrt(run.variances.static)
    inverse = np.linalg.inv(run.static_precision)
    static_mean = sd * (inverse @ run.static_score[:, :, None])[:, :, 0]
    static_covariance = inverse * sd[:, :, None] * sd[:, None, :]

    carried = space.transition @ run.covariances
    drift = _diagonal(run.variances.drift)[:, None]
    gains = np.linalg.solve(carried @ space.transition.T + drift, carried).mT
    gains[:, -1] = 0
    kept = np.eye(p) - gains @ space.transition
    own = kept @ run.covariances @ kept.mT + gains @ drift @ gains.mT  # Joseph form.

    # Each row as a linear function of the data's columns and of every later row's own noise.
    paths = np.zeros((candidates, rows, p, q + 1 + rows * p))
    paths[..., : q + 1] = kept @ run.columns
    roots = np.linalg.cholesky((own + own.mT) / 2 + 1e-15 * np.eye(p))
    for row in reversed(range(rows)):
        paths[:, row, :, q + 1 + row * p : q + 1 + (row + 1) * p] = roots[:, row]
        if row + 1 < rows:
            paths[:, row] += gains[:, row] @ paths[:, row + 1]
    stacked = paths.reshape(candidates, rows * p, q + 1 + rows * p)
    on_static, noise = -stacked[:, :, :q], stacked[:, :, q + 1 :]

    covariance = np.empty((candidates, q + rows * p, q + rows * p))
    covariance[:, :q, :q] = static_covariance
    covariance[:, q:, :q] = mixed = on_static @ static_covariance
    covariance[:, :q, q:] = mixed.mT
    covariance[:, q:, q:] = mixed @ on_static.mT + noise @ noise.mT
    at_mean = np.column_stack([-static_mean, np.ones(candidates)])[:, :, None]
    smoothed = stacked[:, :, : q + 1] @ at_mean
    filtered = run.columns.reshape(candidates, rows * p, q + 1) @ at_mean
    return Posterior(
        np.hstack([static_mean, smoothed[:, :, 0]]),
        covariance,
        np.hstack([static_mean, filtered[:, :, 0]]),
    )
