import json
from pathlib import Path

import pytest

from robot.documents import from_document, to_document
from robot.errors import StoreError
from robot.flags import Code
from robot.simulator import simulate
from robot.valuation.line_summary import LineSummary
from tests.lines import valued

STORED = next(Path(__file__).parent.glob("store/format_1/stored/2025/lines/*/r001/summary.json"))


def stored():
    return json.loads(STORED.read_text())


@pytest.mark.parametrize("segments", [("",), ("north", "south")])
def test_a_summary_comes_back_from_json_as_it_was(segments):
    claims = simulate(1, origins=6, periods="annual", segments=segments).claims()
    excluded = {"kind": "exclude", "period": 2024, "from": 2025, "reason": "A strike"}
    summary = valued(claims, {"intervention": [excluded]}, replicates=100).summary
    document = json.loads(json.dumps(to_document(summary), allow_nan=False))
    assert from_document(LineSummary, document, "summary.json") == summary
    assert ("by_segment" in document) == (len(segments) > 1)
    assert document["interventions"][0]["from"] == "2025"


def holds(new, old):
    """Keys may have been added, at any depth."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_a_summary_in_format_1_loses_nothing():
    before = stored()
    summary = from_document(LineSummary, before, STORED)
    after = to_document(summary)
    assert summary.flags and all(isinstance(flag.code, Code) for flag in summary.flags)
    assert holds(after, before)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"mean": "lost"}, "mean: Input should be a valid number"),
        ({"calendar": {"past_rate": 0}}, "it has no 'calendar.future_rate'"),
    ],
)
def test_damage_is_reported_with_its_file_and_key(damage, cause):
    with pytest.raises(StoreError, match=f"^summary.json: it is damaged: {cause}"):
        from_document(LineSummary, stored() | damage, "summary.json")
