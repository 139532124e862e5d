"""What is valued adds up to what the file holds, or the difference is stated."""

import numpy as np
import pytest

import robot
from robot.book.checking import check_line
from robot.book.loading import inputs_of, open_book
from robot.claims.periods import Period
from robot.definition.loading import line_in
from robot.definition.settings import Definition
from robot.valuation.options import RunOptions
from tests.readers.samples import CUMULATIVE, PAID, long, save, wide, with_column

MONTHS = [f"{2023 + at // 12}-{at % 12 + 1:02}" for at in range(1, 18)]


def differences(claims):
    return [flag for flag in claims.flags if flag.code == "unreconciled"]


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("gaps", [0, 0.15])
@pytest.mark.parametrize("ages", [5, 6, 17])
@pytest.mark.parametrize(
    ("data", "horizon"),
    [
        ({}, None),
        ({}, 4),
        ({"value_by": "quarter"}, None),
        ({"value_by": "quarter", "blank_is_zero": True}, None),
    ],
)
def test_months_add_up_however_they_are_summed_and_cut(
    tmp_path, cumulative, gaps, ages, data, horizon
):
    rng = np.random.default_rng(ages)
    origin, age = np.indices((len(MONTHS), ages))
    cells = rng.integers(50, 300, age.shape).astype(float)
    cells = cells.cumsum(axis=1) if cumulative else cells
    cells[(origin + age >= len(MONTHS)) | ((rng.random(age.shape) < gaps) & (age > 0))] = np.nan
    data = data | {"cumulative": cumulative, "development_length": "month"}
    path = save(tmp_path, wide(cells, MONTHS, range(ages)))
    line = line_in(path, Definition.model_validate({"data": data}), tmp_path)
    for last in (16, 13, 10):
        seen = np.where(origin + age <= last, np.nan_to_num(cells), 0)
        held = seen.max(axis=1).sum() if cumulative else seen.sum()
        claims = inputs_of(line, Period.parse(MONTHS[last]), RunOptions(horizon=horizon)).claims
        assert (claims.paid_to_date, differences(claims)) == (held, [])


@pytest.mark.parametrize(("each", "severity"), [(10, "note"), (1000, "review")])
def test_what_a_gap_loses_is_stated_with_its_amount(tmp_path, each, severity):
    """Nobody knows in which of two periods the recoveries across a gap came."""
    recovered = np.ones_like(PAID).cumsum(axis=1) * each
    rows = with_column(long(CUMULATIVE, headings="AY,Lag,Paid"), "Recoveries", recovered)
    rows[3][3] = ""
    (flag,) = differences(robot.read_claims(save(tmp_path, rows), {"data": {"cumulative": True}}))
    assert flag.severity == severity and f"+{2 * each:,}" in flag.message
    assert flag.figures["in_file"] == 107_280 - 21 * each


def test_the_ledger_sentence_is_at_the_valuation_date(tmp_path):
    book = open_book(save(tmp_path, wide(CUMULATIVE)), "2016")
    (checked,) = (check_line(line, book.as_at) for line in book)
    assert checked.reading.summary.endswith(
        "paid to date 19,200 at 2016, which leaves out 88,080 paid later."
    )
