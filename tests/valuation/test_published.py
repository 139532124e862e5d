"""McGuire's motor line, from its definition to its distribution."""

from pathlib import Path

import numpy as np
import pytest

from robot.definition.loading import load_line
from robot.definition.settings import Definition
from robot.documents import to_document
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line
from tests.lines import table

MOTOR = Path(__file__).parents[2] / "lines_of_business/published/motor_bi.toml"


def motor(**settings):
    loaded = load_line(MOTOR)
    definition = loaded.definition.model_dump(exclude_none=True, by_alias=True)
    definition["filters"]["ppci"] |= settings
    return value_line(Inputs(loaded.reading.claims, Definition.model_validate(definition)))


@pytest.mark.parametrize(
    ("update", "recomputed"),
    [("mode", 310_120), ("second_order", 313_065), ("appendix_a", 313_178)],
)
def test_the_definition_gives_table_4_2_at_the_filtered_parameters(update, recomputed):
    origins = table(motor(update=update), "origins").query("model == 'ppci'")
    assert origins["at_filtered_parameters"].sum() == pytest.approx(recomputed, rel=1e-4)
    np.testing.assert_allclose(origins["at_filtered_parameters"][-2:], [61_467, 68_180], rtol=0.04)


def test_the_distribution_is_near_the_paper_s_and_her_calendar_pattern_is_found():
    found = to_document(motor().summary)
    assert 300_000 < found["mean"] < 345_000
    assert 0.18 < found["sd"] / found["mean"] < 0.35
    assert found["percentiles"][74] / found["mean"] == pytest.approx(1.13, abs=0.03)
    assert found["flags"][0]["code"] == "calendar_pattern"
