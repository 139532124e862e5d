"""What an actuary fixes is used, and stays fixed."""

import numpy as np
import pytest

from robot.errors import DefinitionError, ModelError
from robot.simulator import simulate
from tests.lines import annual, flagged, hoerl, still_to_pay, summary, triangle

# McGuire (2007), equations 5.2 to 5.11. Her claim sizes start at j = 2, hence `I(j > 1)`.
SECTION_5 = {
    "ppci": "1; log(j); j; min(j, 16); I(L=1); I(L=1) * log(j); I(L=1) * j; I(L=1) * min(j, 16)",
    "claim_size": "1; I(L=0) * I(j>1) * ((j-1)/4)^-0.4; I(L=0) * min(6, j-1); I(L=1); "
    "I(L=1) * I(j>1) * ((j-1)/4)^-0.75; I(L=1) * min(6, j-1); I(j=1)",
    "finalisation": "1; I(L=0) * min(j-1, 15); I(L=0) * max(1, j-13)^-0.25; I(L=1); "
    "I(L=1) * min(j-1, 15); I(L=1) * max(1, j-13)^-0.25",
    "payment_factor": "1; I(L=0) * max(1, j-9)^-0.5; I(L=0) * I(j<=9); I(L=1); "
    "I(L=1) * (j-1)^-0.5; I(L=1) * max(0, 7-j)^2",
    "case_development": "1; pf; I(L=0) / j; I(L=0) * I(j=2); I(L=1); I(L=1) / j; I(L=1) * I(j=2)",
}


def test_the_models_of_mcguire_s_section_5_run():
    line = simulate(3, origins=24, segments=("a", "b"))
    filters = {name: {"basis": basis.split("; ")} for name, basis in SECTION_5.items()}
    found = summary(line.claims(), {"filters": filters})
    for name in ("ppci", "ppcf", "pce"):
        assert found["models"][name]["mean"] == pytest.approx(line.outstanding(), rel=0.25)


@pytest.mark.parametrize(
    "settings",
    [
        {"filters": {"ppci": {"family": "lognormal"}, "claim_size": {"family": "lognormal"}}},
        {"filters": {"ppci": {"family": "gamma"}, "ppcp": {"family": "poisson"}}},
        {"filters": {"ppci": {"power": 1.6, "update": "mode"}}},
        {"filters": {"ppci": {"family": "poisson", "update": "second_order"}}},
        {"models": {"case_development": "closing"}},
        {"models": {"operational_time": True}},
        {"models": {"operational_time": False}},
    ],
    ids=str,
)
def test_each_choice_gives_about_the_true_reserve(settings):
    line = annual()
    found = summary(line.claims(), settings)
    assert found["models"] != summary(line.claims())["models"]
    for model in found["models"].values():
        assert model["mean"] == pytest.approx(line.outstanding(), rel=0.15)


def test_the_log_normal_filter_corrects_its_bias_and_says_what_it_left_out():
    random = np.random.default_rng(0)
    paid = hoerl(40) * random.lognormal(-0.18, 0.6, (40, 10))
    paid[3, 3] = 0
    settings = {"models": {"run": ["ppci"]}, "filters": {"ppci": {"family": "lognormal"}}}
    found = summary(triangle(paid, exposure=np.ones(40)), settings, horizon=10)
    assert found["mean"] == pytest.approx(still_to_pay(hoerl(40)), rel=0.12)
    assert "cells_left_out" in flagged(found, "note")


def reciprocal(start_variance):
    fixed = {
        "family": "gamma_reciprocal",
        "basis": ["1", "j"],
        "start": [0.012, 0.004],
        "start_variance": [start_variance] * 2,
        "drift_variance": [1e-10, 1e-10],
        "cv": [0.05],
    }
    return {"models": {"run": ["ppci"]}, "filters": {"ppci": fixed}}


def test_the_reciprocal_link_fits_a_reciprocal_curve():
    square = np.tile(1 / (0.01 + 0.005 * np.arange(1, 11)), (10, 1))
    found = summary(triangle(square), reciprocal(1e-5), horizon=10)
    assert found["mean"] == pytest.approx(still_to_pay(square), rel=0.01)


def test_a_reciprocal_curve_that_turns_negative_is_refused():
    square = np.tile(1 / (0.11 - 0.01 * np.arange(1, 11)), (10, 1))
    with pytest.raises(ModelError, match="reciprocal link gives a negative mean"):
        summary(triangle(square), reciprocal(1e-2), horizon=15)


def test_a_transition_carries_the_parameters_from_origin_to_origin():
    fixed = {
        "basis": ["1", "j - 1"],
        "start": [5.0, -0.5],
        "start_variance": [0.0, 0.0],
        "drift_variance": [0.0, 0.0],
        "transition": [[1.02, 0.0], [0.0, 1.0]],
        "cv": [0.01],
    }
    definition = {
        "models": {"run": ["ppci"]},
        "calendar": {"enabled": False},
        "filters": {"ppci": fixed},
    }
    found = summary(triangle(hoerl()), definition, horizon=10)
    square = np.exp(5 * 1.02 ** np.arange(1, 11)[:, None] - 0.5 * np.arange(10))
    assert found["mean"] == pytest.approx(still_to_pay(square), rel=1e-3)
    assert found["chosen"]["filters"]["ppci"].items() >= fixed.items()


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("log(j - 1)", "has no value at j = 1"),
        ("1 / (12 - j)", "has no value at j = 12"),
        ("ot", "uses `ot`, which this filter lacks"),
        ("I(segment = 'west')", "there is no segment 'west'"),
    ],
)
def test_a_basis_that_does_not_suit_the_data_is_refused(term, cause):
    with pytest.raises(DefinitionError, match=rf"line: filters.ppci.basis: .*{cause}"):
        summary(triangle(hoerl()), {"filters": {"ppci": {"basis": ["1", term]}}}, horizon=14)
