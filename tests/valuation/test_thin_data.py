import json

import numpy as np
import pytest

from robot.models.registry import MODELS
from tests.lines import flagged, hoerl, still_to_pay, summary, triangle

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sound(found):
    json.dumps(found, allow_nan=False)
    assert found["percentiles"] == sorted(found["percentiles"])
    assert found["mean"] == pytest.approx(sum(row["mean"] for row in found["by_origin"]), rel=1e-5)
    return found


@pytest.mark.parametrize("paid", [np.zeros((6, 6)), np.zeros((1, 1)), -hoerl(6, 6)])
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


def scruffy(random):
    """Few, sparse cells of any sign and size, with gaps, in any of the measures."""
    origins = random.integers(1, 9)
    shape = (origins, random.integers(1, origins + 1))

    def cells(size):
        values = (
            size * random.gamma(0.5, 2, shape) * (random.random(shape) < random.uniform(0.1, 1.3))
        )
        values *= np.where(random.random(shape) < random.choice([0, 0.2]), -1, 1)
        return np.where(random.random(shape) < random.choice([0, 0, 0.3]), np.nan, values.round())

    size = 10.0 ** random.integers(0, 12)
    columns = {
        "reported": cells(20),
        "finalised": cells(15),
        "case_estimate": cells(size),
        "exposure": random.normal(100, 60, origins),
    }
    kept = {name: values for name, values in columns.items() if random.random() < 0.6}
    paid = cells(size)
    paid[0, -1] = np.nan_to_num(paid[0, -1])
    return triangle(paid, **kept)


def test_any_scruffy_line_is_valued_soundly():
    for seed in range(120):
        found = sound(summary(scruffy(np.random.default_rng(seed)), replicates=100))
        assert found["mean"] >= 0
        assert found["models"].keys() | found["models_left_out"].keys() == MODELS.keys()
