"""The table is found among its decoration, and a refusal offers only what works."""

import datetime

import numpy as np
import pytest
import xlsxwriter

from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines
from tests.readers.samples import (
    COUNTS,
    CUMULATIVE,
    NAN,
    PAID,
    YEARS,
    is_the_sample,
    long,
    merged,
    offered,
    read,
    refusal,
    same,
    save,
    text,
    turned,
    wide,
    with_column,
)

PREMIUMS = [30_000.0 + 700 * at for at in range(6)]
INCURRED = CUMULATIVE + PAID


def under_headings(rows, row):
    return [rows[0], row, *rows[1:]]


def from_r(rows, separator=" ", name=str):
    """As write.table saves a data frame."""
    lines = [[f'"{heading}"' for heading in rows[0]]]
    for at, row in enumerate(rows[1:], 1):
        lines.append([f'"{name(at)}"', *("NA" if cell == "" else f"{cell:g}" for cell in row)])
    return "".join(separator.join(line) + "\n" for line in lines)


def bare(cells, future=""):
    return [row[1:] for row in wide(cells, range(len(cells)), future=future)[1:]]


BY_AGE = [long()[0], *sorted(long()[1:], key=lambda row: row[1])]
DECORATED = {
    **{
        f"units {unit}": under_headings(wide(CUMULATIVE), ["", *[unit] * 6])
        for unit in ("$000", "\u00a3'000", "'000", "$m", "EUR 1,000", "1000", "-----", "(000s)")
    },
    "units, labelled": under_headings(wide(), ["Unit", *["$000"] * 6]),
    "units, once": under_headings(wide(), ["", "$000"]),
    "units, origins across": under_headings(turned(wide(CUMULATIVE)), ["", *["$000"] * 6]),
    "units, long": under_headings(long(), ["year", "years", "$000"]),
    "units, long, once": under_headings(long(), ["", "", "\u20ac000"]),
    "numbered columns": under_headings(wide(), [f"({at})" for at in range(1, 8)]),
    "numbered columns, long": under_headings(long(), ["(1)", "(2)", "(3)"]),
    "a column of footnote marks": [
        [*r[:3], "*" * (at == 2), *r[3:]] for at, r in enumerate(wide())
    ],
    "long tables, stacked": [*long(COUNTS, headings="origin,development,reported"), [], *long()],
    "long tables, stacked under titles": [
        *[["Incurred"], *long(INCURRED, headings="AY,Lag,Amount")],
        *[["Paid"], *long(CUMULATIVE, headings="AY,Lag,Amount")],
    ],
    "R, after a comment": "# From the ledger of 2020\n" + from_r(long()),
    "empty columns": [[part for cell in row for part in (cell, "")] for row in wide()],
    "currency columns": [
        [row[0], *(part for cell in row[1:] for part in ("$" * (at > 0 and cell != ""), cell))]
        for at, row in enumerate(wide())
    ],
    "ages merged over currency columns": [
        ["AY", *(part for age in range(6) for part in (age, ""))],
        *(
            [row[0], *(part for cell in row[1:] for part in ("$" * (at == 0), cell))]
            for at, row in enumerate(wide()[1:])
        ),
    ],
    "merged origins": merged(long(), 0),
    "merged ages": merged(BY_AGE, 1),
    "merged heading": [
        ["Accident year", "Lag", "Amounts", ""],
        ["", "", "Incurred", "Paid"],
        *with_column(long(INCURRED), "", CUMULATIVE)[1:],
    ],
    **{f"R, separated by {mark!r}": from_r(long(), mark) for mark in " \t,;"},
    "R, no quotation marks": from_r(long()).replace('"', ""),
    "R, a subset's row names": from_r(long(), name=lambda at: 3 * at + 40),
    "R, named rows": from_r(long(), ",", name=lambda at: f"{2014 + at}-1"),
    "R, wide": from_r(wide(ages=[f"X{age}" for age in range(6)], corner="origin")),
}


@pytest.mark.parametrize("form", DECORATED)
def test_decoration_does_not_change_the_triangle(tmp_path, form):
    assert is_the_sample(read(save(tmp_path, DECORATED[form])))


def test_a_workbook_s_merged_lines_and_origins_reach_all_their_rows(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["line", *long()[0]])
        for top, line in ((1, "motor"), (22, "home")):
            sheet.merge_range(top, 0, top + 20, 0, line)
            for at, (origin, age, paid) in enumerate(long()[1:], top):
                if age == 0 and origin < YEARS[-1]:
                    sheet.merge_range(at, 1, at + YEARS[-1] - origin, 1, origin)
                sheet.write_row(at, 1 + (age > 0), [origin, age, paid][age > 0 :])
    lines = read_lines(path, ReadOptions())
    assert [is_the_sample(lines[line]) for line in ("motor", "home")] == [True, True]


