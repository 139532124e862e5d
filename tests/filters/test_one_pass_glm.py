from pathlib import Path

import numpy as np
import pytest

from robot.errors import ModelError
from robot.filters.families import GAMMA, POISSON, Family
from robot.filters.kalman import Epoch, Gaussian
from robot.filters.one_pass_glm import one_pass_glm_filter
from robot.models.specification.formula import parse_formula

DESIGN = np.column_stack([np.ones(5), np.linspace(0, 1, 5)])
PRIOR = Gaussian(np.array([1.0, 0.5]), np.array([[0.04, -0.01], [-0.01, 0.03]]))
VALUES = np.array([4.1, 2.2, 0.0, 6.3, 5.0])


def one_row(values, family, update, prior=PRIOR, dispersion=0.3, design=DESIGN):
    row = Epoch(design, np.asarray(values, float), np.full(len(values), dispersion))
    size = prior.mean.size
    states = one_pass_glm_filter([row], prior, np.eye(size), np.zeros((size, size)), family, update)
    return states.means[0], states.covariances[0]


def integrated(log_likelihood, prior):
    """The posterior's mode, mean and covariance on a fine grid."""
    axis = np.linspace(-4.5, 4.5, 401)
    standard = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    points = prior.mean + standard @ np.linalg.cholesky(prior.covariance).T
    height = log_likelihood(points @ DESIGN.T).sum(axis=1) - (standard**2).sum(axis=1) / 2
    weights = np.exp(height - height.max())
    mean = np.average(points, axis=0, weights=weights)
    return points[height.argmax()], mean, np.cov(points.T, aweights=weights, ddof=0)


@pytest.mark.parametrize(
    ("family", "values", "log_likelihood"),
    [
        (GAMMA, VALUES, lambda y, eta: -y * np.exp(-eta) - eta),
        (POISSON, VALUES, lambda y, eta: y * eta - np.exp(eta)),
        (Family(1.5), VALUES, lambda y, eta: -2 * y * np.exp(-eta / 2) - 2 * np.exp(eta / 2)),
        (Family(2, "reciprocal"), VALUES / 4, lambda y, eta: np.log(eta) - y * eta),
    ],
)
def test_an_update_agrees_with_numerical_integration(family, values, log_likelihood):
    mode, mean, covariance = integrated(lambda eta: log_likelihood(values, eta) / 0.3, PRIOR)
    at_mode, _ = one_row(values, family, "mode")
    shifted, spread = one_row(values, family, "second_order")
    np.testing.assert_allclose(at_mode, mode, atol=0.003)  # The grid's spacing.
    np.testing.assert_allclose(shifted, mean, atol=3e-4)
    np.testing.assert_allclose(spread, covariance, rtol=0.02)
    assert np.abs(shifted - mean).max() < np.abs(at_mode - mean).max() / 10


def test_appendix_a_is_within_its_sign_ambiguity_of_numerical_integration():
    prior = Gaussian(PRIOR.mean, PRIOR.covariance / 40)
    values = 2 * VALUES
    _, mean, covariance = integrated(lambda eta: (-values * np.exp(-eta) - eta) / 0.3, prior)
    ours, spread = one_row(values, GAMMA, "appendix_a", prior)
    # Half a variance is taken off along each axis and put back along one that may be reversed.
    ambiguity = np.trace(prior.covariance)
    assert np.abs(ours - mean).max() < ambiguity < np.abs(prior.mean - mean).max() / 5
    np.testing.assert_allclose(spread, covariance, rtol=0.03)


@pytest.mark.parametrize("update", ["mode", "second_order", "appendix_a"])
def test_an_unknown_cell_is_left_out_and_a_fixed_parameter_stays_fixed(update):
    prior = Gaussian(PRIOR.mean, np.diag([0.01, 0]))
    with_gap, spread = one_row([*VALUES[:4], np.nan], GAMMA, update, prior)
    without, _ = one_row(VALUES[:4], GAMMA, update, prior, design=DESIGN[:4])
    np.testing.assert_allclose(with_gap, without)
    assert (with_gap[1], spread[1, 1]) == (0.5, 0)
    np.testing.assert_array_equal(one_row([np.nan] * 5, GAMMA, update)[0], PRIOR.mean)


@pytest.mark.parametrize("family", [POISSON, Family(1.3), GAMMA])
def test_negative_cells_count_in_full(family):
    values = np.random.default_rng(2).normal(10, 12, (60, 20))  # A fifth are negative.
    rows = [Epoch(np.ones((20, 1)), row, np.full(20, 144 / 10**family.power)) for row in values]
    start = Gaussian(np.log([10.0]), np.array([[0.1]]))
    level = one_pass_glm_filter(rows, start, np.eye(1), np.zeros((1, 1)), family).means[-1, 0]
    assert np.exp(level) == pytest.approx(values.mean(), rel=0.02)
    assert np.maximum(values, 0).mean() > 1.1 * values.mean()


