import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot.numerals import above_or_below, percent, times


@pytest.mark.parametrize(
    ("ratio", "as_multiple", "as_distance"),
    [
        (0.85, "85% of", "15% below"),
        (1.67, "167% of", "67% above"),
        (4.26, "4.3 times", "4.3 times"),
        (6972269.49, "over 1,000 times", "over 1,000 times"),
        (1e-9, "under 1% of", "under 1% of"),
        (-40.0, "opposite in sign to", "opposite in sign to"),
    ],
)
def test_a_ratio_is_worded_to_suit_its_size(ratio, as_multiple, as_distance):
    assert (times(ratio), above_or_below(ratio)) == (as_multiple, as_distance)


@given(st.floats(allow_nan=False), st.booleans())
def test_no_figure_is_written_as_a_percentage_of_four_digits(value, signed):
    for text in (times(value), above_or_below(value), percent(value, signed)):
        assert not re.search(r"[\d,]{4}(\.\d)?%|inf", text)
        assert len(text) < 20
