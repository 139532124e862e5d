"""Dates come from the keys: their spacing, and zeros only where they plainly pad the future."""

import numpy as np
import pytest

from robot.book.checking import check_line
from robot.book.loading import open_book
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines
from tests.readers.samples import (
    CUMULATIVE,
    PAID,
    YEARS,
    is_the_sample,
    long,
    read,
    refusal,
    save,
    wide,
)

SQUARE = np.tile(PAID[0], (6, 1))
PADDED = {False: np.nan_to_num(PAID), True: np.nan_to_num(CUMULATIVE)}
FORMS = pytest.mark.parametrize("cumulative", [False, True])


def small(cumulative, *cells):
    """A square of nils, but for a payment in each (origin, development)."""
    paid = np.zeros((6, 6))
    paid[tuple(zip(*cells, strict=True))] = 5
    return paid.cumsum(axis=1) if cumulative else paid


def dates_of(folder, cumulative, **lines):
    rows = [["AY", "Calendar year", "Paid", "LOB"]]
    for name, cells in lines.items():
        rows += [[*row, name] for row in long(cells, age=lambda i, j: 2015 + i + j)[1:]]
    found = read_lines(save(folder, rows), ReadOptions(cumulative=cumulative))
    return [str(reading.claims.as_at) for reading in found.values()]


@FORMS
@pytest.mark.parametrize("cells", [[(1, 0), (2, 1)], [(0, 0)], [(0, 1), (3, 2)]])
def test_a_small_line_shares_its_table_s_meaning_of_zeros(tmp_path, cumulative, cells):
    full = SQUARE.cumsum(axis=1) if cumulative else SQUARE
    tiny = small(cumulative, *cells)
    assert dates_of(tmp_path, cumulative, main=full, tiny=tiny) == ["2025", "2025"]
    tiny = np.where(np.isnan(PAID), 0, tiny)
    assert dates_of(tmp_path, cumulative, main=PADDED[cumulative], tiny=tiny) == ["2020", "2020"]


@FORMS
def test_the_zeros_of_a_closed_line_are_data(tmp_path, cumulative):
    closed = small(cumulative, (0, 0), (0, 1), (1, 0), (1, 1), (2, 1))
    assert dates_of(tmp_path, cumulative, closed=closed) == ["2025"]


def test_a_small_triangle_with_a_nil_newest_diagonal_is_still_padded(tmp_path):
    assert dates_of(tmp_path, False, tiny=small(False, (1, 0), (3, 1))) == ["2020"]


def test_a_short_tail_does_not_move_a_square_s_date(tmp_path):
    assert dates_of(tmp_path, False, short=SQUARE * (np.arange(6) < 3)) == ["2025"]


def test_a_line_whose_totals_all_vanish_stops_there(tmp_path):
    assert dates_of(tmp_path, True, a=SQUARE.cumsum(axis=1), b=PADDED[True]) == ["2025", "2020"]


def test_a_line_chosen_from_a_file_has_its_own_date(tmp_path):
    rows = [["origin", "development", "paid", "line"]]
    rows += [[*row, "home"] for row in long()[1:]]
    rows += [[*row, "marine"] for row in long(origins=range(2012, 2018))[1:]]
    book = open_book(save(tmp_path, rows), lines=["marine"])
    (checked,) = (check_line(line, book.as_at) for line in book)
    assert (str(book.as_at), checked.paid_to_date) == ("2017", 107_280)


@pytest.mark.parametrize(
    ("origin", "valuation"),
    [
        (lambda year: f"{year - 1}-07-17", "{}-07-16"),
        (lambda year: f"{year - 1}-04-06", "{}-04-05"),
        ("{}-07-16".format, "{}-07-16"),
        ("{}-07-15".format, "{}-12-31"),
        ("{}-01".format, "{}-12"),
        ("{}01".format, "{}12"),
        ("{}-03".format, "{}-03"),
        (lambda year: f"{year - 1}-04", "{}-03"),
        (lambda year: f"Jul {year - 1}", "Jun {}"),
        ("{:.3E}".format, "{:.3E}"),
    ],
)
def test_years_are_known_by_their_spacing_and_their_valuations(tmp_path, origin, valuation):
    origins = [origin(year) for year in YEARS]
    rows = long(PAID, origins, lambda i, j: valuation.format(2015 + i + j), "Origin,Valuation,Paid")
    reading = read(save(tmp_path, rows))
    assert is_the_sample(reading) and reading.claims.grid.origin_months == 12


def test_months_that_name_origins_and_valuations_alike_settle_nothing(tmp_path):
    origins = [f"{year}-07" for year in YEARS]
    rows = long(PAID, origins, lambda i, j: origins[i + j], "Origin,Valuation,Paid")
    assert "--year-end" in refusal(save(tmp_path, rows))


def test_labels_may_be_in_scientific_notation(tmp_path):
    origins, ages = ([f"{n:.3E}" for n in labels] for labels in (YEARS, range(12, 73, 12)))
    assert is_the_sample(read(save(tmp_path, wide(PAID, origins, ages))))


@FORMS
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("parts", [("-01", "-07"), ("-06", "-12"), ("-1", "-2"), ("H1", "H2")])
def test_half_years_are_summed_to_years(tmp_path, cumulative, first, parts):
    halves = [f"{2018 + at // 2}{parts[at % 2]}" for at in range(first, first + 6)]
    cells = CUMULATIVE if cumulative else PAID
    rows = long(
        cells, halves, lambda i, j: halves[i + j], "Accident half-year,Calendar half-year,Paid"
    )
    claims = read(save(tmp_path, rows)).claims
    by_year = np.bincount((np.arange(6) + first) // 2, np.nansum(PAID, axis=1))
    assert claims.origins[0] == "2018" and claims.months_to_run == 6 * first
    np.testing.assert_allclose(claims.paid_by_origin[0], by_year)
