import shutil

import pytest

from flows.cli import main

QUICKLY = ("--replicates", "20", "--workers", "1", "--no-report")


@pytest.fixture(scope="session")
def write_book(steady_cells):
    def write(folder, **sizes):
        folder.mkdir(exist_ok=True)
        for name, size in sizes.items():
            steady_cells(size).to_csv(folder / f"{name}.csv", index=False)
            (folder / f"{name}.toml").write_text("")

    return write


@pytest.fixture(scope="session")
def _last_year(tmp_path_factory, write_book):
    folder = tmp_path_factory.mktemp("last_year")
    write_book(folder / "book", home=1e6, motor=2e6)
    places = (str(folder / "book"), "--out", str(folder / "reports"))
    with pytest.raises(SystemExit, match="0"):
        main(["run", *places, "--as-at", "2024", *QUICKLY])
    return folder


@pytest.fixture
def book(_last_year, tmp_path):
    """`home` and `motor`, with data to 2025. `reports` holds their valuation at 2024."""
    shutil.copytree(_last_year, tmp_path, dirs_exist_ok=True)
    return tmp_path / "book"


@pytest.fixture
def value(robot_command):
    return lambda *arguments: robot_command("run", *arguments, *QUICKLY, "--json")


@pytest.fixture
def rerun(robot_command):
    def run(line, *arguments):
        return robot_command("rerun", line, "--reason", "x", "--no-report", "--json", *arguments)

    return run
