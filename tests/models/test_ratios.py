import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from robot.models.specification.denominators import net_negatives


def test_a_negative_cell_is_netted_pro_rata_within_its_development_period():
    amounts = np.array([[[100, 30], [100, -20], [100, 10], [100, np.nan]]])
    np.testing.assert_allclose(net_negatives(amounts)[0, :, 1], [15, 0, 5, np.nan])


@settings(max_examples=30)
@given(arrays(float, (2, 4, 3), elements=st.integers(-99, 99).map(float) | st.just(np.nan)))
def test_netting_keeps_each_segment_s_total_or_nil_and_leaves_nothing_negative(amounts):
    netted = net_negatives(amounts)
    totals = np.maximum(np.nansum(amounts, (1, 2)), 0)
    np.testing.assert_allclose(np.nansum(netted, (1, 2)), totals)
    np.testing.assert_array_equal(np.isnan(netted), np.isnan(amounts))
    assert not (netted < 0).any()
