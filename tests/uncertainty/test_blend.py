import numpy as np
import pytest

from robot.errors import DefinitionError
from robot.uncertainty.blend.distribution import is_unstable
from robot.uncertainty.blend.weights import blend_weights
from robot.uncertainty.margins import risk_margin
from tests.lines import annual, hoerl, summary, table, triangle, valued

NO_CASE_ESTIMATES = np.full(6, np.nan)


def weights(means, cvs, fixed=None):
    """Of two models that are trusted alike, over six origins."""
    normal = np.random.default_rng(0).standard_normal((2, 6, 4000))
    draws = np.reshape(means, (2, 1, 1)) * (1 + np.reshape(cvs, (2, -1, 1)) * normal)
    return blend_weights([1.0, 1.0], draws, NO_CASE_ESTIMATES, fixed or {}, 1)


def test_independent_models_are_weighted_by_inverse_relative_variance():
    np.testing.assert_allclose(weights([100, 100], [0.1, 0.2])[0], 0.8, atol=0.02)


def test_a_model_gains_nothing_by_saying_less():
    np.testing.assert_allclose(weights([10, 100], [0.1, 0.1]), 0.5, atol=0.02)
    np.testing.assert_allclose(weights([0, 100], [0.1, 0.1])[0], 0, atol=0.001)


def test_weights_move_smoothly_towards_those_that_an_actuary_fixed():
    found = weights([100, 100], [0.1, 0.1], {5: np.array([1.0, 0.0])})[0]
    assert found[5] == 1
    assert (np.diff(found[2:]) > 0).all()


def test_the_blend_s_mean_is_the_weighted_mean_of_its_models():
    origins = table(valued(annual().claims()), "origins").set_index("origin")
    models, blend = origins[origins.model != "blend"], origins[origins.model == "blend"]
    assert (models.weight >= 0).all()
    np.testing.assert_allclose(models.weight.groupby("origin").sum(), 1)
    weighted = (models.weight * models["mean"]).groupby("origin").sum()
    np.testing.assert_allclose(blend["mean"], weighted, rtol=1e-6)


def test_averaging_models_does_not_diversify_the_outcome_away():
    found = summary(triangle(annual().claims().paid[0]))
    assert found["sd"] > min(model["sd"] for model in found["models"].values())


def test_fixed_weights_are_used_as_given():
    settings = {"blend": {"weights": {"pce": 3, "ppcf": 1}, "origins": {"2025": {"ppci": 1}}}}
    settings["blend"]["model_risk"] = False
    origins = table(valued(annual().claims(), settings), "origins").set_index(["model", "origin"])
    assert origins.weight["pce"].tolist() == [0.75] * 11 + [0]
    assert origins["sd"]["blend", "2025"] == pytest.approx(origins["sd"]["ppci", "2025"])


@pytest.mark.parametrize(
    ("blend", "cause"),
    [
        ({"weights": {"pce": 1}}, "pce has a blend weight, but there are no case estimates"),
        ({"origins": {"1999": {"ppci": 1}}}, "there is no origin 1999"),
    ],
)
def test_weights_that_cannot_be_used_are_refused(blend, cause):
    with pytest.raises(DefinitionError, match=cause):
        summary(triangle(hoerl()), {"blend": blend})


def test_a_mean_that_rests_on_a_few_replicates_is_unstable():
    normal = np.random.default_rng(0).standard_normal(1000)
    assert is_unstable(np.exp(3 * normal))
    assert not is_unstable(np.exp(0.5 * normal))


def test_the_margin_is_the_75th_percentile_s_excess_but_at_least_half_the_sd():
    uniform = np.linspace(0, 100, 100_001)
    assert risk_margin(uniform) == pytest.approx(25)
    assert risk_margin(uniform, 99.5) == pytest.approx(49.5)
    rare = np.repeat([0.0, 100.0], [90, 10])
    assert risk_margin(rare) == pytest.approx(30 / 2)
    assert risk_margin(rare, 75) == 0