@pytest.mark.parametrize("column", [0, 1])
def test_one_empty_key_is_a_slip_and_no_merged_cell(tmp_path, column):
    rows = long()
    rows[7][column] = ""
    assert f"row 8, column {'AB'[column]}" in refusal(save(tmp_path, rows))


def test_a_heading_missing_at_the_end_is_not_taken_for_row_names(tmp_path):
    rows = [wide()[0], *([*row, 1e5] for row in wide()[1:])]
    assert "more fields than the headings" in refusal(save(tmp_path, rows))
    numbered = ([at, *row[:2], f"{row[2] + 1000:,.0f}"] for at, row in enumerate(long()[1:], 1))
    commas = text([["row", *long()[0]], *numbered])
    assert "more fields than the headings" in refusal(save(tmp_path, commas.replace('"', "")))


@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_column_beside_the_ages_may_be_headed_above_or_below_them(tmp_path, row):
    head = [["", "", "", "", "Paid losses"], ["", "", "", "", *range(6)], [""] * 4]
    head[row][:3] = ["Treaty year", "", "Earned premium"]
    body = [
        [r[0], "", premium, "", *r[1:]] for r, premium in zip(wide()[1:], PREMIUMS, strict=True)
    ]
    reading = read(save(tmp_path, head + body))
    assert is_the_sample(reading)
    same(reading.claims.exposure, np.array(PREMIUMS))


@pytest.mark.parametrize("last", [5, "5 & later"])
def test_a_block_with_its_own_ages_does_not_borrow_those_above(tmp_path, last):
    upper = [[r[0], 1 if at else "Index", *r[1:]] for at, r in enumerate(wide(CUMULATIVE))]
    lower = wide(COUNTS, ages=[*range(5), last])
    lower[1][-1] = 1 if last == 5 else ""
    reading = read(save(tmp_path, [["Paid"], *upper, [], ["Number of claims notified"], *lower]))
    assert is_the_sample(reading)
    same(reading.claims.reported[:, :, :5], COUNTS[:, :5])


@pytest.mark.parametrize("side", ["before", "after"])
def test_a_triangle_with_no_origins_keeps_its_exposure_apart(tmp_path, side):
    beside = [[cell] for cell in ("Premium", *PREMIUMS)]
    pairs = zip(beside, (row[1:] for row in wide()), strict=True)
    reading = read(save(tmp_path, [a + b if side == "before" else b + a for a, b in pairs]))
    assert is_the_sample(reading, first="1")
    same(reading.claims.exposure, np.array(PREMIUMS))


@pytest.mark.parametrize(
    "head",
    [
        [["$000"] * 6],
        [[*range(6)], ["$000"] * 6],
        [[*range(6)], ["$m"] * 6],
        [["$000"], [*range(6)]],
    ],
)
def test_units_are_no_origin_of_an_unlabelled_triangle(tmp_path, head):
    assert is_the_sample(read(save(tmp_path, head + bare(PAID))), first="1")


def test_units_do_not_hide_a_title(tmp_path):
    rows = [["Incurred"], ["", *["$000"] * 6], *wide(INCURRED)]
    assert [flag.code for flag in read(save(tmp_path, rows)).claims.flags] == ["not_payments"]


@pytest.mark.parametrize("future", ["", 0])
@pytest.mark.parametrize("nil", [(2, slice(4)), (1, slice(3, 5)), (4, 1)])
def test_an_unlabelled_triangle_may_have_rows_that_end_in_nothing_paid(tmp_path, nil, future):
    paid = PAID.copy()
    paid[nil] = 0
    same(read(save(tmp_path, bare(paid, future))).claims.paid, paid)


@pytest.mark.parametrize("kept", [np.s_[:4], np.s_[:5], np.s_[:, :4], np.s_[:5, :5]])
def test_an_unlabelled_trapezoid_is_read(tmp_path, kept):
    claims = read(save(tmp_path, bare(CUMULATIVE[kept])), cumulative=True).claims
    assert (claims.paid_to_date, claims.latest) == (np.nansum(PAID[kept]), 5)


@pytest.mark.parametrize("first", [PREMIUMS, [61, 72, 69, 62, 60, 55], range(7001, 7007)])
def test_an_unheaded_column_before_a_triangle_does_not_make_it_a_trapezoid(tmp_path, first):
    rows = [[cell, *row] for cell, row in zip(first, bare(PAID), strict=True)]
    assert "Add a row of ages" in refusal(save(tmp_path, rows))


def test_ragged_numbers_are_no_triangle(tmp_path):
    ragged = np.where(np.arange(6) < np.array([[6], [2], [5], [1], [4], [3]]), 7.0, NAN)
    assert "no triangle" in refusal(save(tmp_path, bare(ragged)))


