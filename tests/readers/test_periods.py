"""Faults in dating and in extent that users of other reserving tools report."""

import numpy as np
import pytest

from robot.claims.checks import with_checks
from robot.claims.periods import Period
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines
from tests.readers.samples import (
    CUMULATIVE,
    NAN,
    PAID,
    YEARS,
    is_the_sample,
    long,
    read,
    refusal,
    same,
    save,
    wide,
)

DIAGONAL = np.add.outer(np.arange(6), np.arange(6))
QUARTERS = [(2019, 3), (2019, 4), (2020, 1), (2020, 2), (2020, 3), (2020, 4)]
LAST_MONTHS = ["", "Mar", "Jun", "Sep", "Dec"]


def staircase(origins, step, newest=1):
    """Payments that die away, with `step` more cells for each older origin."""
    ages = np.arange((origins - 1) * step + newest)
    cells = np.round(9000 * 0.7**ages + 10) + np.arange(origins)[:, None]
    return np.where(np.arange(origins)[:, None] * step + ages < len(ages), cells, NAN)


def test_a_loss_free_year_is_zero_and_a_late_line_has_its_own_extent(tmp_path):
    paid = PAID * np.array([1, 1, 0, 1, 1, 1])[:, None]
    paid[0, 2] = NAN
    rows = [["line", *long()[0]], *(["old", *row] for row in long(paid)[1:])]
    rows += [["new", 2016, 0, ""], *(["new", *row] for row in long(PAID[3:], YEARS[3:])[1:])]
    lines = read_lines(save(tmp_path, rows), ReadOptions())
    same(lines["old"].claims.paid, paid)
    same(lines["new"].claims.paid, PAID[3:, :3])
    assert lines["new"].claims.origins == ["2018", "2019", "2020"]


@pytest.mark.parametrize("future", ["", 0])
@pytest.mark.parametrize("form", [np.array, lambda paid: paid.cumsum(axis=1)])
def test_zeros_throughout_the_newest_origins_do_not_move_the_date(tmp_path, form, future):
    paid = PAID * np.array([1, 1, 1, 1, 0, 0])[:, None]
    claims = read(save(tmp_path, wide(form(paid), future=future))).claims
    same(claims.paid, paid)
    assert str(claims.as_at) == "2020"


def test_a_newest_diagonal_of_zeros_is_still_the_newest(tmp_path):
    paid = np.where(DIAGONAL == 5, 0, PAID)
    for rows in (long(paid), wide(paid), wide(paid, future=0)):
        same(read(save(tmp_path, rows)).claims.paid, paid)


def test_a_square_of_sparse_payments_keeps_its_years(tmp_path):
    paid = np.zeros((6, 6))
    paid[[0, 1, 2], [4, 2, 0]] = 5
    claims = read(save(tmp_path, long(paid))).claims
    same(claims.paid, paid)
    assert str(claims.as_at) == "2025"


def test_the_first_known_cumulative_is_no_increment_but_counts_as_paid(tmp_path):
    claims = read(save(tmp_path, wide(np.where(DIAGONAL < 2, NAN, CUMULATIVE)))).claims
    same(claims.paid[:, 0], [NAN, NAN, NAN, 1700, 620, 150])
    assert claims.paid_unallocated[0, 0, 2] == 5200 + 8100 + 3900
    assert claims.paid_to_date == 107_280


def test_a_zero_cumulative_and_an_origin_with_no_rows_stay_on_the_grid(tmp_path):
    paid = PAID.copy()
    paid[1, 0], paid[3] = 0, NAN
    rows = wide(paid.cumsum(axis=1))
    claims = read(save(tmp_path, rows[:4] + rows[5:])).claims
    same(claims.paid, paid)
    assert claims.origins == [str(year) for year in YEARS]


def test_a_dash_is_zero_in_the_past_and_nothing_in_the_future(tmp_path):
    paid = PAID.copy()
    paid[1, 0] = paid[0, 4] = NAN
    claims = read(save(tmp_path, wide(paid, future=" - "))).claims
    same(claims.paid, np.where(DIAGONAL < 6, np.nan_to_num(paid), NAN))


