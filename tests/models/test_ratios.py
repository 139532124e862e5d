import numpy as np

from robot.models.specification.denominators import net_negatives


def test_a_negative_cell_is_netted_pro_rata_within_its_development_period():
    amounts = np.array([[[100, 30], [100, -20], [100, 10], [100, np.nan]]])
    np.testing.assert_allclose(net_negatives(amounts)[0, :, 1], [15, 0, 5, np.nan])


def test_netting_keeps_each_segment_s_total_and_leaves_nothing_negative():
    random = np.random.default_rng(0)
    for _ in range(50):
        amounts = random.normal(2, 4, (2, 8, 6)) * 0.8 ** np.arange(6)
        amounts[..., 0] += 10
        amounts[random.random(amounts.shape) < 0.2] = np.nan
        netted = net_negatives(amounts)
        np.testing.assert_allclose(np.nansum(netted, (1, 2)), np.nansum(amounts, (1, 2)))
        np.testing.assert_array_equal(np.isnan(netted), np.isnan(amounts))
        assert np.nanmin(netted) >= 0
