"""Each source of a model's uncertainty on its own, against its closed form."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import chi2, norm

from robot.definition.loading import parse_definition
from robot.models.projection.forecast import Forecast, SimulatedErrors
from robot.uncertainty.bootstrap.stoffer_wall import draw_parameters, resampler
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import filter_model
from robot.valuation.preparation import prepare
from tests.certain import flat, level, running
from tests.lines import summary, table, triangle, valued

MANY = 20_000


@pytest.mark.parametrize(
    ("family", "variance"),
    [
        ({"cv": [0.3]}, (0.3 * 400) ** 2),
        ({"family": "poisson", "dispersion": [5.0]}, 5 * 400),
        ({"power": 1.5, "dispersion": [0.2]}, 4**2 * 0.2 * 100**1.5 / 4**0.7),
    ],
    ids=["gamma", "poisson", "quasi"],
)
def test_with_known_parameters_the_variance_is_the_sum_of_the_cells(family, variance):
    settings = running("ppci", ppci=level(100, **family))
    found = summary(flat(3, exposure=4.0), settings, horizon=3, replicates=MANY)
    assert found["mean"] == pytest.approx(3 * 400, rel=0.005)
    assert found["sd"] == pytest.approx(np.sqrt(3 * variance), rel=0.02)


def test_parameter_error_is_that_of_a_random_walk_given_the_cells_seen():
    start, drift, cv = 0.04, 0.01, 0.2
    ppci = level(100, start_variance=[start], drift_variance=[drift], cv=[cv])
    found = summary(flat(4), running("ppci", ppci=ppci), horizon=4, replicates=MANY)

    # By brute force: paths of the level from the prior, weighted by the gamma's likelihood.
    steps = np.random.default_rng(0).standard_normal((200_000, 5)) * np.sqrt([start, *[drift] * 4])
    cell = 100 * np.exp(steps.cumsum(axis=1)[:, 1:])
    seen, to_come = np.array([4, 3, 2, 1]), np.arange(4)
    weights = softmax(-(100 / cell + np.log(cell)) @ seen / cv**2)
    mean = weights @ cell @ to_come
    variance = weights @ ((cell @ to_come - mean) ** 2 + (cv * cell) ** 2 @ to_come)
    assert found["mean"] == pytest.approx(mean, rel=0.003)
    assert found["sd"] == pytest.approx(np.sqrt(variance), rel=0.02)


def test_an_estimated_dispersion_varies_as_an_inverse_chi_square_with_six_cells_of_prior():
    # Ten cells about one known level leave ten degrees of freedom.
    paid = np.random.default_rng(0).gamma(25, 4, (4, 4))
    ppci = level(100, family="gamma", cv=None)
    definition = parse_definition(running("ppci", ppci=ppci), "settings")
    prepared = prepare(Inputs(triangle(paid, exposure=np.ones(4)), definition))
    (fitted,) = filter_model(prepared, "ppci").filters
    sampler, random = resampler(fitted, np.arange(16).reshape(1, 4, 4)), np.random.default_rng(0)
    sources = random.integers(len(sampler.pool), size=(len(sampler.pool), MANY))
    _, multiples = draw_parameters(sampler, sources, random)
    expected = (6 + 10) / (6 + chi2.ppf([0.9, 0.5, 0.1], 10))
    np.testing.assert_allclose(np.percentile(multiples, [10, 50, 90]), expected, rtol=0.03)


def test_doubt_about_the_dispersion_adds_to_process_error():
    claims = triangle([[80, 120], [100, np.nan]], exposure=np.ones(2))
    settings = running("ppci", ppci=level(100, family="gamma", cv=None))
    found = summary(claims, settings, horizon=2, replicates=2 * MANY)
    # Three cells gave the estimate. Only its multiple is under test.
    estimate = found["chosen"]["filters"]["ppci"]["dispersion"][1]
    multiple = chi2(3).expect(lambda squares: (6 + 3) / (6 + squares))
    assert found["sd"] == pytest.approx(100 * np.sqrt(estimate * multiple), rel=0.012)


def log_sd(flows):
    """Of each period's payments, from a fan of 1,000 replicates: good to about 3%."""
    return np.log(flows["p95"] / flows["p05"]) / (2 * norm.ppf(0.95))


