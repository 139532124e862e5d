"""A new model needs one module and one registration."""

import html

import pytest

from robot import open_valuation, value
from robot.models.registry import MODELS
from tests.models.toy_model import TOY


@pytest.fixture
def toy_line(monkeypatch, tmp_path, steady_cells):
    monkeypatch.setitem(MODELS, TOY.name, TOY)
    steady_cells().to_csv(tmp_path / "home.csv", index=False)
    return tmp_path / "home.csv"


def test_a_registered_model_is_in_the_blend_the_json_and_the_report(
    toy_line, robot_command, tmp_path
):
    done = robot_command(
        "run", toy_line, "--horizon", 7, "--replicates", 1000, "--workers", 1, "--json"
    )
    (line,) = done.json["lines"]
    truth = sum(1e6 * 0.45**age * age for age in range(7))  # An age has that many future cells.
    assert line["models"]["toy"]["mean"] == pytest.approx(truth, rel=0.1)
    assert "steady_run_off" in line["chosen"]["filters"]

    origins = open_valuation("home").table("origins").query("model != 'blend'")
    assert origins.query("model == 'toy'").weight.mean() > 0.1
    assert (origins.weight * origins["mean"]).sum() == pytest.approx(line["mean"])

    page = tmp_path / "reports/2025/report/lines/home.html"
    text = html.unescape(page.read_text(encoding="utf-8"))
    assert TOY.title in text
    assert TOY.ratios[0].title in text


def test_a_definition_can_name_a_registered_model_and_its_filter(toy_line):
    settings = {"blend": {"weights": {"toy": 1}}, "filters": {"steady_run_off": {"power": 1.5}}}
    found = value(toy_line, settings, replicates=100).to_dict()
    assert found["mean"] == pytest.approx(found["models"]["toy"]["mean"])
    assert found["chosen"]["filters"]["steady_run_off"]["power"] == 1.5