@pytest.mark.parametrize("family", [POISSON, Family(1.3), GAMMA])
def test_a_row_of_recoveries_lowers_the_curve_without_sinking_it(family):
    mean, _ = one_row(np.full(5, -20.0), family, "second_order")
    assert -2 < mean[0] < PRIOR.mean[0]


@pytest.mark.parametrize("family", [POISSON, GAMMA])
@pytest.mark.parametrize("level", [-10.0, 25.0])
def test_the_mode_is_found_from_a_start_that_is_far_out(family, level):
    prior = Gaussian(np.array([level]), np.array([[1e4]]))
    mean, _ = one_row(VALUES * 1e3, family, "mode", prior, design=DESIGN[:, :1])
    assert np.exp(mean[0]) == pytest.approx(VALUES.mean() * 1e3, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "update", "prior", "message"),
    [
        (POISSON, "appendix_a", PRIOR, "gamma family"),
        (Family(2, "reciprocal"), "mode", Gaussian(-PRIOR.mean, np.eye(2)), "row 1 is not a pos"),
        (GAMMA, "mode", Gaussian(PRIOR.mean * 1e3, np.eye(2)), "row 1 is not a positive"),
    ],
)
def test_settings_that_cannot_work_are_refused(family, update, prior, message):
    with pytest.raises(ModelError, match=message):
        one_row(VALUES, family, update, prior)


def test_appendix_a_refuses_when_its_logarithm_has_no_argument():
    # The update is not symmetric, so it breaks down along an axis or against it.
    with pytest.raises(ModelError, match="breaks down"):
        for sign in (1, -1):
            one_row(
                [0.01] * 5,
                GAMMA,
                "appendix_a",
                Gaussian(sign * PRIOR.mean, np.eye(2)),
                design=sign * DESIGN,
            )


# McGuire (2007), section 4. The CVs and the 22 development years are inferred from Table 4.2.
BASIS = np.column_stack(
    [
        parse_formula(term).evaluate({"j": np.arange(1, 23)})
        for term in ("1", "j - 1", "log(j)", "I(j = 1)")
    ]
)
CV = np.array([0.3] * 6 + [0.4, 0.4, 0.45, 0.6, 0.6, 0.6, 0.7, 0.7, 0.8, 0.8])
TABLE_4_1 = Gaussian(np.array([7.661, -0.669, 2.541, 0.460]), np.diag([1e-3, 5e-4, 5e-4, 1e-3]))
TABLE_4_2_FROM_1986 = [2947, 5285, 6858, 12149, 20205, 28910, 44442, 52551, 61467, 68180]


@pytest.fixture(scope="module")
def motor():
    """Payments per claim incurred in dollars, by origin, and the numbers of claims."""
    path = Path(__file__).parents[2] / "lines_of_business/published/motor_bi.csv"
    cells = np.genfromtxt(path, delimiter=",", names=True)
    origins = [cells[cells["origin"] == year] for year in range(1980, 1996)]
    ppci = [1000 * origin["paid"] / origin["ultimate_claims"] for origin in origins]
    return ppci, np.array([origin["ultimate_claims"][0] for origin in origins])


def test_regression_on_1983_to_1985_gives_table_4_1(motor):
    average = [np.mean([row[j] for row in motor[0][3:6] if j < row.size]) for j in range(13)]
    estimates = np.linalg.lstsq(BASIS[:13], np.log(average))[0]
    np.testing.assert_allclose(estimates, TABLE_4_1.mean, atol=0.005)


@pytest.mark.parametrize(
    ("update", "recomputed"),
    [("mode", 310_120), ("second_order", 313_065), ("appendix_a", 313_178)],
)
def test_forecasts_at_the_filtered_parameters_give_table_4_2(motor, update, recomputed):
    ppci, claims = motor
    rows = [Epoch(BASIS[: row.size], row, CV[: row.size] ** 2) for row in ppci]
    means = one_pass_glm_filter(
        rows, TABLE_4_1, np.eye(4), TABLE_4_1.covariance, GAMMA, update
    ).means
    per_claim = [
        np.exp(BASIS[row.size :] @ mean).sum() for row, mean in zip(ppci, means, strict=True)
    ]
    reserves = claims * per_claim / 1000
    assert reserves.sum() == pytest.approx(recomputed, rel=1e-5)
    assert reserves.sum() == pytest.approx(307_337, rel=0.02)
    np.testing.assert_allclose(reserves[6:], TABLE_4_2_FROM_1986, rtol=0.04)
