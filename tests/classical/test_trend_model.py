"""Gluck and Venter's (2009) data is not public, so these are identities and simulations."""

import numpy as np
import pytest
from pytest import approx

from robot.classical import chain_ladder, filtered_trend_model, trend_model
from robot.classical.trend_risk import Autoregression, fit_autoregression
from robot.errors import DefinitionError
from tests.classical.lines import line, means, poisson_square, taylor_ashe, with_cells

PERIODS = np.arange(27)  # Of a square of 15 origins from 2001, and 12 development periods.


def calendar_trends(estimate):
    parameters = estimate.details["parameters"]
    return np.array([row["estimate"] for name, row in parameters.items() if "calendar" in name])


def lag_1_correlation(series):
    return np.corrcoef(series[1:], series[:-1])[0, 1]


@pytest.mark.parametrize("cells", [{}, {(2, 5): -50_000, (4, 2): 0, (0, 9): 0}])
def test_with_no_calendar_trend_the_model_is_the_chain_ladder(cells):
    claims = with_cells(taylor_ashe(), cells)
    expected = chain_ladder(claims).expected
    assert trend_model(claims, calendar_breaks=None).expected == approx(expected)
    assert trend_model(claims, calendar_breaks=[]).expected == approx(expected)
    assert filtered_trend_model(claims, smoothing=0.0).expected == approx(expected)


def test_its_errors_are_those_of_a_poisson_glm_in_statsmodels():
    import statsmodels.api as sm

    claims = taylor_ashe()
    origin, age = np.indices((10, 10))
    design = np.dstack([np.eye(10)[origin], np.eye(10)[age][..., 1:]])
    family = sm.families.Poisson()
    glm = sm.GLM(claims.paid[0][claims.past], design[claims.past], family).fit(
        scale="X2", tol=1e-12
    )
    future = glm.predict(design[~claims.past])
    gradient = future @ design[~claims.past]
    for estimate in (
        trend_model(claims, calendar_breaks=None),
        filtered_trend_model(claims, smoothing=0.0),
    ):
        assert estimate.estimation.total == approx(gradient @ glm.cov_params() @ gradient)
        assert estimate.process.total == approx(glm.scale * future.sum())


def test_breaks_in_all_three_directions_are_recovered():
    origin, age = np.indices((12, 10))
    development = 0.5 * np.minimum(age, 2) - 0.4 * np.maximum(age - 2, 0)
    calendar = 0.02 * (origin + age) + 0.07 * np.maximum(origin + age - 7, 0)
    square = np.exp(5 + 0.3 * (origin >= 5) + development + calendar)
    estimate = trend_model(
        line(square), origin_breaks=["2006"], development_breaks=[2], calendar_breaks=["2008"]
    )
    found = [row["estimate"] for row in estimate.details["parameters"].values()]
    assert found[1:] == approx([0.5, -0.4, 0.3, 0.02, 0.09])
    assert estimate.expected == approx(square * (origin + age > 11))


def test_free_origin_levels_are_held_to_no_overall_trend():
    origin, age = np.indices((9, 6))
    square = np.exp(5 + 0.1 * (origin - 4) ** 2 - 0.5 * age + 0.06 * (origin + age))
    assert calendar_trends(trend_model(line(square), calendar_breaks=[])) == approx([0.06])


def test_a_planted_break_is_found_and_improves_the_forecast():
    expected = means(trends=np.where(PERIODS > 9, 0.12, 0.02))
    for seed in range(10):
        claims = line(poisson_square(seed, expected))
        estimate, steady = trend_model(claims), trend_model(claims, calendar_breaks=None)
        assert estimate.details["calendar_breaks"] == ["2010"]
        assert estimate.details["bic"] < steady.details["bic"]
        truth = expected[~claims.past].sum()
        assert abs(estimate.reserve - truth) < 3 * estimate.standard_error < truth - steady.reserve


def test_two_planted_breaks_are_found():
    trends = np.select([PERIODS > 10, PERIODS > 5], [-0.05, 0.12], 0.0)
    estimate = trend_model(line(poisson_square(0, means(trends=trends), scale=1.0)))
    assert estimate.details["calendar_breaks"] == ["2006", "2011"]


