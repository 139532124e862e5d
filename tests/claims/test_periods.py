import numpy as np
import pytest

from robot.claims.periods import Period
from robot.errors import DataError, DefinitionError
from robot.simulator import simulate
from tests.lines import hoerl, triangle


@pytest.mark.parametrize("text", ["2026Q5", "Q3", "2026-13", "10-01", ""])
def test_a_period_is_a_year_a_quarter_or_a_month(text):
    with pytest.raises(DefinitionError, match="write it as 2025, 2025Q3 or 2025-10"):
        Period.parse(text)


def test_an_earlier_date_leaves_later_data_out_with_a_note():
    then = triangle(hoerl()).at(Period(2006))
    np.testing.assert_array_equal(then.paid, triangle(hoerl(6, 6)).paid)
    assert [flag.code for flag in then.flags] == ["later_data"]


def test_a_year_means_its_end_and_an_annual_line_is_valued_at_its_last():
    assert str(simulate(1, origins=8).claims().at(Period(2025)).as_at) == "2025Q4"
    annual = triangle(hoerl()).at(Period(2011, 3))
    assert (str(annual.as_at), annual.flags[0].code) == ("2010", "last_year_end")


@pytest.mark.parametrize(("year", "cause"), [(2011, "stale data"), (2000, "is after 2000")])
def test_a_date_outside_the_data_is_refused(year, cause):
    with pytest.raises(DataError, match=cause):
        triangle(hoerl()).at(Period(year))
