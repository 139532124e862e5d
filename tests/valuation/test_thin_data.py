import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot.models.registry import MODELS
from tests.lines import flagged, hoerl, still_to_pay, summary, triangle

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
# A percentage of four digits, a multiple of five, or what is no number at all.
ABSURD = r"[\d,]{4}(\.\d+)?%|[\d,]{6} times|\de[+-]\d|\b(nan|inf)\b"


def sound(found):
    json.dumps(found, allow_nan=False)
    assert found["percentiles"] == sorted(found["percentiles"])
    assert found["mean"] == pytest.approx(sum(row["mean"] for row in found["by_origin"]), rel=1e-5)
    for flag in found["flags"]:
        assert not re.search(ABSURD, flag["message"])
    return found


@pytest.mark.parametrize("paid", [np.zeros((6, 6)), np.zeros((1, 1))])
def test_a_line_with_no_net_payments_has_a_nil_reserve_and_a_flag(paid):
    found = sound(summary(triangle(paid)))
    assert (found["mean"], found["sd"]) == (0, 0)
    assert flagged(found) == ["thin_data"]


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_triangle_gets_a_number_of_the_right_order_and_a_flag(size):
    found = sound(summary(triangle(hoerl(size, size)), horizon=10))
    assert 0.4 < found["mean"] / still_to_pay(hoerl(size, 10)) < 2.5
    assert "thin_data" in flagged(found)


def test_case_estimates_count_when_nothing_has_been_paid():
    found = sound(summary(triangle(np.zeros((5, 5)), case_estimate=np.full((5, 5), 100.0))))
    assert found["mean"] == pytest.approx(500, rel=0.3)
    assert "thin_data" in flagged(found)


def test_no_movement_at_late_ages_gives_a_small_reserve_there_and_no_nan():
    square = hoerl() * (np.arange(10) < 3)
    found = sound(
        summary(triangle(square, case_estimate=square[:, ::-1].cumsum(1)[:, ::-1] - square))
    )
    assert found["mean"] == pytest.approx(still_to_pay(square), rel=0.05)
    assert sum(row["mean"] for row in found["by_origin"][:8]) < 0.02 * found["mean"]


def test_a_new_line_s_rising_payments_are_not_extrapolated_upwards():
    square = np.zeros((10, 10))
    square[7:, :3] = [1, 20, 200]
    found = sound(summary(triangle(square, exposure=[0] * 7 + [500] * 3), horizon=10))
    assert found["mean"] < 3 * 200 / (1 - np.exp(-0.2))
    assert "large_tail" in flagged(found)


def test_a_loss_free_year_and_an_origin_with_no_rows_are_valued():
    square = hoerl()
    square[3], square[6] = 0, np.nan
    found = sound(summary(triangle(square, exposure=np.ones(10)), horizon=10))
    assert found["mean"] == pytest.approx(still_to_pay(hoerl()), rel=0.25)


def test_simulation_error_is_reported_and_a_rough_mean_is_flagged():
    random = np.random.default_rng(1)
    claims = triangle(hoerl() * random.gamma(0.3, 1 / 0.3, (10, 10)))
    runs = [summary(claims, replicates=100, seed=seed) for seed in range(12)]
    swing = np.std([found["mean"] for found in runs], ddof=1)
    assert swing == pytest.approx(np.mean([found["simulation_error"] for found in runs]), rel=0.5)
    assert "unstable_simulation" in flagged(runs[0], "note")


@st.composite
def scruffy_lines(draw):
    """Few, sparse cells of any sign and size, with gaps, in any of the measures."""
    origins = draw(st.integers(1, 8))
    shape = (origins, draw(st.integers(1, origins)))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))

    def some(*shares):
        return random.random(shape) < draw(st.sampled_from(shares))

    def cells(size):
        values = size * random.gamma(0.5, 2, shape) * some(1, 0.6, 0.2)
        values *= np.where(some(0, 0.2), -1, 1)
        return np.where(some(0, 0.3), np.nan, values.round())

    size = 10.0 ** draw(st.integers(0, 11))
    sizes = {"reported": 20, "finalised": 15, "case_estimate": size}
    kept = {name: cells(usual) for name, usual in sizes.items() if draw(st.booleans())}
    if draw(st.booleans()):
        kept["exposure"] = random.normal(100, 60, origins)
    paid = cells(size)
    paid[0, -1] = np.nan_to_num(paid[0, -1])
    return triangle(paid, **kept)


def assert_not_absurd(found, claims, times=1000):
    """One known cell can fairly stand for a few hundred, but no model may say much more."""
    seen = sum(np.nansum(np.abs(cells)) for cells in claims.amounts)
    assert all(abs(one["mean"]) <= times * seen for one in (found, *found["models"].values()))


@settings(max_examples=50)
@given(scruffy_lines())
def test_any_scruffy_line_is_valued_soundly(claims):
    found = sound(summary(claims, replicates=100))
    assert_not_absurd(found, claims)
    assert found["mean"] >= 0 or (claims.paid < 0).any() or claims.case_estimate is not None
    assert found["models"].keys() | found["models_left_out"].keys() == MODELS.keys()


def test_a_line_with_wildly_inconsistent_counts_is_valued():
    claims = triangle(
        np.array([[1.0, 15, 0, 7], [11, 1, 0, 0], [14, 1, 0, 0], [3, 0, 0, 0]]),
        reported=np.array([[0.0, 0, 0, 0], [1, 0, 0, 0], [0, 47, 0, 0], [0, 0, 0, 0]]),
        finalised=np.array([[0.0, 0, 1, 0], [58, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]]),
        case_estimate=np.array([[19.0, 2, 2, 0], [57, 3, 2, 0], [1, 2, 0, 0], [18, 0, 0, 0]]),
        exposure=[156, 178, 73, 217],
    )
    assert_not_absurd(sound(summary(claims, replicates=100)), claims, times=10)


def test_nil_payments_on_many_finalisations_do_not_tip_the_curve_of_sizes():
    claims = triangle(
        np.array([[0.0, 900, 300], [0, 0, 0], [0, 700, 0], [0, 0, 0]]),
        reported=np.full((4, 3), 12.0),
        finalised=np.array([[0.0, 0, 0], [11, 0, 0], [0, 0, 0], [0, 0, 0]]),
    )
    found = sound(summary(claims, replicates=100))
    assert "not_converged" not in flagged(found, "note")
    assert_not_absurd(found, claims)
