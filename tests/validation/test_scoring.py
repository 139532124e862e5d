import numpy as np
import pytest
from scipy import stats

from robot.validation.scoring import (
    LEVELS,
    ScoredForecast,
    calibration,
    percentiles_from_moments,
    relative_errors,
)


@pytest.mark.parametrize("z", [-1.5, 0.2, 2.0])
def test_rank_and_crps_agree_with_the_normal_s_closed_forms(z):
    outcome = ScoredForecast(100 + 10 * z, 100, stats.norm(100, 10).ppf(LEVELS))
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert outcome.crps == pytest.approx(10 * exact, rel=0.015)
    assert outcome.rank == pytest.approx(stats.norm.cdf(z), abs=0.005)


def test_a_certain_forecast_that_comes_true_is_in_the_middle():
    outcome = ScoredForecast(0, 0, np.zeros(99))
    assert (outcome.rank, outcome.crps) == (0.5, 0)


def test_percentiles_from_moments_are_those_of_the_log_normal():
    peer = stats.lognorm(0.4, scale=50)
    np.testing.assert_allclose(percentiles_from_moments(peer.mean(), peer.std()), peer.ppf(LEVELS))


def test_the_calibration_distance_is_kolmogorov_and_smirnov_s():
    ranks = np.random.default_rng(0).beta(2, 3, 50)
    assert calibration(ranks)["ks"] == pytest.approx(stats.kstest(ranks, "uniform").statistic)


def test_relative_errors_leave_out_outcomes_of_nil():
    outcomes = [
        ScoredForecast(100, 90),
        ScoredForecast(-10, -8),
        ScoredForecast(0, 5),
        ScoredForecast(10, 4),
    ]
    expected = {"mean_error": 0.3, "median_error": 0.2, "bias": -0.1}
    assert vars(relative_errors(outcomes)) == pytest.approx(expected)
