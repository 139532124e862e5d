import numpy as np
import pytest

from robot.errors import DataError
from robot.readers.reading import read_index, read_yield_curve
from tests.readers.samples import YEARS, long, read, save, text, turned

AVERAGE = [960.0, 990.0, 1025.0, 1050.0, 1090.0, 1120.0]
END = [975.0, 1010.0, 1040.0, 1070.0, 1105.0, 1140.0]
BOTH = [["year", "index at end of year", "index over year"], *zip(YEARS, END, AVERAGE, strict=True)]


@pytest.fixture
def claims(tmp_path):
    return read(save(tmp_path, long())).claims


def steady(years):
    return 100 * 1.05 ** (np.asarray(years) - 2015)


@pytest.mark.parametrize(
    "content",
    [
        text(BOTH),
        text([["Wages"], [], BOTH[0], *BOTH[:0:-1], ["Source: survey"]], "\t").encode("utf-16"),
        text(turned(BOTH)),
        text([row[::-1] for row in BOTH]),
        text([BOTH[0], *([y, f"{e:,.0f}", f"{a:,.0f}"] for y, e, a in BOTH[1:])], ";"),
        text([BOTH[0], *([f"CY{y}", f"{e}0", f"{a}0"] for y, e, a in BOTH[1:])], ";").replace(
            ".", ","
        ),
    ],
)
def test_an_index_gives_its_average_and_end_values(tmp_path, claims, content):
    index = read_index(save(tmp_path, content, "index.csv"), claims).index
    np.testing.assert_allclose([index.average, index.end], [AVERAGE, END])


def test_one_column_is_an_average_unless_it_says_end(tmp_path, claims):
    for heading, middle in (("index", 0), ("year end", -0.5)):
        rows = [["year", heading], *zip(YEARS, steady(YEARS).tolist(), strict=True)]
        index = read_index(save(tmp_path, rows, "index.csv"), claims).index
        np.testing.assert_allclose(index.average, steady(np.add(YEARS, middle)))
        np.testing.assert_allclose(index.end, steady(np.add(YEARS, middle + 0.5)))


def test_a_quarterly_index_is_averaged_over_each_year(tmp_path, claims):
    rows = [[f"{2015 + at // 4}Q{at % 4 + 1}", 100 + at, 100.5 + at] for at in range(24)]
    index = read_index(save(tmp_path, [["period", "average", "end"], *rows], "i.csv"), claims).index
    np.testing.assert_allclose(index.average, 101.5 + 4 * np.arange(6))
    np.testing.assert_allclose(index.end, 103.5 + 4 * np.arange(6))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (BOTH[:-1], "does not cover the data, which run from 2015 to 2020: it lacks 2020"),
        (BOTH[:3] + BOTH[4:], "it lacks 2017"),
        ([*BOTH, BOTH[2]], "row 8, column A: '2016' is a duplicate"),
        ([*BOTH, [2021, "tbc", 1150]], "row 8, column B: 'tbc' is not a number"),
        ([*BOTH, [2021, 0, 1150]], "row 8, column B: '0' is not a level above 0"),
        ([*BOTH, [2021, 101, 100]], "rebased"),
        ([["year", "inflation"], *([year, "3%"] for year in YEARS)], "rates of change"),
        ([["year", "wages", "prices"], *BOTH[1:]], "several columns"),
    ],
)
def test_an_index_that_cannot_be_trusted_is_refused(tmp_path, claims, rows, cause):
    with pytest.raises(DataError, match=r"index\.csv") as caught:
        read_index(save(tmp_path, rows, "index.csv"), claims)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        "term,rate\n0.5,0.03\n1,0.0325\n10,0.04\n",
        "0.5,0.03\n1,0.0325\n10,0.04\n",
        "Term;Spot\n10Y;4,000 %\n1Y;3,250 %\n6M;3,000 %\n",
        "Government curve\nMonths\tYield (%)\n6\t3\n12\t3.25\n120\t4\n",
        "term,forward,spot\n0.5,9,3\n1,9,3.25\n10,9,4\n",
        "rate,term\n0.03,0.5\n0.0325,1\n0.04,10\n",
        "term,0.5,1,10\nrate,3%,3.25%,4%\n",
    ],
)
def test_a_yield_curve_is_read_in_years_and_fractions(tmp_path, content):
    curve = read_yield_curve(save(tmp_path, content))
    assert curve.terms == (0.5, 1, 10)
    assert curve.rates == pytest.approx((0.03, 0.0325, 0.04))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("term,rate\n1,0.4\n2,0.6\n", "percentages or fractions"),
        ("term,rate\n1,0.03\n2,3.5\n3,0.04\n", "percentages or fractions"),
        ("term,rate\n1,3%\n1,4%\n", "row 3, column A: '1' is a duplicate"),
        ("term,rate\n1,3%\n2,350%\n", "row 3, column B: 350.0% a year"),
        ("term,rate\nhalf,3%\n1,4%\n", "row 2, column A: 'half' is not a term"),
        ("term,rate\n2026,3%\n2027,4%\n", "not a term in years"),
        ("term,discount factor\n1,0.97\n2,0.94\n", "spot rates"),
    ],
)
def test_a_yield_curve_that_cannot_be_trusted_is_refused(tmp_path, content, cause):
    with pytest.raises(DataError) as caught:
        read_yield_curve(save(tmp_path, content))
    assert cause in str(caught.value)
