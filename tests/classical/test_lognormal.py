"""Figures are Weke's (2008)."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import hyp0f1

from robot.classical import maximum_likelihood_lognormal, unbiased_lognormal
from robot.classical.lognormal import finney
from tests.classical.lines import PRINTED, line, means, taylor_ashe

# Unbiased estimate, its standard error, and the root mean square error of prediction.
TABLE_5 = [
    (96_238, 35_105, 47_202),
    (439_203, 108_804, 163_217),
    (607_717, 127_616, 182_847),
    (1_010_755, 195_739, 269_224),
    (1_422_934, 273_082, 357_393),  # Misprinted as 357,593.
    (2_149_953, 429_669, 538_533),
    (3_529_202, 775_256, 942_851),  # Table 4 misprints the first as 4,520,202.
    (4_056_189, 1_052_049, 1_197_009),
    (4_339_873, 1_534_943, 1_631_306),
]


def test_table_4_maximum_likelihood():
    estimate = maximum_likelihood_lognormal(taylor_ashe())
    assert estimate.reserve == approx(18_186_154, rel=PRINTED)
    assert estimate.reserve_by_origin[[1, 9]] == approx([101_269, 4_595_556], rel=PRINTED)


def test_table_5_unbiased_estimates_and_their_errors():
    estimate = unbiased_lognormal(taylor_ashe())
    errors = np.sqrt(estimate.estimation.by_origin)
    table = np.column_stack([estimate.reserve_by_origin, errors, estimate.standard_error_by_origin])
    assert table[1:] == approx(np.array(TABLE_5), rel=PRINTED, abs=1.5)


def test_section_6_total_and_upper_bound():
    estimate = unbiased_lognormal(taylor_ashe())
    assert estimate.reserve == approx(17_652_064, rel=PRINTED)
    assert estimate.standard_error == approx(2_706_748, rel=PRINTED)  # Printed as 2,759,258.
    assert estimate.upper_bound(0.95) == approx(17_652_064 + 1.645 * 2_706_748, rel=1e-4)


@pytest.mark.parametrize("freedom", [1, 5, 36, 150])
def test_finneys_function_is_the_hypergeometric_one(freedom):
    argument = np.linspace(-3, 3, 25)
    expected = hyp0f1(freedom / 2, freedom * argument / 2)
    assert finney(argument, freedom) == approx(expected, abs=1e-9)


def test_the_unbiased_estimate_is_unbiased_where_maximum_likelihood_is_not():
    medians, sigma = means(5, 5), 0.6
    rng = np.random.default_rng(0)
    lines = [line(medians * rng.lognormal(0, sigma, medians.shape)) for _ in range(600)]
    truth = medians[~lines[0].past].sum() * np.exp(sigma**2 / 2)
    unbiased = np.array([unbiased_lognormal(claims).reserve for claims in lines])
    likely = np.array([maximum_likelihood_lognormal(claims).reserve for claims in lines])
    assert unbiased.mean() == approx(truth, abs=3 * unbiased.std() / np.sqrt(len(lines)))
    assert likely.mean() > 1.1 * truth
