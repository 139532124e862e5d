from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize

from robot.filters.augmented_kalman import backward, forward
from robot.filters.shifts import estimate_shifts
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import filter_model
from robot.valuation.preparation import prepare
from tests.filters import dense
from tests.lines import hoerl, summary, triangle

BASIS = ["1", "j - 1", "log(j)"]


def noisy(seed, cv=0.1, drift=0.0, origins=15):
    random = np.random.default_rng(seed)
    level = np.exp(drift * random.standard_normal(origins).cumsum())[:, None]
    paid = hoerl(origins) * level * random.gamma(cv**-2, cv**2, (origins, 10))
    return triangle(paid, exposure=np.ones(origins))


def ppci(claims):
    return filter_model(prepare(Inputs(claims)), "ppci").filters[0]


def test_the_default_filter_agrees_with_a_batch_fit_of_the_same_model():
    fitted = ppci(noisy(1, drift=0.08))
    fit, seen, space = fitted.fit, fitted.fit.observations, fitted.fit.space
    to_parameters = dense.propagation(space) * np.sqrt(fit.variances.of_sources(space.rows)[0])
    design, weights = dense.design(space) @ to_parameters, seen.weights / fit.linearised.dispersion

    def penalised(steps):
        mean = np.exp(seen.offset + design @ steps)
        height = weights @ seen.family.quasi_likelihood(seen.values, mean) - steps @ steps / 2
        slope = design.T @ (weights * (seen.values - mean) * mean / seen.family.variance(mean))
        return -height, steps - slope

    start = np.linalg.lstsq(to_parameters, fit.mean)[0] / 2
    steps = minimize(penalised, start, jac=True, method="BFGS").x
    batch = np.exp(seen.offset + design @ steps)
    recursive = np.exp(seen.offset + dense.design(space) @ fit.posterior.mean[0])
    np.testing.assert_allclose(recursive, batch, rtol=0.005)


@pytest.mark.parametrize(
    ("settings", "family"),
    [
        ({"family": "gamma", "cv": [0.2]}, sm.families.Gamma(sm.families.links.Log())),
        ({"family": "poisson"}, sm.families.Poisson()),
    ],
    ids=["gamma", "poisson"],
)
def test_with_no_drift_the_reserve_is_a_static_glm_s(settings, family):
    claims = noisy(2, cv=0.2)
    j = np.indices(claims.past.shape)[1] + 1.0
    design = np.stack([j**0, j - 1, np.log(j)], axis=2)
    static = sm.GLM(claims.paid[0][claims.past], design[claims.past], family).fit()
    fixed = {"basis": BASIS, "start_variance": [100.0] * 3, "drift_variance": [0.0] * 3}
    definition = {
        "models": {"run": ["ppci"]},
        "calendar": {"enabled": False},
        "filters": {"ppci": fixed | settings},
    }
    found = summary(claims, definition, horizon=10)
    assert found["mean"] == pytest.approx(static.predict(design[~claims.past]).sum(), rel=0.01)


def test_the_chosen_drift_follows_the_true_one():
    def chosen(drift):
        fit = ppci(noisy(3, cv=0.05, drift=drift, origins=30)).fit
        return np.sqrt(fit.weights @ fit.variances.drift[:, 0])

    assert chosen(0.0) < 0.03
    assert chosen(0.25) == pytest.approx(0.25, rel=0.3)


@pytest.mark.parametrize("cv", [0.02, 0.3])
def test_the_dispersion_gives_back_the_cells_cv(cv):
    fitted = ppci(noisy(4, cv=cv, origins=25))
    estimated = np.sqrt(np.mean(1 / fitted.fit.linearised.weights))
    assert estimated == pytest.approx(cv, rel=0.15)


def test_a_shift_is_what_a_refit_with_its_patterns_free_would_give():
    fitted = ppci(noisy(5))
    fit, prior = fitted.fit, fitted.design.prior()
    prior = replace(
        prior, hyperparameter=np.full_like(prior.hyperparameter, -1), spread=np.zeros(0)
    )
    newest = fitted.cells[1] + fitted.cells[2] >= 13
    patterns = np.array([newest, newest * fitted.cells[2]], dtype=float)
    found = estimate_shifts(fit, prior, newest, patterns[None])

    space = replace(fit.space, static=np.hstack([patterns.T, fit.space.static]))
    fixed = replace(fit, sd=prior.median[None]).variances
    variances = replace(fixed, static=np.hstack([np.full((1, 2), 1e4), fixed.static]))
    refit = backward(
        space, forward(space, variances, fit.linearised.values, fit.linearised.weights)
    )
    assert found.size[0] == pytest.approx(refit.mean[0, 0], abs=1e-5)
    assert found.sd[0] == pytest.approx(np.sqrt(refit.covariance(0)[0, 0]), rel=1e-4)
