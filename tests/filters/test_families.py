import numpy as np
import pytest
from statsmodels.genmod import families as peer

from robot.filters.families import GAMMA, POISSON, Family

MEAN = np.array([2.0, 3.0, 50.0, 0.2])
VALUES = np.array([1.0, 3.0, 80.0, 0.01])


@pytest.mark.parametrize(
    ("family", "other"),
    [
        (POISSON, peer.Poisson()),
        (GAMMA, peer.Gamma(peer.links.Log())),
        (Family(1.3), peer.Tweedie(var_power=1.3)),
        (Family(2, "reciprocal"), peer.Gamma(peer.links.Log())),
    ],
)
def test_deviance_and_scoring_agree_with_statsmodels(family, other):
    link = peer.links.Log() if family.link == "log" else peer.links.InversePower()
    response, weight = family.linearise(VALUES, link(MEAN))
    np.testing.assert_allclose(response, link(MEAN) + link.deriv(MEAN) * (VALUES - MEAN))
    np.testing.assert_allclose(1 / weight, link.deriv(MEAN) ** 2 * other.variance(MEAN))
    expected = other.resid_dev(VALUES, MEAN) ** 2
    np.testing.assert_allclose(family.deviance(VALUES, MEAN), expected, atol=1e-12)


@pytest.mark.parametrize("power", [1, 1.3, 1.99, 2])
def test_deviance_is_finite_and_keeps_rising_through_zero(power):
    deviance = Family(power).deviance(np.array([4, 1, 1e-9, 0, -1, -50]), np.full(6, 4.0))
    assert np.isfinite(deviance).all()
    assert (np.diff(deviance) > 0).all()


def test_a_poisson_zero_has_its_exact_deviance():
    np.testing.assert_allclose(POISSON.deviance(np.zeros(4), MEAN), 2 * MEAN)
