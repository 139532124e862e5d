"""The Kalman filter (McGuire's equations 2.4 to 2.10) and its smoother."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.errors import ModelError


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: Floats  # (d,)
    covariance: Floats  # (d, d), and may be singular.


@dataclass(frozen=True, eq=False)
class Epoch:
    """One epoch's observations, which may be none. Their errors are independent."""

    design: Floats  # (n, d)
    values: Floats  # (n,), with NaN for an unknown.
    variance: Floats  # (n,)

    def where(self, kept: Bools) -> "Epoch":
        if kept.all():
            return self
        return Epoch(self.design[kept], self.values[kept], self.variance[kept])


@dataclass(frozen=True, eq=False)
class States:
    means: Floats  # (rows, d)
    covariances: Floats  # (rows, d, d)


@dataclass(frozen=True, eq=False)
class Filtered(States):
    """Each cell's surprise, given the earlier rows and the cells before it in its own."""

    innovations: list[Floats]  # Whitened by the Cholesky factor of (2.7). NaN for an unknown.
    innovation_sd: list[Floats]  # That factor's diagonal.


def predict(state: Gaussian, transition: Floats, drift: Floats) -> Gaussian:
    """Equations 2.4 and 2.5."""
    return Gaussian(transition @ state.mean, transition @ state.covariance @ transition.T + drift)


def update(prior: Gaussian, row: Epoch) -> tuple[Gaussian, Floats, Floats]:
    """Equations 2.6 to 2.10 on known cells: the posterior, the innovations and their sd."""
    if not row.values.size:
        return prior, np.empty(0), np.empty(0)
    cross = row.design @ prior.covariance
    forecast_covariance = cross @ row.design.T
    forecast_covariance.flat[:: row.values.size + 1] += row.variance
    try:
        factor = np.linalg.cholesky(forecast_covariance)
    except np.linalg.LinAlgError as error:
        raise ModelError(
            "the filter's variances are too far apart in size: the cells' are too small, "
            "or the parameters' too large"
        ) from error
    whiten = np.linalg.inv(factor)
    innovations = whiten @ (row.values - row.design @ prior.mean)
    whitened_cross = whiten @ cross
    gain = whitened_cross.T @ whiten
    covariance = prior.covariance - gain @ cross
    # Joseph's form of (2.10). This term is nil in exact arithmetic, and otherwise cancels the
    # rounding in the line above, which would swamp a variance that precise data has made small.
    covariance -= (covariance @ row.design.T - gain * row.variance) @ gain.T
    mean = prior.mean + innovations @ whitened_cross
    return Gaussian(mean, (covariance + covariance.T) / 2), innovations, factor.diagonal()


def kalman_filter(
    rows: Sequence[Epoch], start: Gaussian, transition: Floats, drift: Floats
) -> Filtered:
    """Filter the rows in turn. `start` is the state before the first, so it drifts too."""
    size = start.mean.size
    filtered = Filtered(np.empty((len(rows), size)), np.empty((len(rows), size, size)), [], [])
    state = start
    for number, row in enumerate(rows):
        known = ~np.isnan(row.values)
        surprise = np.full((2, known.size), np.nan)
        state, surprise[0, known], surprise[1, known] = update(
            predict(state, transition, drift), row.where(known)
        )
        filtered.means[number], filtered.covariances[number] = state.mean, state.covariance
        filtered.innovations.append(surprise[0])
        filtered.innovation_sd.append(surprise[1])
    return filtered


def smooth(filtered: States, transition: Floats, drift: Floats) -> States:
    """Each row's state given every row (Rauch, Tung and Striebel)."""
    means, covariances = filtered.means.copy(), filtered.covariances.copy()
    cross = filtered.covariances[:-1] @ transition.T
    gains = cross @ _generalised_inverse(transition @ cross + drift)
    for number in reversed(range(len(gains))):
        gain = gains[number]
        kept = np.eye(len(gain)) - gain @ transition
        means[number] += gain @ (means[number + 1] - transition @ means[number])
        covariances[number] = (
            kept @ covariances[number] @ kept.T + gain @ (drift + covariances[number + 1]) @ gain.T
        )
    return States(means, covariances)


def _generalised_inverse(covariances: Floats) -> Floats:
    """Inverted as correlations, so that a parameter on a small scale is not taken for fixed."""
    sd = np.sqrt(np.abs(np.diagonal(covariances, axis1=1, axis2=2)))
    sd = np.where(sd > 0, sd, 1)
    scale = sd[:, :, None] * sd[:, None, :]
    inverse: Floats = np.linalg.pinv(covariances / scale, rtol=1e-13, hermitian=True) / scale
    return inverse


def principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """The variances and directions (as rows) in which the state is free to move."""
    variances, columns = np.linalg.eigh(covariance)
    free = variances > np.finfo(float).eps * variances.max(initial=0)
    return variances[free], columns.T[free]
