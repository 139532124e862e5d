"""The true payments are those of the generator, before their records were blanked."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.awkward import late_records
from benchmarks.awkward.drawing import score
from robot.definition.settings import Definition
from robot.models.unknown_payments import cumulative_payments
from robot.valuation.inputs import Inputs
from robot.valuation.preparation import prepare
from tests.lines import hoerl, still_to_pay, summary, triangle


def starting_late(square, blank=5):
    claims = triangle(square)
    return replace(claims, paid=np.where(claims.positions < blank, np.nan, claims.paid))


@pytest.mark.parametrize("growth", [0.8, 1.0, 1.3])
def test_unknown_payments_are_estimated_at_their_own_origin_s_size(growth):
    square = hoerl(12, 12) * growth ** np.arange(12)[:, None]
    claims = starting_late(square)
    cumulative, recorded = cumulative_payments(prepare(Inputs(claims, Definition())).line)
    past = claims.past
    np.testing.assert_allclose(cumulative[0][past], square.cumsum(axis=1)[past], rtol=0.1)
    assert recorded[0, 0, -1] == pytest.approx(square[0, 5:].sum() / square[0].sum(), rel=0.1)
    assert (recorded[0, 5:] == 1).all()
    found = summary(claims, horizon=12)
    assert found["mean"] == pytest.approx(still_to_pay(square), rel=0.05)


def test_growing_lines_whose_records_start_late_are_valued_rightly_and_call_nobody():
    found = score(late_records.KINDS["Late records, growing"])
    assert found.ratio == pytest.approx(1, abs=0.1)
    assert found.inside >= 0.7 and found.ok >= 0.8
