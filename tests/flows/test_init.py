import re
import tomllib

import pandas as pd
import pytest
from typer.testing import CliRunner

from flows.cli import app
from robot.book.loading import open_book
from robot.claims.long_format import to_columns
from robot.definition.loading import parse_definition
from robot.simulator import simulate
from robot.valuation.pipeline import value_line


def cells(seed, **options):
    line = simulate(seed, "long", origins=8, periods="annual", claims_per_quarter=200, **options)
    return pd.DataFrame(to_columns(line.claims()))


def init(*arguments):
    return CliRunner().invoke(app, ["init", *map(str, arguments)])


def means(path):
    return {line.name: value_line(line.inputs(None)).summary.mean for line in open_book(path)}


@pytest.mark.parametrize("segments", [("",), ("north", "south")])
def test_the_definition_gives_about_the_reserve_of_the_bare_data(tmp_path, segments):
    cells(1, segments=segments).to_csv(tmp_path / "injury.csv", index=False)
    assert init(tmp_path / "injury.csv").exit_code == 0
    written = tomllib.loads((tmp_path / "injury.toml").read_text())
    assert written["filters"]["ppci"]["drift_variance"][0] > 0
    assert means(tmp_path) == pytest.approx(means(tmp_path / "injury.csv"), rel=0.03)


def test_each_line_of_a_file_gets_a_definition_that_reads_it_the_same_way(tmp_path):
    names = ['Motor "A"/B', "prévoyance"]
    book = pd.concat(cells(seed).assign(line=name) for seed, name in enumerate(names))
    book[["line", "origin", "development", "paid"]].rename(columns={"paid": "Zahl"}).to_csv(
        tmp_path / "book.csv", index=False
    )
    out = tmp_path / "elsewhere"
    assert init(tmp_path / "book.csv", "--out", out, "--column", "paid=Zahl").exit_code == 0
    paid = {line.name: line.inputs(None).claims.paid_to_date for line in open_book(out)}
    assert paid == book.groupby("line")["paid"].sum().to_dict()


def test_the_options_in_the_comments_are_valid_when_switched_on(tmp_path):
    cells(2)[["origin", "development", "paid"]].to_csv(tmp_path / "paid.csv", index=False)
    init(tmp_path / "paid.csv")
    text = re.sub(r"(?m)^# (?=\[|\w+ = )", "", (tmp_path / "paid.toml").read_text())
    definition = parse_definition(tomllib.loads(text), "paid.toml")
    assert definition.interventions and definition.blend.weights and definition.models.run


def test_a_definition_is_never_overwritten(tmp_path):
    cells(3).to_csv(tmp_path / "motor.csv", index=False)
    (tmp_path / "motor.toml").write_text("# mine")
    result = init(tmp_path / "motor.csv")
    assert result.exit_code == 1
    assert "motor.toml is already there" in result.output
    assert (tmp_path / "motor.toml").read_text() == "# mine"