def test_a_steady_trend_seldom_shows_a_break():
    lines = (line(poisson_square(seed, means(trends=0.05))) for seed in range(100))
    assert sum(bool(trend_model(claims).details["calendar_breaks"]) for claims in lines) <= 3


def test_the_filter_runs_from_one_trend_to_the_raw_ones():
    claims = line(poisson_square(0, means(trends=0.05 * np.sin(PERIODS / 2))))
    rigid, chosen, loose = (filtered_trend_model(claims, smoothing=s) for s in (0.0, "aic", 1e6))
    assert np.ptp(calendar_trends(rigid)) == approx(0, abs=1e-9)
    assert calendar_trends(loose) == approx(loose.details["raw_trends"], abs=1e-6)
    used = [estimate.details["effective_parameters"] for estimate in (rigid, chosen, loose)]
    assert (used[0], used[2]) == approx((15 + 12 - 1, 15 + 12 - 1 + 13))
    assert used[0] + 2 < used[1] < used[2] - 2
    assert chosen.details["aic"] < min(rigid.details["aic"], loose.details["aic"])
    assert filtered_trend_model(claims, smoothing="bic").details["effective_parameters"] <= used[1]


def test_section_7_estimation_noise_is_not_taken_for_a_moving_trend():
    lines = (line(poisson_square(seed, means(25, 8, 0.04))) for seed in range(30))
    details = [filtered_trend_model(claims).details for claims in lines]
    assert np.mean([lag_1_correlation(d["raw_trends"]) for d in details]) == approx(-0.5, abs=0.1)
    assert sum(d["innovation_sd"] > 0 for d in details) <= 6


def test_a_real_autoregression_is_recovered_through_the_noise():
    rng = np.random.default_rng(0)
    count, level_sd = 80, 0.02
    differences = np.diff(np.eye(count + 1), axis=0)
    fits, naive = [], []
    for _ in range(6):
        trends = np.zeros(count)
        for time in range(1, count):
            trends[time] = 0.7 * trends[time - 1] + rng.normal(0, 0.02)
        noisy = trends + differences @ rng.normal(0, level_sd, count + 1)
        fits.append(fit_autoregression(noisy, level_sd**2 * differences @ differences.T))
        naive.append(lag_1_correlation(noisy))
    assert np.mean(naive) < 0.3
    assert np.mean([sum(fit.coefficients) for fit in fits]) == approx(0.7, abs=0.15)
    assert np.mean([fit.innovation_sd for fit in fits]) == approx(0.02, rel=0.25)


def test_future_trends_revert_to_the_mean_and_carry_their_innovations():
    process = Autoregression((0.5,), 0.1)
    from_past, from_innovations = process.forecast(4, 3), process.shocks(3)
    assert from_past @ [0, 0, 0, 0.08] == approx([0.05, 0.035, 0.0275])
    assert from_innovations[:, 0] == approx([0.1, 0.05, 0.025])
    second_order = [[1, 0, 0], [0.5, 1, 0], [0.5**2 + 0.2, 0.5, 1]]
    assert Autoregression((0.5, 0.2), 1).shocks(3) == approx(np.array(second_order))


def test_with_a_moving_trend_its_90_percent_interval_holds_where_macks_does_not():
    inside = {filtered_trend_model: 0, chain_ladder: 0}
    for seed in range(100):
        trends = np.random.default_rng(1000 + seed).normal(0, 0.03, 32)
        for time in range(1, len(trends)):
            trends[time] += 0.6 * trends[time - 1]
        square = poisson_square(seed, means(20, 12, trends), scale=1.0)
        claims = line(square)
        for method in inside:
            estimate = method(claims)
            miss = abs(square[~claims.past].sum() - estimate.reserve)
            inside[method] += miss < 1.645 * estimate.standard_error
    assert 85 <= inside[filtered_trend_model] <= 96
    assert inside[chain_ladder] < 50


@pytest.mark.parametrize(
    "options",
    [
        {"calendar_breaks": ["1981"]},
        {"calendar_breaks": "1978"},
        {"origin_breaks": ["1960"]},
        {"development_breaks": [9]},
    ],
)
def test_a_break_outside_the_data_is_refused(options):
    with pytest.raises(DefinitionError):
        trend_model(taylor_ashe(), **options)
