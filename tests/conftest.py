"""A small book, and the command run in this process or in one of its own."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from flows.cli import main

# Otherwise each process that a test starts would compile the whole project again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# No test depends on the clock. In CI the examples are always the same, and at a desk they are new.
settings.register_profile(
    "desk", deadline=None, suppress_health_check=[HealthCheck.too_slow], print_blob=True
)
settings.register_profile("ci", settings.get_profile("desk"), derandomize=True, database=None)
settings.load_profile("ci" if "CI" in os.environ else "desk")


@dataclass(frozen=True)
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def lines(self):
        return {line["line"]: line for line in self.json["lines"]}

    @property
    def words(self):
        """All that was printed, however it was wrapped."""
        return " ".join((self.out + self.err).split())


@pytest.fixture
def robot_command(capsys, monkeypatch, tmp_path):
    """Run the command from `tmp_path`, on an 80-column terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Done(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def robot_process(tmp_path):
    """Run the command as a process, after any Python given as `first`."""

    def run(*arguments, first="", env=None):
        script = f"{first}\nfrom flows.cli import main\nmain()"
        command = [sys.executable, "-c", script, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8", timeout=300
        )
        return Done(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def run_quickly(robot_command):
    def run(*arguments):
        return robot_command("run", "--replicates", 100, "--workers", 1, "--no-report", *arguments)

    return run


@pytest.fixture(scope="session")
def steady_cells():
    """Seven years of well-behaved payments to 2025, in the long format."""

    def cells(size=1e6, last=2025):
        origin, development = np.indices((7, 7)).reshape(2, -1)
        wobble = 1 + 0.05 * np.cos(2.1 * origin + 4.3 * development + origin * development)
        paid = (size * 0.45**development * wobble).round()
        frame = pd.DataFrame({"origin": 2019 + origin, "development": development, "paid": paid})
        return frame[frame.origin + frame.development <= last].reset_index(drop=True)

    return cells


@pytest.fixture
def small_book(tmp_path, steady_cells):
    """`home` and `motor` are steady. `marine` is cumulative by mistake, so it is flagged."""
    folder = tmp_path / "book"
    folder.mkdir()
    marine = steady_cells(3e5)
    marine["paid"] = marine.groupby("origin")["paid"].cumsum()
    for name, cells in {
        "home": steady_cells(),
        "marine": marine,
        "motor": steady_cells(2e6),
    }.items():
        cells.to_csv(folder / f"{name}.csv", index=False)
        (folder / f"{name}.toml").write_text('units = "$"\n')
    return folder


@pytest.fixture(scope="session")
def stored_bytes():
    def read(folder):
        return {path: path.read_bytes() for path in folder.rglob("[rs][0-9][0-9][0-9]/*")}

    return read
