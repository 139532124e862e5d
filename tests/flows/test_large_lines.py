"""What is too large is refused before it is begun, and what is slow says how far it has got."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import robot
from robot.errors import DefinitionError
from robot.valuation.inputs import Inputs


def segmented(segments, years):
    segment, origin, age = np.indices((segments, years, years)).reshape(3, -1)
    paid = 1000 * 0.8**age * (1 + 0.1 * np.cos(segment + 2 * origin + 3 * age))
    columns = {"segment": segment, "origin": 2026 - years + origin, "development": age}
    return pd.DataFrame(columns | {"paid": paid})[origin + age < years]


@pytest.mark.parametrize("command", ["run", "compare", "backtest"])
def test_a_huge_horizon_is_refused_and_nothing_is_stored(robot_command, tmp_path, command):
    segmented(1, 6).to_csv(tmp_path / "line.csv", index=False)
    done = robot_command(command, "line.csv", "--horizon", 100_000)
    assert done.status == 2
    assert "100,000 development periods is over the limit of 800" in done.words
    assert [path.name for path in tmp_path.iterdir()] == ["line.csv"]


@pytest.mark.parametrize(
    ("shape", "arguments", "message"),
    [
        ((1, 6), {"horizon": 801}, "over the limit of 800"),
        ((1, 6), {"settings": {"models": {"tail": 10**6}}}, "models.tail.*400"),
        ((20, 64), {"horizon": 800}, "1,024,000 cells, over the limit of 1,000,000"),
        ((20, 25), {"replicates": 200_000}, "limit of 80,000,000. Ask for at most 160,000"),
        (
            (1, 60),
            {"settings": {"filters": {"ppci": {"basis": [f"I(j > {n})" for n in range(200)]}}}},
            "filters.ppci.basis: 200 drifting terms over 60 origins .* limit of 10,000",
        ),
    ],
    ids=["horizon", "tail", "cells", "draws", "parameters"],
)
def test_a_size_that_cannot_be_held_is_refused_with_its_limit(shape, arguments, message):
    with pytest.raises(DefinitionError, match=message):
        robot.value(segmented(*shape), **arguments)


def test_inputs_that_were_stored_with_a_longer_horizon_still_open():
    claims = robot.value(segmented(1, 4), replicates=10).claims
    assert Inputs(claims, horizon=5000).options.horizon == 5000


@pytest.mark.skipif(sys.platform == "win32", reason="It has no pseudo-terminals.")
def test_a_slow_line_names_its_steps_on_a_terminal_and_nowhere_else(
    tmp_path, robot_command, monkeypatch
):
    segmented(1, 6).to_csv(tmp_path / "line.csv", index=False)
    arguments = ["run", "line.csv", "--json", "--no-report", "--replicates", "2000"]
    script = (
        "from flows.running import line_progress; line_progress.QUIET_SECONDS = 0\n"
        "from flows.cli import main; main()"
    )
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", script, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # How Linux says that the terminal has closed.
            while text := os.read(screen, 4096):
                shown += text
        assert json.load(process.stdout)["lines"][0]["mean"] > 0
    os.close(screen)
    assert b"s: filter ppci" in shown and b"s: bootstrap, block 2 of 2" in shown

    monkeypatch.setattr("flows.running.line_progress.QUIET_SECONDS", 0)
    monkeypatch.setattr(os, "isatty", lambda _: False)
    assert "bootstrap" not in robot_command(*arguments, "--workers", 1).err
