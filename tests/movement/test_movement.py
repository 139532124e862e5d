from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from robot.claims.experience import PriceIndex
from robot.definition.settings import Definition
from robot.errors import DataError
from robot.movement.analysis import PARTS, inputs_on_previous_settings, movement
from robot.simulator import simulate
from robot.valuation.inputs import Inputs
from robot.valuation.line_summary import OriginReserve
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result

LINE = simulate(1, origins=12, later_origins=4, inflation=0.08)
BREAK = {"kind": "break", "period": "2026Q4", "size": 0.2, "from": "2026Q4", "reason": "A ruling"}


@cache
def any_summary():
    return value_line(Inputs(LINE.claims(), replicates=100)).summary


def foresight(as_at, indexed=False, horizon=None):
    """The valuation of one who knows the future, and so has nothing to learn from experience."""
    claims = LINE.claims(as_at, indexed=indexed)
    future = LINE.future(as_at, horizon)[0]
    origin, development = np.nonzero(future)
    position, mean = origin + development, future[origin, development]
    if indexed:
        mean = mean * claims.index.end[-1] / LINE.index.average[position]
    by_origin = zip(claims.origins, np.bincount(origin, mean), strict=True)
    rows = tuple(OriginReserve(origin, reserve, 0.0) for origin, reserve in by_origin)
    summary = replace(any_summary(), mean=mean.sum(), by_origin=rows)
    tables = {
        "projection": {
            "origin": np.array(claims.origins)[origin],
            "position": position,
            "mean": mean,
        }
    }
    return Result(Inputs(claims, horizon=horizon), summary, tables)


def with_claims(result, **changes):
    claims = replace(result.inputs.claims, **changes)
    return replace(result, inputs=replace(result.inputs, claims=claims))


def adds_up(parts):
    total = parts.opening + sum(getattr(parts, name) for name in PARTS)
    return total == pytest.approx(parts.closing, rel=1e-14)


@pytest.mark.parametrize("later", ["2026Q3", "2026Q4", "2027Q3"])
@pytest.mark.parametrize("indexed", [False, True])
def test_with_foresight_nothing_is_put_down_to_experience(later, indexed):
    parts = movement(foresight("2026Q3", indexed), foresight(later, indexed))
    quarters = LINE.claims(later).latest - 11
    assert adds_up(parts)
    assert parts.experience == pytest.approx(0, abs=1e-6)
    assert parts.settings == parts.restated_payments == 0
    assert parts.actual_payments == LINE.outstanding() - LINE.future(later)[:, :12].sum()
    if not indexed:
        assert [row.prior_development for row in parts.by_origin] == pytest.approx([0] * 12)
    left = parts.opening + parts.expected_payments
    assert parts.indexation == pytest.approx(indexed * left * (1.08 ** (quarters / 4) - 1))
    if not indexed:
        assert parts.expected_payments == -parts.actual_payments
        assert parts.new_origins == LINE.future(later)[:, 12:].sum()


def test_a_rebased_index_moves_nothing():
    before, after = foresight("2026Q3", True), foresight("2026Q4", True)
    index = after.inputs.claims.index
    rebased = with_claims(after, index=PriceIndex(64 * index.average, 64 * index.end))
    assert movement(before, rebased) == movement(before, after)


def test_a_new_horizon_is_a_change_of_settings():
    before, after = foresight("2026Q3", horizon=14), foresight("2026Q4")
    assert inputs_on_previous_settings(before, after.inputs).horizon == 14
    parts = movement(before, after, foresight("2026Q4", horizon=14))
    assert parts.settings == LINE.future("2026Q4")[..., 14:].sum()
    assert parts.experience == 0


def test_a_restated_cell_is_not_counted_as_paid_since():
    before, after = foresight("2026Q3"), foresight("2026Q4")
    paid = after.inputs.claims.paid.copy()
    paid[0, 3, 2] += 5000
    parts = movement(before, with_claims(after, paid=paid))
    assert parts.restated_payments == 5000
    assert parts.actual_payments == movement(before, after).actual_payments


def test_part_of_a_period_expects_that_part_of_its_payments():
    before, after = foresight("2026Q3"), foresight("2026Q4")
    whole = movement(before, after).expected_payments
    part = movement(before, with_claims(after, months_to_run=1)).expected_payments
    assert part == pytest.approx(whole * 2 / 3)


def test_valuations_that_cannot_be_compared_are_refused():
    annual = with_claims(foresight("2026Q4"), grid=simulate(1, periods="annual").square.grid)
    for before, after, cause in [
        (foresight("2026Q3"), annual, "lengths of its periods"),
        (foresight("2026Q4"), foresight("2026Q3"), "the later one"),
        (foresight("2026Q3", True), foresight("2026Q4"), "no index"),
    ]:
        with pytest.raises(DataError, match=cause):
            movement(before, after)


def test_words_and_money_settings_need_no_second_valuation():
    definition = Definition(description="New words", money={"discount_rate": 0.04})
    current = Inputs(LINE.claims("2026Q4"), definition)
    assert inputs_on_previous_settings(foresight("2026Q3"), current) is None


def test_an_intervention_that_comes_into_force_is_a_change_of_settings():
    definition = Definition(intervention=[BREAK])
    before = value_line(Inputs(LINE.claims(), definition))
    after = value_line(Inputs(LINE.claims("2026Q4"), definition))
    without = value_line(inputs_on_previous_settings(before, after.inputs))
    parts = movement(before, after, without)
    assert adds_up(parts)
    assert not without.inputs.definition.interventions
    assert parts.settings > 0.03 * parts.closing
    assert -parts.expected_payments == pytest.approx(before.tables["cash_flows"]["mean"][0])


def test_an_intervention_that_has_ended_is_a_change_of_settings():
    definition = Definition(intervention=[BREAK | {"until": "2026Q4"}])
    before = replace(foresight("2026Q4"), inputs=Inputs(LINE.claims("2026Q4"), definition))
    held = inputs_on_previous_settings(before, Inputs(LINE.claims("2027Q1"), definition))
    assert held.definition.interventions[0].applies_at(held.claims.as_at)
