from dataclasses import replace

import numpy as np
import pytest

from robot.claims.long_format import from_columns, to_columns
from robot.movement.restatement import restatement_flags
from robot.simulator import simulate
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

LINE = simulate(5, "medium", origins=7, periods="annual")
NOW, LAST = LINE.claims(), LINE.claims("2024")


def valued(claims):
    return value_line(Inputs(claims, replicates=200))


def edited(measure, edit):
    cells = getattr(NOW, measure).copy()
    cells[0, 4, 1] = edit(cells[0, 4, 1])
    return replace(NOW, **{measure: cells})


def test_a_new_diagonal_and_a_rolling_window_restate_nothing():
    columns = to_columns(NOW)
    recent = {name: values[columns["origin"] > "2019"] for name, values in columns.items()}
    window = from_columns(NOW.line, recent, replace(NOW.grid, start=NOW.grid.start + 12), 5)
    assert restatement_flags(valued(NOW), LAST) == restatement_flags(valued(window), LAST) == []


def test_a_large_restatement_is_located_and_priced():
    result = valued(edited("paid", lambda paid: 2 * paid))
    (flag,) = restatement_flags(result, LAST)
    assert flag.severity == "review" and "origin 2023, development 1" in flag.message
    assert (flag.measure, flag.origin, flag.development) == ("paid", "2023", 1)
    assert flag.figures == {"net_change_in_paid": NOW.paid[0, 4, 1]}
    assert f"from {NOW.paid[0, 4, 1]:,.0f} to {2 * NOW.paid[0, 4, 1]:,.0f}" in flag.message
    assert flag.worth == pytest.approx(result.summary.mean - valued(NOW).summary.mean)


@pytest.mark.parametrize("measure", ["paid", "finalised", "case_estimate"])
def test_a_small_restatement_is_only_noted(measure):
    (flag,) = restatement_flags(valued(edited(measure, lambda value: value - 1)), LAST)
    assert flag.severity == "note"


def test_a_cell_that_has_gone_missing_is_a_restatement():
    (flag,) = restatement_flags(valued(edited("paid", lambda paid: np.nan)), LAST)
    assert flag.severity == "review" and "to unknown" in flag.message
