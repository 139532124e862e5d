import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from robot.book import total as book_total
from robot.book.settings import BookSettings
from robot.claims.yield_curve import YieldCurve
from robot.definition.loading import parse_definition
from robot.simulator import simulate
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.stored_inputs import hash_inputs
from robot.store.writing import Run, Source, write_line
from robot.valuation.inputs import Inputs
from robot.valuation.options import RunOptions
from robot.valuation.pipeline import value_line

SETTINGS = {
    "models": {"tail": 2},
    "money": {"inflation": 0.03, "yield_curve": "curve.csv"},
    "intervention": [{"kind": "exclude", "period": "2023", "from": "2024", "reason": "A strike"}],
}


@pytest.fixture(scope="module")
def result():
    line = simulate(3, "short", origins=6, periods="annual", segments=("south", "north"))
    curve = YieldCurve((1.0, 5.0), (0.03, 0.04))
    definition = parse_definition(SETTINGS, "settings")
    return value_line(Inputs(line.claims(indexed=True), definition, curve, 50, seed=7))


@pytest.fixture
def stored(result, tmp_path):
    return write_line(Run(Store(tmp_path), "2025"), result, Source())


def test_a_revision_is_made_again_exactly_from_what_it_keeps(stored, result):
    assert hash_inputs(stored.inputs()) == stored.manifest.hashes
    again = value_line(stored.inputs())
    assert again.summary == result.summary
    np.testing.assert_equal(stored.result().tables, again.tables)


def test_a_revision_is_readable_with_pandas_alone(stored, result):
    manifest = json.loads((stored.folder / "manifest.json").read_text())
    draws = pd.read_parquet(stored.folder / "draws.parquet")
    claims = pd.read_parquet(stored.folder / "claims.parquet")
    assert draws["blend"].mean() == pytest.approx(manifest["mean"])
    assert claims["paid"].sum() == pytest.approx(result.summary.paid_to_date)
    assert (manifest["format"], manifest["seed"]) == (1, 7)


def test_each_hash_moves_only_with_what_it_covers(result):
    inputs, claims = result.inputs, result.inputs.claims

    def moved(**changes):
        before, after = vars(hash_inputs(inputs)), vars(hash_inputs(replace(inputs, **changes)))
        return [key for key in before if before[key] != after[key]]

    def defined(**keys):
        return parse_definition(SETTINGS | keys, "settings")

    assert moved(claims=replace(claims, paid=claims.paid + 1)) == ["data"]
    assert moved(claims=replace(claims, index=None)) == ["data"]
    assert moved(yield_curve=YieldCurve((1.0,), (0.03,))) == moved(horizon=3) == ["settings"]
    assert moved(definition=defined(intervention=[])) == ["settings"]
    assert moved(definition=defined(description="New words", calendar={"enabled": True})) == []


def test_the_previous_valuation_is_the_last_one_of_an_earlier_date(result, tmp_path):
    store = Store(tmp_path)
    for period in ("9", "10", "2024Q3", "2024", "2024", "2025Q4"):
        write_line(Run(store, period), result, Source())
    assert store.periods() == ["9", "10", "2024Q3", "2024", "2025Q4"]
    previous = store.previous("2025", ["simulated"], BookIdentity())
    assert (previous.period, previous.number) == ("2024", 2)
    assert store.previous("9", ["simulated"], BookIdentity()) is None
    assert store.period("2025") == "2025Q4"


def test_a_total_overtaken_by_another_lines_rerun_is_made_again(
    stored, result, tmp_path, monkeypatch
):
    store, write_total = Store(tmp_path), book_total.write_total

    def overtaken(*arguments):
        monkeypatch.undo()
        write_line(Run(store, "2025"), result, Source())
        return write_total(*arguments)

    monkeypatch.setattr(book_total, "write_total", overtaken)
    options = RunOptions(50)
    book_total.update_total(Run(store, "2025"), ["simulated"], {}, options, BookSettings())
    assert [total.summary().revisions["simulated"] for total in store.totals("2025")] == [1, 2]
