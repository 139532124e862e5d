from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from flows.cli import app
from robot.definition.loading import load_line
from robot.errors import DefinitionError
from robot.simulator.example_book import DEFINITIONS, LINES, example_line, write_data, write_example

BOOK = Path(__file__).parents[2] / "lines_of_business"


def test_the_committed_book_is_what_the_generator_writes(tmp_path):
    written = write_example(tmp_path)
    assert {path.name for path in BOOK.glob("*.toml")} >= {f"{name}.toml" for name in DEFINITIONS}
    for path in written:
        committed = BOOK / path.relative_to(tmp_path)
        if path.suffix == ".toml":
            assert committed.read_text() == path.read_text()
        else:
            pd.testing.assert_frame_equal(pd.read_csv(committed), pd.read_csv(path))


@pytest.mark.parametrize("name", LINES)
def test_each_line_reads_back_with_every_measure_and_is_labelled_as_simulated(name):
    line = load_line(BOOK / f"{name}.toml")
    claims, truth = line.reading.claims, example_line(name).claims(indexed=True)
    assert str(claims.as_at) == "2026Q3"
    assert "simulated" in line.definition.description
    for measure in ("paid", "reported", "finalised", "case_estimate", "exposure"):
        np.testing.assert_array_equal(getattr(claims, measure), getattr(truth, measure))
    if line.definition.data.index:
        np.testing.assert_allclose(claims.index.average, 100 * truth.index.average, rtol=1e-4)


def test_a_later_quarter_adds_a_diagonal_and_restates_nothing(tmp_path):
    write_data(tmp_path, "2026Q4")
    now, later = (pd.read_csv(folder / "liability.csv") for folder in (BOOK, tmp_path))
    assert len(later.merge(now)) == len(now) == len(later) - 37


def test_the_example_overwrites_nothing(tmp_path):
    (tmp_path / "liability.csv").write_text("mine")
    with pytest.raises(DefinitionError, match=r"liability\.csv is already there"):
        write_example(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_example_command_writes_the_book(tmp_path):
    result = CliRunner().invoke(app, ["example", str(tmp_path / "new" / "book")])
    assert result.exit_code == 0
    assert sorted(path.stem for path in tmp_path.glob("new/book/*.toml")) == sorted(DEFINITIONS)
