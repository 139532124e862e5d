import datetime
import json
from dataclasses import asdict

import numpy as np
import pytest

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
    read,
    refusal,
    same,
    save,
    text,
    turned,
    wide,
    with_column,
)

MONTHS = range(12, 73, 12)
CASE = PAID * 0.5 + 40
BY_CALENDAR = np.array([np.roll(row, at) for at, row in enumerate(CUMULATIVE)])
LATER = [
    "At end of accident year",
    *(f"{n} years later" for n in ("One", "Two", "Three", "Four", "Five")),
]
TOTALS = ["Total", *np.nansum(PAID, axis=0).tolist()]
RATIOS = wide(CUMULATIVE[:, 1:] / CUMULATIVE[:, :-1], ages=range(5))

LAYOUTS = {
    "long": long(),
    "long, newest first": [long()[0], *long()[:0:-1]],
    "long, cumulative from 1": long(CUMULATIVE, age=lambda i, j: j + 1),
    "long, other names": long(CUMULATIVE, headings="AccidentYear,DEVLAG,CumPaidLoss"),
    "long, calendar years": long(age=lambda i, j: 2015 + i + j, headings="AY,Payment year,Amount"),
    "long, dates": long(age=lambda i, j: f"12/31/{2015 + i + j}", headings="UWY,As at,Payments"),
    "long, dated the day after": long(age=lambda i, j: f"{2016 + i + j}-01-01"),
    "long, dated by first days": long(
        origins=[f"{year}-01-01" for year in YEARS], age=lambda i, j: f"{2015 + i + j}-01-01"
    ),
    "long, title and total": [["Motor"], [], *long(), ["Total", "", 107_280], ["Source: ledger"]],
    "long, headings repeated": [*long()[:9], long()[0], *long()[9:]],
    "long, from a pivot table": [
        ["" if row[1] and at else row[0], *row[1:]]
        for at, row in enumerate(long(headings="Accident year,Lag,Sum of paid"))
    ],
    "wide": wide(),
    "wide, cumulative in months": wide(CUMULATIVE, ages=MONTHS),
    "wide, labelled": wide(origins=[f"AY {y}" for y in YEARS], ages=[f"Dev {j}" for j in range(6)]),
    "wide, newest first": [wide()[0], *wide()[:0:-1]],
    "wide, by calendar year": wide(BY_CALENDAR, ages=YEARS),
    "wide, origins across": turned(wide(CUMULATIVE, ages=MONTHS)),
    "wide, origins across and years down": turned(wide(BY_CALENDAR, ages=YEARS)),
    "wide, as in published accounts": turned(wide(CUMULATIVE, ages=LATER, corner="")),
    "wide, totals": [
        [*row, total]
        for row, total in zip([*wide(), TOTALS], ["Total", *np.nansum(PAID, 1), 1], strict=True)
    ],
    "wide, total with no label": [*wide(), ["", *TOTALS[1:]]],
    "wide, margins": [[], ["", "", "Motor"], [], *(["", "", *row] for row in wide()), ["* Draft"]],
    "wide, numbered rows": [[at - 1 if at else "", *row] for at, row in enumerate(wide())],
    "wide, no corner": [wide()[0][1:], *wide()[1:]],
    "wide, no ages": wide()[1:],
    "wide, a subheading among the origins": [*wide()[:4], ["After the reform"], *wide()[4:]],
    "wide, factors below": [*wide(CUMULATIVE), [], ["Link ratios"], *RATIOS],
    "wide, factors beside": [
        [*left, "", *right]
        for left, right in zip(
            [["Paid", *[""] * 6], *wide(CUMULATIVE)], [["Link ratios"], *RATIOS], strict=True
        )
    ],
    "wide, in both forms": [["Cumulative paid"], *wide(CUMULATIVE), ["Incremental paid"], *wide()],
    **{f"wide, future {mark}": wide(future=mark) for mark in ("0", "-", "NA", "#N/A", "#DIV/0!")},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_triangle(tmp_path, layout):
    assert is_the_sample(read(save(tmp_path, LAYOUTS[layout])))


@pytest.mark.parametrize("first", [0, 1])
def test_a_triangle_with_no_origins_is_numbered_from_one(tmp_path, first):
    reading = read(save(tmp_path, [row[1:] for row in wide(CUMULATIVE, ages=MONTHS)[first:]]))
    assert is_the_sample(reading, first="1")
    assert not reading.claims.grid.dated


def test_an_undated_triangle_that_may_be_on_its_side_is_not_guessed_at(tmp_path):
    path = save(tmp_path, turned([row[1:] for row in wide(CUMULATIVE)[1:]]))
    assert "--origins" in refusal(path)
    assert is_the_sample(read(path, origins="across"), first="1")


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_workbook_may_have_one_sheet_a_measure(tmp_path, suffix):
    sheets = {
        "Notes": [["Prepared for the board"]],
        "Case estimates": wide(CASE, ages=MONTHS),
        "Paid": wide(CUMULATIVE, ages=MONTHS),
        "Claims reported": wide(COUNTS),
        "Premium": [["Year", "Earned premium"], *([year, 30_000] for year in YEARS)],
    }
    reading = read(save(tmp_path, sheets, f"motor{suffix}"))
    assert is_the_sample(reading)
    same(reading.claims.case_estimate, CASE)
    same(reading.claims.reported, COUNTS)
    same(reading.claims.exposure, np.full(6, 30_000.0))
    assert reading.summary.skipped == ("sheet Notes",)


def test_a_workbooks_dates_and_error_values_are_understood(tmp_path):
    dates = [datetime.date(year, 12, 31) for year in YEARS]
    sheets = {"Sheet1": wide(BY_CALENDAR, ages=dates, future="#N/A")}
    assert is_the_sample(read(save(tmp_path, sheets, "motor.xlsx")))


def test_measures_stacked_on_one_sheet_are_known_by_their_titles(tmp_path):
    rows = [
        *[["Number of claims closed"], *wide(COUNTS), []],
        *[["Paid losses"], *wide(CUMULATIVE), []],
        *[["Incurred losses"], *wide(CUMULATIVE + CASE)[1:]],
    ]
    reading = read(save(tmp_path, rows))
    assert is_the_sample(reading)
    same(reading.claims.finalised, COUNTS)
    same(reading.claims.case_estimate, CASE)


def test_a_column_may_name_each_rows_measure(tmp_path):
    rows = [["AY", "Lag", "Value", "Measure"]]
    for name, cells in (("Outstanding", CASE), ("Paid", PAID)):
        rows += [[*row, name] for row in long(cells)[1:]]
    reading = read(save(tmp_path, rows))
    assert is_the_sample(reading)
    same(reading.claims.case_estimate, CASE)


def test_finalised_claims_follow_from_those_reported_and_open(tmp_path):
    rows = with_column(with_column(long(), "reported", COUNTS), "Open claims", COUNTS // 2)
    finalised = read(save(tmp_path, rows)).claims.finalised
    same(finalised.cumsum(axis=2), COUNTS.cumsum(axis=1) - COUNTS // 2)


def test_two_triangles_that_could_be_the_payments_stop_until_one_is_named(tmp_path):
    path = save(tmp_path, {"Gross": wide(PAID * 2), "Net": wide()}, "motor.xlsx")
    assert refusal(path).endswith("\n  'Gross': --sheet Gross\n  'Net': --sheet Net")
    assert is_the_sample(read(path, sheet="net"))
    assert "Its sheets are Gross, Net" in refusal(path, sheet="Ceded")


def test_tables_place_each_measure_by_file_and_range(tmp_path):
    save(tmp_path, turned(wide(COUNTS.cumsum(axis=1))), "counts.csv")
    path = save(tmp_path, [*wide(CASE), [], *wide()])
    tables = {
        "paid": {"range": "A9:G15"},
        "case_estimate": {"range": "a1:g7"},
        "reported": {"file": "counts.csv", "cumulative": True},
    }
    reading = read(path, tables=tables)
    assert is_the_sample(reading)
    same(reading.claims.case_estimate, CASE)
    same(reading.claims.reported, COUNTS)
    assert [file.name for file in reading.files] == ["motor.csv", "counts.csv"]


def test_two_columns_that_could_be_the_payments_stop_until_one_is_named(tmp_path):
    path = save(
        tmp_path, with_column(long(PAID * 2, headings="AY,Lag,Gross paid"), "Net paid", PAID)
    )
    assert "--column paid=" in refusal(path)
    assert is_the_sample(read(path, columns={"paid": "net paid"}))
    assert "no column 'Nett'" in refusal(path, columns={"paid": "Nett"})


def test_a_lone_triangle_of_incurred_amounts_is_sent_for_review(tmp_path):
    (flag,) = read(save(tmp_path, [["Incurred claims"], *wide(CUMULATIVE)])).claims.flags
    assert (flag.code, flag.severity) == ("not_payments", "review")


@pytest.mark.parametrize(
    ("name", "title", "doubted"),
    [("motor_incurred", [], True), ("case_study", [], False), ("incurred", [["Paid"]], False)],
)
def test_a_file_s_name_can_cast_doubt_on_an_untitled_triangle(tmp_path, name, title, doubted):
    flags = read(save(tmp_path, [*title, *wide(CUMULATIVE)], f"{name}.csv")).claims.flags
    assert [flag.code for flag in flags] == ["not_payments"] * doubted


def test_earlier_years_taken_together_are_left_out_with_a_note(tmp_path):
    rows = wide()
    reading = read(save(tmp_path, [rows[0], ["2014 and prior", *TOTALS[1:]], *rows[1:]]))
    assert is_the_sample(reading)
    assert "2014 and prior" in reading.claims.flags[0].message


def test_segments_are_kept_apart_and_their_total_is_not_a_third(tmp_path):
    rows = [["segment", *long()[0]]]
    for name, share in (("north", 1), ("south", 2), ("Total", 3)):
        rows += [[name, *row] for row in long(PAID * share)[1:]]
    claims = read(save(tmp_path, rows)).claims
    assert claims.segments == ("north", "south")
    np.testing.assert_array_equal(claims.paid, [PAID, 2 * PAID])


def test_names_that_differ_only_in_case_are_one_line_unless_their_cells_clash(tmp_path):
    rows = [["line", *long()[0]], *(["Motor", *row] for row in long()[1:])]
    rows[1][0] = "MOTOR."
    assert is_the_sample(read_lines(save(tmp_path, rows), ReadOptions())["Motor"])
    rows.append(["motor", 2020, 0, 7])
    assert "motor" in read_lines(save(tmp_path, rows), ReadOptions())


def test_a_wide_file_may_hold_several_lines_and_their_premiums(tmp_path):
    rows = [["Class", *wide()[0], "Premium"]]
    for name, share in (("motor", 1), ("home", 2)):
        rows += [[name, *row, 9000 * share] for row in wide(PAID * share)[1:]]
    lines = read_lines(save(tmp_path, rows), ReadOptions())
    assert is_the_sample(lines["motor"])
    same(lines["home"].claims.paid, 2 * PAID)
    same(lines["home"].claims.exposure, np.full(6, 18_000.0))


def test_the_long_format_is_taken_at_its_word_but_flagged_if_it_looks_cumulative(tmp_path):
    path = save(tmp_path, long(CUMULATIVE))
    claims = read(path).claims
    same(claims.paid, CUMULATIVE)
    assert [(flag.code, flag.severity) for flag in claims.flags] == [("looks_cumulative", "review")]
    assert "--cumulative" in claims.flags[0].remedy
    assert is_the_sample(read(path, cumulative=True))
    assert not read(path, cumulative=False).claims.flags


def test_a_triangle_too_short_to_tell_stops_unless_its_title_tells(tmp_path):
    short = wide(np.array([[10, 25, 45], [12, 28, NAN], [11, NAN, NAN]]), YEARS[:3], range(3))
    assert "--cumulative or --incremental" in refusal(save(tmp_path, short))
    assert read(save(tmp_path, [["Cumulative"], *short])).claims.paid_to_date == 84
    assert read(save(tmp_path, short), cumulative=False).claims.paid_to_date == 131


def test_a_title_that_the_amounts_contradict_stops(tmp_path):
    assert "headed cumulative" in refusal(save(tmp_path, [["Cumulative paid"], *wide()]))


def test_cumulative_payments_may_fall_with_recoveries(tmp_path):
    paid = PAID * [1, 0.3, -0.1, -0.1, -0.05, -0.02]
    same(read(save(tmp_path, wide(paid.cumsum(axis=1)))).claims.paid, paid)


def test_a_forecast_on_future_rows_does_not_move_the_valuation_date(tmp_path):
    rows = text(long(headings="origin,development,paid,forecast_finalised")) + "2020,1,,35\n"
    reading = read(save(tmp_path, rows))
    assert is_the_sample(reading)
    assert reading.claims.forecast_finalised[0, 5, 1] == 35


def test_the_summary_says_what_was_read_and_what_was_not(tmp_path):
    reading = read(save(tmp_path, [["Motor"], *wide(CUMULATIVE, ages=MONTHS), TOTALS]))
    assert reading.sentence == (
        "Read motor.csv as a wide triangle in A2:G8, cumulative, ages in months; origin years 2015 "
        "to 2020, with data to 2020; skipped row 1 ('Motor'), row 9 ('Total'); "
        "paid to date 107,280."
    )
    stored = json.loads(json.dumps(asdict(reading.summary), allow_nan=False))
    assert (stored["summary"], stored["paid_to_date"]) == (reading.sentence, 107_280)
    assert (stored["tables"][0]["range"], stored["tables"][0]["origins"]) == ("A2:G8", "down")
