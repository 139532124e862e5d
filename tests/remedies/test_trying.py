"""The truth is the simulator's own future, or a change planted in steady cells."""

from dataclasses import replace

import numpy as np
import pytest

from robot.flags import Code, Flag
from robot.remedies import trial
from robot.remedies.candidate import Candidate, Grounds
from robot.remedies.holdout import Holdout
from robot.remedies.suggesting import candidates
from robot.remedies.trying import try_remedies
from robot.simulator import Shock, simulate
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line


def simulated(*shocks):
    return simulate(3, origins=12, periods="annual", shocks=shocks)


def tried(claims):
    result = value_line(Inputs(claims, replicates=100))
    return result.summary, try_remedies(result)


def places(remedy):
    return [(one["kind"], one.get("period"), one.get("measure")) for one in remedy.interventions]


@pytest.mark.parametrize(
    ("kind", "measure"), [("payments", "paid"), ("case_estimates", "case_estimate")]
)
def test_the_first_remedy_for_a_lasting_shock_clears_the_line_and_nears_the_truth(kind, measure):
    line = simulated(Shock(kind, "2025", 0.5))
    before, found = tried(line.claims())
    first, truth = found.offered[0], line.outstanding()
    assert places(first) == [("break", "2025", measure)] and first.clears_the_line
    assert abs(first.mean - truth) < abs(before.mean - truth) / 2
    # One diagonal cannot say whether it will last.
    assert first.test is None and "cannot yet tell" in found.verdict
    assert ("exclude", "2025", measure) in places(found.offered[1])
    means = [before.mean, *(one.mean for one in found.offered)]
    assert found.at_stake == max(means) - min(means)


def test_a_later_period_tells_a_lasting_shock_from_a_one_off():
    rise, back = Shock("payments", "2024", 0.6), Shock("payments", "2025", 1 / 1.6 - 1)
    for shocks, kind in (([rise], "break"), ([rise, back], "exclude")):
        claims = simulated(*shocks).claims()
        _, found = tried(claims)
        first = found.offered[0]
        assert places(first) == [(kind, "2024", "paid")] and found.verdict is None
        # The forecast cells: all of the newest diagonal but its new origin and its new age.
        assert first.test.actual == np.fliplr(claims.paid[0]).diagonal()[1:-1].sum()
        assert first.test.error < first.test.error_without


def test_a_large_claim_is_set_apart_and_not_taken_for_a_change_in_level():
    claims = simulated().claims()
    paid = claims.paid.copy()
    paid[0, 4, 7] += 0.8 * np.fliplr(paid[0]).diagonal().sum()
    _, found = tried(replace(claims, paid=paid))
    table = found.offered[0].interventions[0]
    assert (table["kind"], table["origin"], table["period"]) == ("exclude", "2018", "2025")


def test_weights_that_would_only_silence_a_flag_are_not_offered():
    claims = simulated(Shock("payments", "2025", 0.5)).claims()
    summary = value_line(inputs := Inputs(claims, replicates=100)).summary
    weights = {"kind": "settings", "weights": {"pce": 1}}
    untestable = Candidate("PCE", "", Grounds.NONE, (weights,), since=claims.latest)
    assert "only silence" in trial.try_candidate(untestable, summary, Holdout(inputs)).why
    useless = Candidate("Blend", "", Grounds.NONE, ({"kind": "select", "weights": {"blend": 1}},))
    assert "not forecast" in trial.try_candidate(useless, summary, Holdout(inputs)).why


def test_a_flag_that_no_intervention_answers_is_said_to_have_no_remedy():
    _, found = tried(simulate(3, origins=3, periods="annual").claims())
    assert not found.offered and "nothing to try for thin_data" in found.verdict


def test_a_fall_back_from_a_spike_is_traced_to_the_spike():
    line = simulated(Shock("payments", "2024", 0.6), Shock("payments", "2025", 1 / 1.6 - 1))
    result = value_line(Inputs(line.claims(), replicates=100))
    fall = Flag(Code.CALENDAR_SHIFT, "review", "", filter="ppcp", measure="paid", period="2025")
    (table,) = candidates(fall, result)[0].tables
    assert (table["kind"], table["period"]) == ("exclude", "2024")
