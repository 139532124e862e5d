"""The identities of Gluck and Venter (2009), sections 5 and 7."""

import numpy as np
from pytest import approx

from robot.classical.gwa import choose_adaptive_variance, smooth

RNG = np.random.default_rng(0)
ESTIMATES = RNG.normal(size=8).cumsum()
COVARIANCE = np.cov(RNG.normal(size=(8, 20)))


def average_weights(covariance):
    weights = np.linalg.solve(covariance, np.ones(len(covariance)))
    return weights / weights.sum()


def test_each_value_is_the_papers_generalised_weighted_average():
    weights = []
    for point in range(8):
        away = np.arange(8) - point
        shared_steps = np.minimum.outer(abs(away), abs(away)) * (np.outer(away, away) > 0)
        weights.append(average_weights(COVARIANCE + 0.7 * shared_steps))
    smoothed = smooth(ESTIMATES, COVARIANCE, 0.7)
    assert smoothed.values == approx(weights @ ESTIMATES)
    assert smoothed.degrees_of_freedom == approx(np.trace(weights))


def test_no_adaptive_variance_gives_one_generalised_least_squares_average():
    smoothed = smooth(ESTIMATES, COVARIANCE, 0)
    assert smoothed.values == approx(np.full(8, average_weights(COVARIANCE) @ ESTIMATES))
    assert smoothed.degrees_of_freedom == approx(1)


def test_a_huge_adaptive_variance_gives_the_raw_estimates():
    smoothed = smooth(ESTIMATES, COVARIANCE, 1e12)
    assert smoothed.values == approx(ESTIMATES)
    assert smoothed.degrees_of_freedom == approx(8)


def test_it_is_the_diffuse_random_walk_kalman_smoother():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    model = UnobservedComponents(ESTIMATES, "local level", use_exact_diffuse=True)
    kalman = model.smooth([0.5, 0.2])
    smoothed = smooth(ESTIMATES, 0.5 * np.eye(8), 0.2)
    assert smoothed.values == approx(kalman.smoothed_state[0])
    assert np.diag(smoothed.covariance) == approx(kalman.smoothed_state_cov[0, 0])


def test_other_estimates_follow_as_in_a_penalised_regression():
    differences = np.diff(np.eye(8)[3:], axis=0)
    precision = np.linalg.inv(COVARIANCE)
    covariance = np.linalg.inv(precision + differences.T @ differences / 0.3)
    smoothed = smooth(ESTIMATES, COVARIANCE, 0.3, slice(3, None))
    assert smoothed.values == approx(covariance @ precision @ ESTIMATES)
    assert smoothed.covariance == approx(covariance)


def test_differences_of_noisy_levels_are_not_mistaken_for_signal():
    rng = np.random.default_rng(1)
    differences = np.diff(np.eye(21), axis=0)
    noise = 0.02**2 * differences @ differences.T
    series = 0.1 + rng.normal(0, 0.02, (200, 21)) @ differences.T
    correlations = [np.corrcoef(trends[1:], trends[:-1])[0, 1] for trends in series]
    assert np.mean(correlations) == approx(-0.5, abs=0.03)
    chosen = [choose_adaptive_variance(trends, noise, np.log(21)) for trends in series]
    assert np.mean(np.equal(chosen, 0)) > 0.75
    errors = [smooth(t, noise, s).values - 0.1 for t, s in zip(series, chosen, strict=True)]
    assert np.std(errors) < 0.15 * series.std()


def test_the_chosen_variance_is_near_that_of_a_real_random_walk():
    rng = np.random.default_rng(2)
    estimates = rng.normal(0, 0.5, 300).cumsum() + rng.normal(size=300)
    assert 0.1 < choose_adaptive_variance(estimates, np.eye(300), 2) < 0.6
