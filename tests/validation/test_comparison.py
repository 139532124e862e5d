from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot.classical.methods import Outcomes, run_methods
from robot.simulator import simulate
from robot.validation.comparison import compare
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line


@pytest.fixture(scope="module")
def result():
    simulation = simulate(1, "long", origins=9, periods="annual", segments=("north", "south"))
    return value_line(Inputs(simulation.claims(), replicates=100))


@pytest.fixture(scope="module")
def ladder(result):
    return run_methods(result.inputs.claims, quick=True).estimates["chain_ladder"]


def beside(result, ladder, **multiples):
    """Compare with methods whose reserves are these multiples of the robot's before its tail."""
    blend = compare(result, Outcomes({}, {})).robot["blend"]
    own = np.array([origin.mean - origin.tail for origin in blend.by_origin])
    estimates = {
        name: replace(ladder, expected=(own * multiple)[:, None])
        for name, multiple in multiples.items()
    }
    return compare(result, Outcomes(estimates, {}))


def test_the_robots_figures_are_the_valuations_with_segments_added(result, ladder):
    compared = compare(result, Outcomes({"chain_ladder": ladder}, {}))
    assert list(compared.robot) == ["blend", *result.summary.models]
    assert compared.robot["blend"].mean == result.summary.mean
    for figures in compared.robot.values():
        for key in ("mean", "tail"):
            assert sum(getattr(origin, key) for origin in figures.by_origin) == approx(
                getattr(figures, key)
            )
    assert compared.robot["ppci"].by_origin[-1].sd is None
    assert "segments added together" in compared.findings[-1]


def test_the_robots_tail_is_kept_out_of_the_comparison(result, ladder):
    assert result.summary.tail > 0
    compared = beside(result, ladder, chain_ladder=1)
    assert compared.classical.median == approx(result.summary.mean - result.summary.tail)
    assert "in line with" in compared.findings[0]
    assert not compared.far


@pytest.mark.parametrize(("multiple", "words"), [(0.8, "25% above"), (2, "50% below")])
def test_a_robot_beyond_every_method_is_said_to_lie_far(result, ladder, multiple, words):
    compared = beside(result, ladder, chain_ladder=multiple)
    assert compared.far
    assert f"lies far {words.split()[1]}" in compared.findings[0]
    assert words in compared.findings[0]


def test_a_small_gap_is_not_far_even_beyond_every_method(result, ladder):
    assert not beside(result, ladder, chain_ladder=0.95, cape_cod=0.96).far


def test_a_gap_inside_the_methods_range_is_far_only_beyond_two_standard_errors(result, ladder):
    multiples = {"chain_ladder": 0.5, "cape_cod": 0.5, "see_saw": 1.1}
    assert beside(result, ladder, **multiples).far
    vague = replace(ladder, process=replace(ladder.process, total=ladder.reserve**2))
    compared = beside(result, vague, **multiples)
    assert not compared.far
    assert "within their uncertainty" in compared.findings[0]


def test_many_variants_of_one_method_have_one_say(result, ladder):
    variants = dict.fromkeys(("log_linear", "log_linear_grouped", "lognormal_unbiased"), 3)
    classical = beside(result, ladder, chain_ladder=1, see_saw=1, **variants).classical
    assert classical.median == approx(classical.low)


def test_an_origin_that_lies_far_is_named_though_the_total_does_not(result, ladder):
    compared = beside(result, ladder, chain_ladder=np.append(np.ones(8), 1.25))
    assert not compared.far
    assert compared.findings[1] == "For 2025, the robot lies far below them."


def test_with_no_method_there_is_nothing_to_compare(result):
    compared = compare(result, Outcomes({}, {"chain_ladder": "why"}))
    assert (compared.classical, compared.far) == (None, False)
    assert compared.methods_left_out == {"chain_ladder": "why"}