def test_blanks_are_unknown_unless_they_are_said_to_be_zero(tmp_path):
    paid = PAID.copy()
    paid[0, 4] = NAN
    path = save(tmp_path, wide(paid))
    assert np.isnan(read(path).claims.paid[0, 0, 4])
    assert read(path, blank_is_zero=True).claims.paid[0, 0, 4] == 0


def test_more_origins_than_ages_and_a_run_off_are_trapezoids(tmp_path):
    same(read(save(tmp_path, wide(PAID[:, :4], ages=range(4)))).claims.paid, PAID[:, :4])
    for rows in (long(PAID[:3]), wide(np.where(np.arange(6)[:, None] < 3, PAID, NAN))):
        claims = read(save(tmp_path, rows)).claims
        same(claims.paid, PAID[:3])
        assert str(claims.as_at) == "2020"


def test_two_missing_diagonals_are_named_and_the_rest_is_used(tmp_path):
    cumulative = np.where(np.isin(DIAGONAL, (2, 3)), NAN, CUMULATIVE)
    claims = with_checks(read(save(tmp_path, wide(cumulative))).claims)
    assert claims.paid_to_date == 107_280
    same(claims.paid[:, 0], [5200, 8100, NAN, NAN, NAN, 150])
    assert [flag.code for flag in claims.flags] == ["missing_diagonals"]
    assert "2017, 2018" in claims.flags[0].message


def test_annual_origins_may_develop_by_quarter(tmp_path):
    paid = staircase(3, step=4, newest=2)
    for rows in (
        long(paid),
        wide(paid.cumsum(axis=1), YEARS[:3], range(3, 31, 3)),
        wide(paid, YEARS[:3], range(1, 11), future=0),
    ):
        claims = read(save(tmp_path, rows)).claims
        same(claims.paid, paid)
        assert (claims.grid.step, str(claims.as_at)) == (4, "2017Q2")


@pytest.mark.parametrize(("months", "as_at"), [(6, "2020Q2"), (9, "2020Q3")])
def test_a_last_period_of_some_months_is_not_taken_for_a_year(tmp_path, months, as_at):
    def age(i, j):
        return 12 * j + (months if i + j == 5 else 12)

    def date(i, j):
        return f"2020-0{months}-30" if i + j == 5 else f"{2015 + i + j}-12-31"

    for reading in (
        read(save(tmp_path, long(CUMULATIVE, age=age))),
        read(save(tmp_path, long(CUMULATIVE, age=date))),
        read(save(tmp_path, wide()), last_months=months),
    ):
        assert is_the_sample(reading)
        assert (reading.claims.months_to_run, str(reading.claims.as_at)) == (12 - months, as_at)


def test_ages_of_9_21_33_are_years_valued_in_september(tmp_path):
    reading = read(save(tmp_path, wide(CUMULATIVE, ages=range(9, 70, 12))))
    assert is_the_sample(reading)
    assert (reading.claims.grid.short_by, str(reading.claims.as_at)) == (3, "2020Q3")


@pytest.mark.parametrize("month", [4, 6])
def test_the_financial_year_end_is_a_setting(tmp_path, month):
    for rows in (long(), long(age=lambda i, j: f"30/0{month}/{2015 + i + j}")):
        reading = read(save(tmp_path, rows), year_end=month)
        assert is_the_sample(reading)
        grid = reading.claims.grid
        assert (grid.end(5), grid.short_by) == (2020 * 12 + month, 0)


def test_a_split_year_is_named_after_its_end_and_dated_by_its_valuations(tmp_path):
    origins = [f"{year - 1}/{year % 100}" for year in YEARS]
    reading = read(save(tmp_path, long(origins=origins, age=lambda i, j: f"Jun {2015 + i + j}")))
    assert is_the_sample(reading)
    assert (reading.claims.grid.start, reading.claims.grid.short_by) == (2014 * 12 + 6, 0)


