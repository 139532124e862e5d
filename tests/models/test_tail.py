"""The tail, against patterns whose sums are known."""

import numpy as np
import pytest

from benchmarks.awkward import tails
from benchmarks.awkward.drawing import score
from robot.errors import DefinitionError
from robot.models.specification.settings import FittingSettings
from robot.models.tail.decay import tail_decay
from robot.models.tail.length import choose_tail
from tests.lines import annual, flagged, hoerl, still_to_pay, summary, table, triangle, valued


def geometric(ratio, origins=14, ages=None):
    """Each origin pays 1000, and then `ratio` times as much each year."""
    return np.tile(1000 * ratio ** np.arange(ages or origins), (origins, 1))


@pytest.mark.parametrize(
    ("generator", "within"), [(tails.long_tail, 0.2), (tails.no_tail, 0.1), (tails.steady, 0.1)]
)
def test_the_reserve_is_right_whether_the_tail_runs_for_decades_or_is_nil(generator, within):
    found = score(generator)
    assert found.ratio == pytest.approx(1, abs=within)
    assert min(found.inside, found.ok) >= 0.7


@pytest.mark.parametrize("ratio", [0.95, 0.8, 0.4])
def test_a_steady_decay_is_carried_on_and_nothing_is_cut_off(ratio):
    found = summary(triangle(geometric(ratio, 20)))
    assert found["tail"] == pytest.approx(20 * 1000 * ratio**20 / (1 - ratio), rel=0.1, abs=1)


def test_the_doubt_about_the_decay_is_in_the_draws():
    # The cells have no noise, and so a tail that was certain would have a CV near nil.
    found = summary(triangle(geometric(0.95)), {"calendar": {"enabled": False}})
    assert 0.1 < found["sd"] / found["tail"] < 0.4


def test_the_tail_runs_until_a_hundredth_of_the_reserve_is_left():
    # The tail is 76% of this reserve, and falls to 1% in 43 years. Doubt lengthens it a little.
    assert 43 <= choose_tail(triangle(geometric(np.exp(-0.1), 14)), FittingSettings()) <= 55
    assert choose_tail(triangle(geometric(0.2)), FittingSettings()) == 1


@pytest.mark.parametrize("columns", ["case_estimate", "open claims"])
def test_what_is_still_open_moves_a_young_line_s_decay(columns):
    def decay(years_held):
        paid = geometric(0.6, 8, 5)
        held = {"case_estimate": years_held * paid}
        if columns == "open claims":
            still_open = np.diff(years_held * paid, axis=1, prepend=0)
            held = {"finalised": paid, "reported": paid + still_open}
        return tail_decay(triangle(paid, **held), "paid", 5).central

    assert decay(3) < 0.85 * decay(0.6)


def test_a_material_tail_that_rests_on_the_prior_calls_a_person_until_it_is_given():
    young = triangle(np.tile([100, 300, 400, 400], (8, 1)))
    assert "large_tail" in flagged(summary(young))
    assert "large_tail" not in flagged(summary(young, {"models": {"tail_factor": 1.5}}))
    assert "large_tail" in flagged(summary(triangle(geometric(0.95))), "note")


def test_a_tail_factor_applies_to_each_origin_s_payments_at_the_oldest_age():
    result = valued(annual().claims(), {"models": {"tail_factor": 1.08}})
    origins = table(result, "origins")
    at_oldest_age = origins.paid_to_date + origins["mean"] - origins["tail"]
    assert set(origins.model) == {"blend", "ppci", "ppcf", "pce", "ppcp"}
    np.testing.assert_allclose(origins["tail"], 0.08 * at_oldest_age, rtol=0.005)


def test_a_given_decay_starts_from_the_payments_at_the_oldest_age():
    square = hoerl()
    result = valued(triangle(square), {"models": {"tail_decay": 0.1}})
    assert result.summary.tail == pytest.approx(square[:, -1].sum() * 0.9 / 0.1, rel=0.1)
    assert result.summary.mean - result.summary.tail == pytest.approx(still_to_pay(square), 0.03)
    oldest = table(result, "projection").query("origin == '2001'")["mean"].to_numpy()
    np.testing.assert_allclose(oldest[1:-1] / oldest[:-2], 0.9, rtol=1e-4)


def test_a_tail_factor_needs_a_tail():
    with pytest.raises(DefinitionError, match="`tail = 0` leaves no room"):
        summary(triangle(hoerl()), {"models": {"tail": 0, "tail_factor": 1.1}})