@pytest.mark.parametrize("own_ages", [True, False])
def test_rival_tables_are_listed_by_title_with_options_that_read_each(tmp_path, own_ages):
    lower = wide(CUMULATIVE)[not own_ages :]
    sheets = {
        "Motor book": [["Gross paid"], *wide(2 * CUMULATIVE), [], ["Net paid"], *lower],
        "Home": [["Paid, home"], *wide(3 * PAID)],
    }
    message = refusal(path := save(tmp_path, sheets, "book.xlsx"))
    titles = [line.split(":")[0].strip() for line in message.split("\n")[1:]]
    assert titles == ["'Gross paid'", "'Net paid'", "'Paid, home'"]
    for options, times in zip(offered(message), (2, 1, 3), strict=True):
        same(read(path, **options).claims.paid, times * PAID)


@pytest.mark.parametrize("layout", [long, wide])
def test_the_column_that_tells_repeated_cells_apart_is_named(tmp_path, layout):
    rows = [["Row", "Run by", "Basis used", *layout()[0]]]
    for basis, times in (("Best", 1), ("High", 2)):
        rows += [[len(rows) + at, "me", basis, *r] for at, r in enumerate(layout(times * PAID)[1:])]
    message = refusal(path := save(tmp_path, rows))
    assert "'Basis used' ('Best', 'High') tells them apart" in message
    apart, together = offered(message)
    lines = read_lines(path, ReadOptions(**apart))
    assert is_the_sample(lines["Best"])
    same(lines["High"].claims.paid, 2 * PAID)
    assert read(path, **together).claims.paid_to_date == 3 * 107_280


def test_two_columns_may_tell_repeated_cells_apart_together(tmp_path):
    body = [[basis, cover, *row] for basis in "ab" for cover in "xy" for row in long()[1:]]
    message = refusal(save(tmp_path, [["Basis", "Cover", *long()[0]], *body]))
    assert "'Basis' and 'Cover' tell them apart" in message


def test_slices_of_a_long_table_are_not_offered_as_triangles(tmp_path):
    halves = [f"{2015 + at // 2}-{1 + at % 2 * 6:02}" for at in range(6)]
    rows = long(COUNTS, halves, lambda i, j: halves[i + j], "Band,Seen,Paid")
    assert "no column for origin or development" in refusal(save(tmp_path, rows))


def test_a_block_of_forecast_counts_does_not_move_the_valuation_date(tmp_path):
    forecast = [
        ["Number of claims notified, actual and forecast"],
        *wide(np.nan_to_num(COUNTS) + 1),
    ]
    assert is_the_sample(read(save(tmp_path, [["Paid"], *wide(), *forecast])))


def test_a_table_with_no_payments_lists_the_columns_that_it_has(tmp_path):
    rows = with_column(
        long(2 * INCURRED, headings="AY,Lag,Gross reported"), "Net reported", INCURRED
    )
    path = save(tmp_path, rows)
    assert "'Gross reported', 'Net reported'" in refusal(path)
    claims = read(path, columns={"incurred": "Net reported"}, cumulative=True).claims
    same(claims.paid.cumsum(axis=2), INCURRED)


def listed(origin):
    days = [datetime.date(2015, 1, 1) + datetime.timedelta(11 * at) for at in range(150)]
    return [
        [at, origin(day), origin(day + datetime.timedelta(99)), 50 + at]
        for at, day in enumerate(days)
    ]


@pytest.mark.parametrize(
    ("headings", "origin"),
    [
        ("Claim,Loss date,Report date,Paid", "{:%m/%d/%Y}".format),
        ("Claim ID,Accident year,Payment year,Paid", lambda day: day.year),
        (",Accident year,Payment year,Paid", lambda day: day.year),
    ],
)
def test_a_listing_of_claims_is_refused_as_one_with_no_option(tmp_path, headings, origin):
    message = refusal(save(tmp_path, [headings.split(","), *listed(origin)]))
    assert "appears to be a listing of claims" in message
    assert "--" not in message


def test_a_listing_does_not_hide_a_triangle_on_another_sheet(tmp_path):
    sheets = {
        "Data": [["Claim", "Loss date", "Payment date", "Paid"], *listed(str)],
        "Paid": wide(),
    }
    assert is_the_sample(read(save(tmp_path, sheets, "motor.xlsx")))


def test_columns_are_asked_for_only_where_the_file_has_some_to_name(tmp_path):
    path = save(tmp_path, long(headings="AY,Zeit,Paid"))
    assert refusal(path).endswith("give --column development=HEADING")
    assert is_the_sample(read(path, columns={"development": "Zeit"}))
    assert "--" not in refusal(save(tmp_path, [row[1:] for row in long()]))
