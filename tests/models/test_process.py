import numpy as np
import pytest
from scipy.stats import gamma

from robot.models.projection.process_error import RANKS, gamma_draws, share_draws

EVERY_RANK = np.arange(RANKS)


@pytest.mark.parametrize("cv", [0.001, 0.1, 0.37, 1.0, 4.0, 11.0])
def test_gamma_draws_have_the_mean_and_cv_asked_for(cv):
    draws = gamma_draws(np.array(50.0), np.full(RANKS, cv**2), EVERY_RANK)
    assert draws.mean() == pytest.approx(50, rel=1e-3)
    assert draws.std() == pytest.approx(50 * cv, rel=5e-3)
    assert draws.min() >= 0


@pytest.mark.parametrize("cv", [0.1, 0.37, 1.0])
def test_gamma_draws_have_the_gamma_s_percentiles(cv):
    draws = gamma_draws(np.array(1.0), np.full(RANKS, cv**2), EVERY_RANK)
    exact = gamma(cv**-2, scale=cv**2).ppf([0.25, 0.5, 0.75, 0.95])
    np.testing.assert_allclose(np.percentile(draws, [25, 50, 75, 95]), exact, atol=0.04 * cv)


@pytest.mark.parametrize(("share", "cv", "sd"), [(0.25, 0.2, 0.05), (0.5, 9.0, 0.5), (1.0, 0.3, 0)])
def test_a_share_keeps_its_mean_and_stays_between_nil_and_one(share, cv, sd):
    draws = share_draws(np.array(share), np.array(cv**2), EVERY_RANK)
    assert (draws.mean(), draws.std()) == pytest.approx((share, sd), abs=1e-3)
    assert 0 <= draws.min() <= draws.max() <= 1
