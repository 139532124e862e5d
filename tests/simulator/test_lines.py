import numpy as np
import pytest

from robot.simulator import PROFILES, Economy, Shock, simulate


def diagonals(square, measure):
    cells = getattr(square, measure).sum(axis=0)
    return np.bincount(square.positions.ravel(), cells.ravel())


@pytest.mark.parametrize("name", PROFILES)
def test_claims_have_the_number_size_and_delays_of_their_profile(name):
    profile, square = PROFILES[name], simulate(1, name, inflation=0).square
    count = square.reported.sum()
    years = np.arange(square.paid.shape[2]) / 4
    reported, finalised = (square.reported * years).sum(), (square.finalised * years).sum()
    assert count == square.finalised.sum() == pytest.approx(40 * 800, rel=0.03)
    assert square.paid.sum() / count == pytest.approx(profile.size, rel=0.03)
    assert reported / count == pytest.approx(profile.reporting_delay, rel=0.03)
    assert (finalised - reported) / count == pytest.approx(profile.settlement_delay, rel=0.03)
    assert square.paid.min() >= 0 and square.case_estimate.min() >= 0
    assert not square.case_estimate[..., -1].any()


def test_the_past_and_the_true_outstanding_make_up_the_whole():
    line = simulate(2, origins=12, later_origins=4, segments=("north", "south"))
    now, later = line.claims(), line.claims("2027Q3")
    assert (now.paid.shape, str(now.as_at), now.origins[0]) == ((2, 12, 12), "2026Q3", "2023Q4")
    assert now.paid_to_date + line.outstanding() == line.square.paid[:, :12].sum()
    assert later.paid_to_date + line.outstanding("2027Q3") == line.columns()["paid"].sum()
    assert now.paid_to_date + line.outstanding(horizon=12) == line.square.paid[:, :12, :12].sum()


@pytest.mark.parametrize(
    ("periods", "as_at", "shape", "date"),
    [("annual", None, (1, 5, 5), "2025"), ("annual_by_quarter", "2026Q1", (1, 5, 17), "2026Q1")],
)
def test_origins_can_be_years(periods, as_at, shape, date):
    claims = simulate(3, origins=5, periods=periods, as_at=as_at).claims()
    assert (claims.paid.shape, str(claims.as_at)) == (shape, date)


@pytest.mark.parametrize(
    ("kind", "moved", "still"),
    [("payments", "paid", "case_estimate"), ("case_estimates", "case_estimate", "paid")],
)
def test_a_shock_moves_one_measure_from_its_period_on(kind, moved, still):
    calm = simulate(4, origins=16).square
    shocked = simulate(4, origins=16, shocks=[Shock(kind, "2026Q2", 0.25)]).square
    ratio = diagonals(shocked, moved)[:20] / diagonals(calm, moved)[:20]
    np.testing.assert_allclose(ratio, [1] * 14 + [1.25] * 6, rtol=1e-4)
    np.testing.assert_array_equal(getattr(shocked, still), getattr(calm, still))


def test_faster_settlement_brings_payments_forward_and_costs_no_more():
    calm = simulate(5, inflation=0).square
    fast = simulate(5, inflation=0, shocks=[Shock("settlement", "2026Q2", 0.35)]).square
    ratio = diagonals(fast, "finalised")[:39] / diagonals(calm, "finalised")[:39]
    assert (ratio[:38] == 1).all()
    assert ratio[38] == pytest.approx(1.35, abs=0.08)
    assert fast.paid.sum() == pytest.approx(calm.paid.sum())


def test_lines_of_different_lengths_meet_an_economy_s_shocks_on_the_same_dates():
    def effect(seed, origins):
        calm = simulate(seed, origins=origins).square
        shaken = simulate(seed, origins=origins, economy=Economy(9, 0.03, 0.05)).square
        span = slice(origins - 8, origins + 4)
        return np.diff(np.log(diagonals(shaken, "paid")[span] / diagonals(calm, "paid")[span]))

    assert effect(6, 12).std() > 0.03
    np.testing.assert_allclose(effect(6, 12), effect(7, 20), atol=1e-4)


def test_a_line_with_no_claims_is_all_zeros():
    assert simulate(8, origins=4, claims_per_quarter=0).outstanding() == 0
