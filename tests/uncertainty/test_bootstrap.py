import numpy as np
import pytest
from scipy.stats import skew

from robot.definition.loading import parse_definition
from robot.validation.scoring import calibration
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import bootstrap, filter_model, value_line
from robot.valuation.preparation import prepare
from tests.lines import annual, still_to_pay, triangle, valued

START, DRIFT, CV = np.array([6.0, -0.7, 1.2]), np.array([0.004, 0.0002, 0.0005]), 0.3
J = np.arange(1, 11)
ERRORS = {
    "gamma": lambda random: random.gamma(CV**-2, CV**2, (10, 10)),
    "more skewed": lambda random: 1 + CV * (random.standard_exponential((10, 10)) - 1),
}


def drawn(seed, errors, **fixed):
    """A square from McGuire's model, and the bootstrap's draws of what is still to be paid."""
    random = np.random.default_rng(seed)
    states = START + (random.standard_normal((11, 3)) * np.sqrt(DRIFT)).cumsum(axis=0)[1:]
    square = np.exp(states @ [J**0, J - 1, np.log(J)]) * ERRORS[errors](random)
    ppci = {
        "family": "gamma",
        "basis": ["1", "j - 1", "log(j)"],
        "start": START.tolist(),
        "start_variance": DRIFT.tolist(),
        **fixed,
    }
    definition = parse_definition({"calendar": {"enabled": False}, "filters": {"ppci": ppci}}, "")
    prepared = prepare(Inputs(triangle(square, exposure=np.ones(10)), definition, horizon=10))
    simulated = bootstrap(prepared, {"ppci": filter_model(prepared, "ppci")})
    return still_to_pay(square), simulated.models["ppci"].totals.sum(axis=(0, 1))


@pytest.mark.parametrize(
    ("errors", "fixed"),
    [("gamma", {"drift_variance": DRIFT.tolist(), "cv": [CV]}), ("more skewed", {})],
    ids=["fixed", "tuned"],
)
def test_the_90_per_cent_interval_covers_about_90_per_cent(errors, fixed):
    outcomes = [drawn(seed, errors, **fixed) for seed in range(200)]
    found = calibration([(draws < actual).mean() for actual, draws in outcomes])
    assert 0.85 <= found["inside_90"] <= 0.95
    assert found["ks"] < 0.1


def test_the_distribution_is_skewed_to_the_right():
    assert skew(drawn(0, "gamma")[1]) > 0.1


def test_a_seed_fixes_the_result_whatever_the_order_of_the_blocks():
    inputs = Inputs(annual().claims(), replicates=2500)

    def backwards(work, numbers):
        return [work(number) for number in reversed(numbers)][::-1]

    one, two = (value_line(inputs, parallel_map=each).summary for each in (map, backwards))
    assert one == two
    other = value_line(Inputs(annual().claims(), replicates=2500, seed=1)).summary
    assert 0 < abs(other.mean - one.mean) < 5 * one.simulation_error


def test_a_model_s_first_draws_do_not_depend_on_the_number_of_replicates():
    few, many = (valued(annual().claims(), replicates=n).tables["draws"] for n in (300, 1500))
    np.testing.assert_array_equal(few["pce"], many["pce"][:300])


def test_a_few_replicates_are_a_fair_sample_of_the_settings():
    claims = annual().claims()
    sd = [np.std(valued(claims, replicates=200, seed=s).tables["draws"]["ppci"]) for s in range(6)]
    assert np.mean(sd) == pytest.approx(np.std(valued(claims).tables["draws"]["ppci"]), rel=0.12)


def test_a_line_s_models_are_resampled_in_step():
    draws = valued(annual().claims()).tables["draws"]
    assert np.corrcoef(draws["ppci"], draws["ppcp"])[0, 1] > 0.2
