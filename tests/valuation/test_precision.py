"""With no number asked for, a line gets enough replicates to steady its margin."""

import json
from dataclasses import replace

import numpy as np
from pytest import approx

import robot
from robot.valuation import precision
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

EXCLUSION = {"kind": "exclude", "from": "2025", "origin": "2021", "development": 1, "reason": "Odd"}


def test_the_default_is_the_valuation_that_asking_for_its_number_gives(steady_cells):
    settings = {"intervention": [EXCLUSION]}
    chosen = robot.value(steady_cells(), settings, horizon=7)
    asked = robot.value(steady_cells(), settings, horizon=7, replicates=chosen.replicates)
    assert chosen.replicates > 1000
    assert chosen.risk_margin_error < 0.02 * chosen.risk_margin
    assert chosen.to_dict() == asked.to_dict()  # With the mean without the intervention.


def test_a_lines_stated_error_is_its_spread_over_seeds(steady_cells):
    seeds = [robot.value(steady_cells(), horizon=7, replicates=250, seed=n) for n in range(20)]
    assert {one.replicates for one in seeds} == {250}
    stated = np.mean([one.risk_margin_error for one in seeds])
    assert np.std([one.risk_margin for one in seeds], ddof=1) == approx(stated, rel=0.4)


def test_a_big_triangle_stops_sooner(steady_cells, monkeypatch):
    monkeypatch.setattr(precision, "MOST_WORK", 21 * 2500)  # It has 21 future cells.
    inputs = Inputs(robot.read_claims(steady_cells()), horizon=7, automatic_replicates=True)
    assert value_line(inputs).inputs.replicates == 2000
    assert value_line(replace(inputs, horizon=3)).inputs.replicates > 2000


def test_the_store_keeps_what_was_asked_and_used_for_the_movement_and_a_rerun(
    robot_command, small_book, tmp_path
):
    common = ("--no-report", "--json")
    options = ("--line", "home", "--horizon", 7, "--workers", 1, *common)
    robot_command("run", small_book, "--as-at", 2024, *options)
    (line,) = robot_command("run", small_book, *options).json["lines"]
    assert line["movement"]["settings"] == 0
    (path,) = tmp_path.glob("reports/2025/lines/home*/r001/manifest.json")
    manifest = json.loads(path.read_text("utf-8"))
    assert manifest["automatic_replicates"] and manifest["replicates"] == line["replicates"] > 1000

    again = robot_command("rerun", "home", "--reason", "Check", *common).json
    assert not again["changed"]
    assert again["after"] == line | {"revision": 2}
    robot_command("rerun", "home", "--reason", "Fewer", "--replicates", 50, *common)
    assert (
        robot_command("rerun", "home", "--reason", "Same", *common).json["after"]["replicates"]
        == 50
    )