@pytest.mark.parametrize(
    "spell",
    [
        lambda year, q: f"{year}Q{q}",
        lambda year, q: f"Q{q} {year}",
        lambda year, q: f"{q}Q{year % 100}",
        lambda year, q: f"{year}-q{q}",
        lambda year, q: f"{year}{q}",
        lambda year, q: f"{year}{q}0",
        lambda year, q: f"{year}{3 * q:02}",
        lambda year, q: f"{LAST_MONTHS[q]}-{year % 100}",
        lambda year, q: f"01/{3 * q - 2:02}/{year}",
        lambda year, q: f"{3 * q - 2}/1/{year} 0:00",
    ],
)
def test_quarters_are_known_by_many_labels(tmp_path, spell):
    origins = [spell(*quarter) for quarter in QUARTERS]
    for rows in (long(origins=origins), wide(origins=origins, ages=range(3, 19, 3))):
        assert is_the_sample(read(save(tmp_path, rows)), first="2019Q3")


def test_202510_is_never_silently_a_month_or_a_quarter(tmp_path):
    assert "month or a quarter" in refusal(save(tmp_path, long(PAID[5:], [202510])))
    path = save(tmp_path, long(PAID[3:], [202501, 202502, 202503]))
    assert "--origin-length" in refusal(path)
    assert read(path, origin_length="quarter").claims.origins == ["2025Q1", "2025Q2", "2025Q3"]
    assert read(path, origin_length="month").claims.origins == ["2025-01", "2025-02", "2025-03"]
    months = read(save(tmp_path, long(PAID[3:], [202510, 202511, 202512])))
    assert "'202510' read as October 2025" in months.sentence


def test_a_date_that_can_be_read_two_ways_stops(tmp_path):
    path = save(tmp_path, long(origins=[f"05/06/{year}" for year in YEARS]))
    assert "--day-first" in refusal(path)
    assert read(path, day_first=True).claims.grid.start % 12 == 6


def test_ages_that_sort_as_text_are_sorted_as_numbers(tmp_path):
    paid = staircase(11, step=1)
    order = sorted(range(11), key=lambda age: str(age + 1))
    rows = wide(paid.cumsum(axis=1)[:, order], range(2010, 2021), [age + 1 for age in order])
    same(read(save(tmp_path, rows)).claims.paid, paid)


def test_paid_and_case_estimates_with_different_gaps_are_aligned_by_date(tmp_path):
    case = np.where(DIAGONAL < 3, NAN, PAID + 1)
    case[:2] = NAN
    rows = [["Paid"], *wide(), ["Outstanding"], *wide(case[:1:-1], YEARS[:1:-1], range(12, 73, 12))]
    reading = read(save(tmp_path, rows))
    assert is_the_sample(reading)
    same(reading.claims.case_estimate, case)


def test_no_movement_at_late_ages_is_zero_and_not_unknown(tmp_path):
    paid = PAID * [1, 1, 1, 0, 0, 0]
    same(read(save(tmp_path, wide(paid.cumsum(axis=1)))).claims.paid, paid)


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("months", [12, 11])
def test_months_can_be_summed_to_quarters_and_balances_taken_at_their_ends(
    tmp_path, cumulative, months
):
    paid = staircase(months, step=1)
    rows, sums, balances = [["Accident month", "Lag", "Paid", "Case"]], *np.zeros((2, 4, 4))
    for origin, age in np.argwhere(~np.isnan(paid)).tolist():
        amount = paid[origin, : age + 1].sum() if cumulative else paid[origin, age]
        rows.append([f"2020-{origin + 1:02}", age, amount, 100 - age])
        month = origin + age
        cell = origin // 3, month // 3 - origin // 3
        sums[cell] += paid[origin, age]
        balances[cell] += (100 - age) * (month % 3 == 2 or month == months - 1)
    claims = read(save(tmp_path, rows), value_by="quarter").claims
    same(claims.paid, np.where(claims.past, sums, NAN))
    same(claims.case_estimate, np.where(claims.past, balances, NAN))
    assert (claims.origins[0], claims.latest, claims.months_to_run) == ("2020Q1", 3, 12 - months)


def test_a_complete_square_can_be_cut_to_its_triangle(tmp_path):
    claims = read(save(tmp_path, long(np.nan_to_num(PAID, nan=77)))).claims
    assert str(claims.as_at) == "2025"
    same(claims.at(Period(2020)).paid, PAID)
