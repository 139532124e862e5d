"""A quick guard on what `benchmarks/accuracy.py` measures in full."""

import numpy as np
import pytest

from robot.classical.chain_ladder import chain_ladder
from robot.simulator import PROFILES, simulate
from robot.validation.scoring import (
    ScoredForecast,
    calibration,
    percentiles_from_moments,
    relative_errors,
)
from tests.lines import summary

pytestmark = pytest.mark.xdist_group("accuracy")


@pytest.fixture(scope="module")
def stable():
    """The robot's summary, its outcome and the chain ladder's, for 21 lines of 24 quarters."""
    rows = []
    for seed in range(21):
        line = simulate(seed, list(PROFILES)[seed % 3], origins=24)
        actual, found = line.outstanding(horizon=24), summary(line.claims(), horizon=24)
        mack = chain_ladder(line.claims(), horizon=24)
        spread = percentiles_from_moments(mack.reserve, mack.standard_error)
        ours = ScoredForecast(actual, found["mean"], np.array(found["percentiles"]))
        rows.append((found, ours, ScoredForecast(actual, mack.reserve, spread)))
    return list(zip(*rows, strict=True))


def test_the_robot_is_sharper_than_the_chain_ladder(stable):
    _, ours, theirs = stable
    assert relative_errors(ours).mean_error < 0.6 * relative_errors(theirs).mean_error
    crps = [np.mean([one.crps / one.actual for one in side]) for side in (ours, theirs)]
    assert crps[0] < 0.75 * crps[1]


def test_the_90_per_cent_interval_holds(stable):
    assert calibration([one.rank for one in stable[1]])["inside_90"] >= 0.82


def test_few_stable_lines_are_sent_for_review(stable):
    assert np.mean([found["status"] == "review" for found in stable[0]]) <= 0.1
