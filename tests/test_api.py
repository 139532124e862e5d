import pandas as pd
import pytest

import robot
from robot.classical import chain_ladder


@pytest.fixture(scope="module")
def valuation(steady_cells):
    return robot.value(steady_cells(), replicates=100)


def test_a_dataframe_gives_results_as_dataframes_that_add_up(valuation):
    assert list(valuation.by_origin.index) == [str(year) for year in range(2019, 2026)]
    for table in (valuation.by_origin, valuation.cash_flows):
        assert table["mean"].sum() == pytest.approx(valuation.mean)
    assert valuation.percentiles[25] < valuation.mean < valuation.percentiles[75]
    assert valuation.models.loc["ppci", "mean"] == valuation.to_dict()["models"]["ppci"]["mean"]
    assert valuation.by_segment.empty and "severity" in valuation.flags
    assert valuation.actual_over_expected("origin")["ratio"].between(0.9, 1.1).all()


def test_python_and_the_command_agree_exactly_on_the_same_settings(
    run_quickly, small_book, steady_cells
):
    definition = small_book / "home.toml"
    definition.write_text("[models]\ntail = 1\n[money]\ndiscount_rate = 0.04")
    line = run_quickly(definition, "--as-at", 2024, "--json").lines["home"]
    settings = {"name": "home", "models": {"tail": 1}, "money": {"discount_rate": 0.04}}
    for given in ([steady_cells(), settings], [steady_cells(), definition], [str(definition)]):
        found = robot.value(*given, as_at=2024, replicates=100).to_dict()
        assert (found["percentiles"], found["money"]) == (line["percentiles"], line["money"])


def test_a_stored_valuation_opens_and_is_made_again(run_quickly, small_book):
    first = run_quickly(small_book, "--line", "home", "--json").lines["home"]
    run_quickly(small_book, "--line", "home", "--seed", 1)
    stored = robot.open_valuation("home", revision=1)
    assert stored.to_dict() == first and "home.csv" in stored.reading
    assert stored.value_again().mean == stored.mean != robot.open_valuation("home").mean


def test_one_of_several_lines_must_be_chosen(steady_cells):
    cells = pd.concat([steady_cells().assign(line="a"), steady_cells(2e6).assign(line="b")])
    with pytest.raises(robot.RobotError, match="2 lines"):
        robot.value(cells)
    assert robot.read_claims(cells, line="b").paid_to_date == steady_cells(2e6)["paid"].sum()


def test_a_misspelt_setting_is_named(steady_cells):
    with pytest.raises(robot.RobotError, match="tial"):
        robot.value(steady_cells(), {"models": {"tial": 1}})


def test_the_classical_methods_stand_beside_the_robot(valuation):
    means = valuation.compare()["mean"]
    assert means["blend"] == valuation.mean
    assert means["chain_ladder"] == chain_ladder(valuation.claims).reserve


def test_a_notebook_gets_a_table_and_single_charts(valuation):
    assert f"{valuation.mean:,.0f}" in valuation._repr_html_()
    assert valuation.chart("distribution").data
