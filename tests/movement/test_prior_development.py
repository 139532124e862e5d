"""Development of the earlier origins, and actual against expected."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot.movement.analysis import PARTS, movement
from robot.movement.since_last import compare_with_last
from tests.lines import annual, hoerl, triangle, valued


def moved(claims, position):
    before, after = (valued(one, replicates=50) for one in (claims.up_to(position), claims))
    return before, after, movement(before, after)


def test_a_reserve_that_falls_because_much_was_paid_is_still_adverse():
    """Claims cost 15% of their case estimates more, and are paid early: little is left."""
    paid = hoerl()
    case = paid.sum(axis=1, keepdims=True) - paid.cumsum(axis=1)
    origin, age = np.arange(1, 9), np.arange(8, 0, -1)
    extra, early = 0.15 * case[origin, age], 0.4 * case[origin, age]
    paid[origin, age] += extra + early
    case[origin, age] -= early
    claims, only_pce = triangle(paid, case_estimate=case), {"models": {"run": ["pce"]}}
    before, after = (valued(one, only_pce, replicates=50) for one in (claims.up_to(8), claims))
    found = movement(before, after)
    assert found.experience < 0 < found.prior_development
    rows = found.by_origin[2:]
    assert [row.actual["incurred"] for row in rows] == approx(extra[1:])
    assert [row.expected["incurred"] for row in rows] == approx([0] * 7, abs=1e-6)


def test_it_is_the_change_in_the_exhibits_ultimates_less_indexation():
    claims = annual(inflation=0.08).claims(indexed=True)
    before, after, found = moved(claims, 9)
    then, now = before.summary.by_origin, after.summary.by_origin
    for row, old, new in zip(found.by_origin, then, now[:10], strict=True):
        assert row.prior_development + row.indexation == approx(new.ultimate - old.ultimate)
        assert row.actual["incurred"] == approx(new.incurred_to_date - old.incurred_to_date)
    surprise = found.actual_payments + found.expected_payments
    assert found.prior_development == approx(surprise + found.experience, abs=1e-6 * found.opening)
    reported = claims.reported[0]
    assert found.by_origin[9].actual["reported"] == reported[9, 1:3].sum()
    running = reported.cumsum(axis=1)
    factor = running[6:9, 1].sum() / running[6:9, 0].sum()
    factor *= running[5:8, 2].sum() / running[5:8, 1].sum()
    assert found.by_origin[9].expected["reported"] == approx(reported[9, 0] * (factor - 1))


def test_accidents_since_on_a_running_year_are_not_prior_development():
    by_quarter = np.convolve(1000 * 0.5 ** np.arange(24), np.ones(4))[:24]
    claims = triangle(np.tile(by_quarter, (6, 1)), 3)
    *_, found = moved(claims.up_to(22), 21)
    assert found.paid_on_new_accidents == approx(1000, rel=0.15)
    assert abs(found.prior_development) < 0.1 * found.opening


def test_payments_expected_beyond_the_datas_last_age_are_named():
    before, _, found = moved(triangle(hoerl(10, 5)), 8)
    beyond = sum(row.expected["paid"] for row in found.by_origin[:5])
    assert found.expected_unrecorded == approx(beyond) and beyond > 0
    assert -found.expected_payments == approx(before.tables["cash_flows"]["mean"][0])


@pytest.mark.parametrize("bias", [1.0, 0.8])
def test_a_new_release_is_a_step_of_its_own(bias):
    before, after, same = moved(triangle(hoerl()), 8)
    rows = tuple(replace(row, mean=bias * row.mean) for row in before.summary.by_origin)
    cells = before.tables["projection"]
    stored = replace(
        before,
        summary=replace(before.summary, mean=bias * before.summary.mean, by_origin=rows),
        tables={"projection": cells | {"mean": bias * cells["mean"]}},
    )
    found = compare_with_last(after, stored, new_release=True).summary.movement
    assert found.release == approx((1 - bias) * (same.opening + same.expected_payments), abs=1e-6)
    assert (found.experience, found.settings) == approx((same.experience, found.release), abs=0.01)
    assert found.opening + sum(getattr(found, part) for part in PARTS) == approx(found.closing)
