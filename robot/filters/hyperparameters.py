"""Candidate settings: a fixed, balanced sample from a weak prior on the filter's step sizes."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from robot.arrays import Bools, Floats, Ints

CANDIDATES = 32
FIXED = -1  # The hyperparameter of a standard deviation that is not tuned.
# A second sample is drawn around the first one's best part. It is at least this wide, in prior
# standard deviations, because a few heavy weights understate the spread.
LEAST_SPREAD = 0.5


@dataclass(frozen=True, eq=False)
class Prior:
    """Log-normal priors on standard deviations. Those that share a hyperparameter move as one."""

    median: Floats  # (v,)
    hyperparameter: Ints  # (v,)
    spread: Floats  # (hyperparameters,): the standard deviation of each one's logarithm
    bases: Bools  # (alternatives, v): which terms each alternative basis has


@dataclass(frozen=True, eq=False)
class Candidates:
    deviates: Floats  # (K, hyperparameters): each one's logarithm, in prior standard deviations
    log_prior: Floats  # (K,): the prior's density over that of the sample
    sd: Floats  # (K, v)


@cache
def _balanced(hyperparameters: int) -> Floats:
    """Normal points in opposite pairs, with a mean of exactly 0 and a covariance of exactly 1."""
    half = np.random.default_rng(2007).standard_normal((CANDIDATES // 2, hyperparameters))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return np.vstack([half, -half])


def _at(prior: Prior, deviates: Floats, log_prior: Floats, bases: Bools) -> Candidates:
    log_multiples = np.column_stack(
        [deviates * prior.spread, np.zeros(len(deviates))]
    )  # Last is FIXED.
    return Candidates(
        deviates, log_prior, prior.median * np.exp(log_multiples[:, prior.hyperparameter]) * bases
    )


def central(prior: Prior) -> Candidates:
    """The one candidate at the prior's medians, with every term."""
    every_term = prior.bases.any(axis=0, keepdims=True)
    return _at(prior, np.zeros((1, len(prior.spread))), np.zeros(1), np.asarray(every_term))


def sample(prior: Prior, earlier: tuple[Candidates, Floats] | None = None) -> Candidates:
    """Candidates from the prior or, by importance sampling, around earlier weighted ones."""
    points = _balanced(len(prior.spread)) if len(prior.spread) else np.zeros((len(prior.bases), 0))
    deviates = points
    if earlier is not None:
        candidates, weights = earlier
        centre = weights @ candidates.deviates
        spread = np.sqrt(weights @ (candidates.deviates - centre) ** 2)
        deviates = centre + points * np.clip(spread, LEAST_SPREAD, 1)
    log_prior = ((points**2).sum(axis=1) - (deviates**2).sum(axis=1)) / 2
    return _at(prior, deviates, log_prior, prior.bases[np.arange(len(deviates)) % len(prior.bases)])
