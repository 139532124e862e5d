import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from flows.cli import app
from robot.claims.long_format import to_columns
from robot.simulator import simulate

LINE = simulate(1, "long", origins=8, periods="annual", claims_per_quarter=200)


@pytest.fixture
def book(tmp_path):
    """A line of eight years, and one too young to test."""
    cells = pd.DataFrame(to_columns(LINE.claims()))[["origin", "development", "paid"]]
    young = cells[cells["origin"] > "2023"]
    path = tmp_path / "book.csv"
    pd.concat([cells.assign(line="old"), young.assign(line="young")]).to_csv(path, index=False)
    return path


def backtest(*arguments):
    return CliRunner().invoke(app, ["backtest", *map(str, arguments)])


def test_a_line_that_cannot_be_tested_does_not_stop_the_others(book):
    result = backtest(book, "--json", "--workers", 1)
    document = json.loads(result.stdout)
    old, young = document["lines"]
    assert result.exit_code == 1
    assert [trial["as_at"] for trial in old["trials"]] == ["2021", "2022", "2023", "2024"]
    assert young["status"] == "failed" and "too short" in young["error"]
    assert document["scores"] == old["scores"]


def test_the_table_shows_what_was_paid_since_a_chosen_date_within_80_columns(book):
    result = backtest(book, "--line", "old", "--as-at", 2024)
    paid = LINE.square.paid[0, :7, :7][LINE.square.positions[:7, :7] == 7].sum()
    assert result.exit_code == 0
    assert f"{paid:,.0f}" in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 80