def log_sd_by_period(months, **step):
    """Where the only doubt is of one kind of calendar step."""
    settings = running("ppci", ppci=level(100, **step))
    return log_sd(table(valued(flat(6, months), settings, horizon=72 // months), "cash_flows"))


@pytest.mark.parametrize("months", [12, 3])
def test_future_steps_in_level_add_up_as_a_random_walk(months):
    found = log_sd_by_period(months, calendar_step=0.1)
    years = np.arange(1, len(found) + 1) * months / 12
    np.testing.assert_allclose(found, 0.1 * np.sqrt(years), rtol=0.12)


@pytest.mark.parametrize("months", [12, 3])
def test_a_future_change_in_trend_builds_up_while_it_fades_by_15_per_cent_a_year(months):
    found, period = log_sd_by_period(months, trend_step=0.1), months / 12
    # A change in the yearly rate has moved the level by a geometric series some periods later.
    left = 0.85**period
    moved = period * (1 - left ** np.arange(1, len(found) + 1)) / (1 - left)
    np.testing.assert_allclose(found, 0.1 * np.sqrt(period * np.cumsum(moved**2)), rtol=0.12)


def test_a_future_shock_lasts_for_one_period():
    np.testing.assert_allclose(log_sd_by_period(12, calendar_shock=0.1), 0.1, rtol=0.12)


def test_three_fifths_of_a_step_in_case_development_is_left_a_year_later():
    claims = triangle(np.full((3, 3), 100), case_estimate=np.full((3, 3), 100))
    filters = {"case_development": level(2, calendar_step=0.1), "payment_factor": level(0.5)}
    flows = table(valued(claims, running("pce", **filters), horizon=3), "cash_flows")
    # The second year's payment has grown by the first step, by 0.6 of it again, and by the second.
    np.testing.assert_allclose(log_sd(flows), 0.1 * np.array([1, np.hypot(1.6, 1)]), rtol=0.1)


def test_an_upward_error_in_a_parameter_is_damped_and_a_downward_one_is_not():
    # The cells are so noisy that they teach nothing, and the level keeps its prior sd of 0.5.
    ppci = level(100, family="poisson", dispersion=[1e9], start_variance=[0.25])
    prepared = prepare(Inputs(flat(2), parse_definition(running("ppci", ppci=ppci), ""), horizon=2))
    (fitted,) = filter_model(prepared, "ppci").filters
    errors = np.array([-0.6, 0, 0.6], np.float32)
    none = SimulatedErrors(np.zeros((2, 3)), np.ones(3), None, np.full(3, 0.5))
    drawn = Forecast(fitted, fitted.estimate + errors, none).amounts(1, slice(1, 2), np.ones(1))
    expected = 100 * np.exp([-0.6, 0, 0.35 * np.arcsinh(0.6 / 0.35)])
    np.testing.assert_allclose(drawn.ravel(), expected, rtol=1e-4)


def test_future_calendar_effects_are_held_under_five_times_and_add_nothing_to_the_mean():
    def felt(normal):
        return np.exp(np.minimum(0.5 * normal, np.log(5) * np.tanh(0.5 * normal / np.log(5))))

    ppci = level(100, family="poisson", dispersion=[1e-4], calendar_shock=0.5)
    found = summary(flat(2), running("ppci", ppci=ppci), horizon=2, replicates=MANY)
    expected = 100 * felt(norm.ppf([0.1, 0.5, 0.99])) / norm.expect(felt)
    np.testing.assert_allclose(np.take(found["percentiles"], [9, 49, 98]), expected, rtol=0.02)


def test_nor_do_they_add_to_it_where_they_compound():
    claims = triangle(np.full((4, 4), 100), case_estimate=np.full((4, 4), 100))
    filters = {"case_development": level(2, calendar_step=0.3), "payment_factor": level(0.5)}
    assert summary(claims, running("pce", **filters), horizon=4)["mean"] == pytest.approx(600, 0.01)


def test_the_doubt_in_a_learnt_break_widens_the_reserve_and_keeps_its_mean():
    # The last diagonal's three cells measure the break, against a prior sd of 0.3.
    cv, variance = 0.2, 1 / (1 / 0.3**2 + 3 / 0.2**2)
    declared = {"kind": "break", "period": "2003", "from": "2003", "reason": "A new process"}
    settings = running("ppci", ppci=level(100, cv=[cv])) | {"intervention": [declared]}
    found = summary(flat(3), settings, horizon=3, replicates=MANY)
    assert found["mean"] == pytest.approx(300, rel=0.003)
    squared_cv = np.exp(variance) * (1 + cv**2 / 3) - 1
    assert found["sd"] == pytest.approx(300 * np.sqrt(squared_cv), rel=0.02)
