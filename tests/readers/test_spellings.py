import numpy as np
import pandas as pd
import pytest

from robot.readers.cells.numbers import BLANK, DASH, TEXT, parse_number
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
    same,
    save,
    text,
    wide,
)


def spelt(rows, spell):
    return [[spell(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("cell", "point", "comma"),
    [
        ("1,234,567.5", 1234567.5, None),
        ("1.234.567,5", None, 1234567.5),
        ("1,234", 1234, 1.234),
        ("0,234", None, 0.234),
        ("12,34,567", 1234567, None),
        ("1\u202f234,5 \u20ac", None, 1234.5),
        ("CHF 1'234.50", 1234.5, None),
        ("($1,234.50)", -1234.5, None),
        ("-\u00a312", -12, -12),
        ("\u221212", -12, -12),
        ("12-", -12, -12),
        ("1.5E+03", 1500, None),
    ],
)
def test_a_number_is_read_under_each_decimal_mark_that_fits(cell, point, comma):
    np.testing.assert_array_equal(parse_number(cell)[1:], np.array([point, comma], float))


def test_what_is_not_a_number_is_never_made_one():
    wrong = ("12O0", "1,23,4", "5k", "12%", "inf", "1_000", "1 2", "--5", "#####", "True")
    assert {parse_number(cell)[0] for cell in wrong} == {TEXT}
    assert {parse_number(cell)[0] for cell in ("", "n/a", "NaN", "#REF!")} == {BLANK}
    assert {parse_number(cell)[0] for cell in ("-", "\u2013", "$ -")} == {DASH}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding, end):
    content = text(spelt(long(), "\u20ac{:.0f}".format), "\t").replace("\n", end)
    assert is_the_sample(read(save(tmp_path, content.encode(encoding))))


def test_one_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    rows = [["line", *long()[0]], *(["Sch\u00e4den", *row] for row in long()[1:])]
    assert read(save(tmp_path, text(rows).encode() + b"\xa9 2020")).claims.line == "Sch\u00e4den"


def test_a_code_page_can_be_named(tmp_path):
    rows = [["line", *long()[0]], *(["\u0141\u00f3d\u017a", *row] for row in long()[1:])]
    path = save(tmp_path, text(rows).encode("cp1250"))
    assert read(path, encoding="cp1250").claims.line == "\u0141\u00f3d\u017a"


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
def test_any_common_separator_is_found(tmp_path, separator):
    assert is_the_sample(read(save(tmp_path, text(long(), separator))))
    assert is_the_sample(read(save(tmp_path, text(spelt(wide(), "{:,.2f}".format), separator))))


def test_a_gap_in_padded_text_stays_in_its_column(tmp_path):
    paid = PAID.copy()
    paid[0, :2] = paid[1, 0] = np.nan
    rows = spelt(wide(paid, [f"AY {y}" for y in YEARS], corner="Accident year"), "{:,.0f}".format)
    lines = ["".join(f"{cell:>15}" for cell in row) for row in rows]
    same(read(save(tmp_path, "\n".join(["Motor claims paid", *lines]))).claims.paid, paid)


def test_a_mark_that_could_be_for_decimals_or_thousands_stops(tmp_path):
    path = save(tmp_path, text(spelt(wide(CUMULATIVE), lambda cell: f"{cell / 1000:.3f}"), ";"))
    assert "--decimal" in refusal(path)
    assert is_the_sample(read(path, decimal=","))
    assert read(path, decimal=".").claims.paid_to_date == pytest.approx(107.28)


def test_whole_amounts_below_a_thousand_show_that_the_mark_is_for_thousands(tmp_path):
    rows = spelt(wide(), lambda cell: f"{cell:,.0f}".replace(",", "."))
    assert is_the_sample(read(save(tmp_path, text(rows, ";"))))


def test_a_frame_may_be_long_or_wide():
    frame = pd.DataFrame(long()[1:], columns=long()[0])
    assert is_the_sample(read(frame))
    assert is_the_sample(read(frame.sample(frac=1, random_state=0).convert_dtypes()))
    assert is_the_sample(read(frame.set_index(["origin", "development"])))
    assert is_the_sample(read(frame.pivot(index="origin", columns="development")))
    assert is_the_sample(read(pd.DataFrame(CUMULATIVE, pd.period_range("2015", "2020", freq="Y"))))
    assert is_the_sample(read(pd.DataFrame(CUMULATIVE)), first="1")
    assert "not a file's path" in refusal(PAID)


@pytest.mark.parametrize(
    "origins",
    [YEARS, pd.period_range("2015", "2020", freq="Y"), pd.date_range("2015", "2020", freq="YS")],
)
def test_parquet_keeps_its_numbers_periods_and_dates(tmp_path, origins):
    frame = pd.DataFrame(long(origins=list(origins))[1:], columns=long()[0])
    frame.assign(line=pd.Categorical(["home"] * len(frame))).to_parquet(tmp_path / "a.parquet")
    assert is_the_sample(read_lines(tmp_path / "a.parquet", ReadOptions())["home"])


@pytest.mark.filterwarnings("ignore")
def test_a_chainladder_triangle_is_read_with_its_zeros():
    import chainladder

    paid = PAID.copy()
    paid[1, 2] = 0
    rows = long(paid, age=lambda i, j: 2015 + i + j)
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    triangle = chainladder.Triangle(frame, "origin", "development", "paid", cumulative=False)
    for form in (triangle, triangle.incr_to_cum(), triangle.incr_to_cum().dev_to_val()):
        claims = read(form).claims
        same(claims.paid, paid)
        assert str(claims.as_at) == "2020"
