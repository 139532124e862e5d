import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from robot.errors import ModelError
from robot.filters.kalman import Epoch, Gaussian, kalman_filter, smooth

LENGTHS = [5, 4, 0, 5, 3, 2, 1]


def problem(singular):
    random = np.random.default_rng(1)
    rows = [
        Epoch(random.normal(size=(n, 4)), random.normal(size=n), random.uniform(0.1, 2, n))
        for n in LENGTHS
    ]
    rows[1].values[2] = np.nan
    transition = np.eye(4) + 0.2 * random.normal(size=(4, 4))
    start, drift = random.normal(size=(2, 4, 4))
    if singular:  # The last parameter is known, and only one combination of the rest drifts.
        transition[3], start[3], drift[3], drift[:, 1:] = [0, 0, 0, 1], 0, 0, 0
    return rows, Gaussian(random.normal(size=4), start @ start.T), transition, drift @ drift.T


def by_statsmodels(rows, start, transition, drift):
    values = np.full((len(rows), 5), np.nan)
    design, variance = np.zeros((5, 4, len(rows))), np.zeros((5, 5, len(rows)))
    for number, row in enumerate(rows):
        n = row.values.size
        values[number, :n], design[:n, :, number] = row.values, row.design
        variance[:n, :n, number] = np.diag(row.variance)
    model = KalmanSmoother(5, 4)
    model.bind(values)
    model.design, model.obs_cov = design, variance
    model.transition, model.selection, model.state_cov = transition, np.eye(4), drift
    model.initialize_known(
        transition @ start.mean, transition @ start.covariance @ transition.T + drift
    )
    return model.smooth()


@pytest.mark.parametrize("singular", [False, True])
def test_the_filter_and_smoother_agree_with_statsmodels(singular):
    rows, start, transition, drift = problem(singular)
    peer = by_statsmodels(rows, start, transition, drift)
    filtered = kalman_filter(rows, start, transition, drift)
    smoothed = smooth(filtered, transition, drift)
    np.testing.assert_allclose(filtered.means, peer.filtered_state.T, atol=1e-10)
    np.testing.assert_allclose(filtered.covariances, peer.filtered_state_cov.T, atol=1e-10)
    np.testing.assert_allclose(smoothed.means, peer.smoothed_state.T, atol=1e-10)
    np.testing.assert_allclose(smoothed.covariances, peer.smoothed_state_cov.T, atol=1e-10)
    innovations, sd = np.concatenate(filtered.innovations), np.concatenate(filtered.innovation_sd)
    density = -np.log(sd * np.sqrt(2 * np.pi)) - innovations**2 / 2
    assert np.isnan(density).sum() == 1
    assert np.nansum(density) == pytest.approx(peer.llf_obs.sum())
    np.testing.assert_allclose(filtered.innovations[3], peer.standardized_forecasts_error[:, 3])


def test_precise_data_after_a_vague_start_leaves_the_right_small_variance():
    rows = [Epoch(np.ones((1, 1)), np.array([3.0]), np.array([1e-9]))] * 4
    start = Gaussian(np.zeros(1), np.array([[1e9]]))
    filtered = kalman_filter(rows, start, np.eye(1), np.zeros((1, 1)))
    np.testing.assert_allclose(filtered.covariances.ravel(), 1e-9 / np.arange(1, 5), rtol=1e-6)


def test_the_smoother_moves_parameters_of_very_different_scales():
    scale = np.array([1e4, 1e-6])
    rows = [Epoch(np.diag(1 / scale), np.full(2, y), np.ones(2)) for y in (0.0, 5.0)]
    drift = np.diag(scale**2)
    filtered = kalman_filter(rows, Gaussian(np.zeros(2), drift), np.eye(2), drift)
    np.testing.assert_allclose(smooth(filtered, np.eye(2), drift).means[0] / scale, [1.25, 1.25])


def test_variances_beyond_the_arithmetic_are_refused():
    rows = [Epoch(np.ones((2, 1)), np.ones(2), np.full(2, 1e-30))]
    with pytest.raises(ModelError, match="too far apart"):
        kalman_filter(rows, Gaussian(np.zeros(1), np.eye(1)), np.eye(1), np.zeros((1, 1)))
