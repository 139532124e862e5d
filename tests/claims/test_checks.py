from dataclasses import replace

import numpy as np
import pytest

from robot.claims.checks import with_checks
from robot.claims.experience import Claims, PriceIndex
from robot.claims.periods import Grid, Period
from robot.simulator import simulate
from tests.readers.samples import COUNTS, PAID

DIAGONAL = np.add.outer(np.arange(6), np.arange(6))


def flags(paid=PAID, latest=5, as_at=None, **measures):
    cells = {name: np.array(values, float)[None] for name, values in measures.items()}
    claims = Claims("motor", Grid(2015 * 12), latest, paid[None], **cells)
    checked = with_checks(claims.at(Period(as_at)) if as_at else claims)
    return {flag.code: flag for flag in checked.flags}


@pytest.mark.parametrize("profile", ["short", "medium", "long"])
def test_sound_data_is_not_flagged(profile):
    claims = simulate(1, profile, origins=20).claims()
    assert with_checks(claims).flags == ()


@pytest.mark.parametrize("position", [3, 5])
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_diagonal_in_other_units_is_sent_for_review(position, factor):
    flag = flags(np.where(position == DIAGONAL, PAID * factor, PAID))["other_units"]
    assert flag.severity == "review"
    assert flag.message.startswith(f"Payments in {2015 + position} look")
    assert (flag.measure, flag.period) == ("paid", str(2015 + position))
    assert flag.figures["ratio"] == pytest.approx(factor, rel=0.3)


def test_one_large_claim_is_not_other_units():
    paid = PAID.copy()
    paid[2, 3] *= 1000
    assert not flags(paid)


def test_cells_after_the_valuation_date_flag_nothing():
    assert list(flags(np.where(DIAGONAL == 5, PAID * 1000, PAID), as_at=2019)) == ["later_data"]


def test_more_claims_finalised_than_reported_is_flagged_by_its_size():
    finalised = COUNTS.copy()
    finalised[1, 2] += 1
    flag = flags(reported=COUNTS, finalised=finalised)["finalised_exceeds_reported"]
    assert (flag.severity, "2016 at development 2." in flag.message) == ("note", True)
    assert (flag.measure, flag.origin, flag.development) == ("finalised", "2016", 2)
    doubled = flags(reported=COUNTS, finalised=2 * COUNTS)
    assert doubled["finalised_exceeds_reported"].severity == "review"


def test_unusable_exposure_is_a_note_that_names_its_origins():
    flag = flags(exposure=[9, 0, 9, -1, np.nan, 9])["unusable_exposure"]
    assert (flag.severity, flag.message.endswith("2016, 2018, 2019.")) == ("note", True)
    assert (flag.measure, flag.segment, flag.origin) == ("exposure", None, "2016")
    assert (flag.development, flag.figures) == (None, {"origins": 3})


def test_case_estimates_that_look_like_movements_are_sent_for_review():
    movements = PAID * [1, -1, -1, -1, -1, -1]
    assert flags(case_estimate=movements)["negative_case_estimates"].severity == "review"
    one = np.where(DIAGONAL == 0, -1, PAID)
    assert flags(case_estimate=one)["negative_case_estimates"].severity == "note"


def test_a_stray_cell_that_moves_the_valuation_date_is_sent_for_review():
    paid = PAID.copy()
    paid[5, 1] = 100
    assert flags(paid, latest=6)["thin_newest_diagonal"].severity == "review"


def test_a_future_of_zeros_is_sent_for_review_and_a_real_square_is_noted():
    assert "--as-at 2020" in flags(np.nan_to_num(PAID), latest=10)["zeros_after"].remedy
    square = flags(np.nan_to_num(PAID, nan=500), latest=10)
    assert [(flag.code, flag.severity) for flag in square.values()] == [("complete_square", "note")]


def test_many_gaps_and_no_zeros_suggest_that_zeros_were_left_out():
    paid = PAID.copy()
    paid[0, 4] = np.nan
    assert flags(paid)["unknown_cells"].severity == "note"
    paid[0, 3] = paid[1, 3] = np.nan
    assert flags(paid)["unknown_cells"].severity == "review"


def test_an_empty_origin_beside_one_that_stops_short_suggests_a_mistyped_label():
    paid = PAID.copy()
    paid[2] = np.nan
    assert flags(paid)["unknown_cells"].severity == "note"
    paid[0, 4:] = np.nan
    assert "mistyped" in flags(paid)["unknown_cells"].remedy


def test_checking_twice_adds_nothing():
    claims = Claims("motor", Grid(2015 * 12), 5, PAID[None])
    once = with_checks(replace(claims, exposure=np.zeros((1, 6))))
    assert len(with_checks(once).flags) == 1
    without_fields = replace(once.flags[0], measure=None, origin=None, figures={})
    assert len(with_checks(replace(once, flags=(without_fields,))).flags) == 1


@pytest.mark.parametrize(("origins", "severity"), [(5, "review"), (4, "note")])
def test_missing_newest_origins_are_named(origins, severity):
    flag = flags(PAID[:origins])["no_new_origins"]
    assert flag.severity == severity
    assert f"has no origin {2015 + origins}" in flag.message
    assert (flag.origin, flag.figures) == (str(2015 + origins), {"origins": 6 - origins})


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_case_estimates_in_other_units_than_payments_are_sent_for_review(factor):
    claims = simulate(1, origins=8, periods="annual").claims()
    (flag,) = with_checks(replace(claims, case_estimate=claims.case_estimate * factor)).flags
    assert (flag.code, flag.severity) == ("other_units", "review")


@pytest.mark.parametrize(
    ("levels", "said"),
    [
        ([100, 104, 108, 112, 100, 104], "is 11% below its peak in 2019"),
        ([1.25, 1.2, 1.15, 1.1, 1.05, 1], "is 20% below its peak in 2020"),
        ([100, 104, 108, 162, 168, 174], "jumps in 2018, to 50% above its last level"),
        ([100, 140, 200, 280, 390, 550], None),
        ([100, 101, 100, 99, 98, 99], None),
    ],
)
def test_an_index_that_is_rebased_or_upside_down_is_sent_for_review(levels, said):
    index = PriceIndex(np.array(levels, float), np.array(levels, float))
    found = with_checks(Claims("motor", Grid(2015 * 12), 5, PAID[None], index=index)).flags
    assert [flag.message for flag in found] == ([f"The index {said}."] if said else [])
    for flag in found:
        (size,) = flag.figures.values()
        assert f" {size:.0%} " in said and f"in {flag.period}" in said
