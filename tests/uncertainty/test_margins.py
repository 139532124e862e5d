"""The margin's stated error, against its spread over many fresh samples."""

import numpy as np
import pytest
from pytest import approx

from robot.diagnostics.reliability import rough_margin
from robot.uncertainty.margins import risk_margin, risk_margin_error


# At a log sd of 0.35 the percentile and half the sd are near a tie; at 0.6 the sd rules.
@pytest.mark.parametrize(
    ("log_sd", "percentile"), [(0.02, None), (0.35, None), (0.6, None), (0.3, 95), (0.3, 57)]
)
def test_the_error_is_the_spread_over_samples(log_sd, percentile):
    samples = np.random.default_rng(0).lognormal(10, log_sd, (400, 2000))
    spread = np.std([risk_margin(draws, percentile) for draws in samples])
    errors = [risk_margin_error(draws, percentile) for draws in samples]
    assert np.sqrt(np.mean(np.square(errors))) == approx(spread, rel=0.12)


@pytest.mark.parametrize("percentile", [None, 99.5])
def test_a_certain_reserve_has_no_error_and_a_nearly_certain_one_a_finite_one(percentile):
    assert risk_margin_error(np.full(10, 0.1), percentile) == 0
    assert 0 < risk_margin_error(np.append(np.zeros(9), 5), percentile) < 5


def test_a_margin_that_rests_on_one_replicate_calls_a_person():
    draws = np.random.default_rng(0).lognormal(10, 0.5, 2000)
    assert not list(rough_margin(draws, None))
    draws[1500] *= 100
    (flag,) = rough_margin(draws, None)
    assert flag.calls_a_person
    assert not list(rough_margin(draws, 90))  # A percentile does not feel it.
