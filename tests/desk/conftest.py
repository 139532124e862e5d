"""One desk for all the tests on a small book. Its files are put back before each."""

import json
import shutil

import pytest

from tests.desk.desks import QUICKLY, command, desk_in
from tests.report.books import MARKUP


@pytest.fixture(scope="session")
def _valued(tmp_path_factory, steady_cells):
    """`home` is steady, the line named in markup is flagged, and `gone` has left the book."""
    folder = tmp_path_factory.mktemp("valued")
    book, flagged = folder / "book", steady_cells(3e5)
    flagged["paid"] = flagged.groupby("origin")["paid"].cumsum()
    book.mkdir()
    for name, cells in {"home": steady_cells(), "gone": steady_cells(), "odd": flagged}.items():
        cells.to_csv(book / f"{name}.csv", index=False)
        (book / f"{name}.toml").write_text(f"name = {json.dumps(MARKUP)}\n" * (name == "odd"))
    for _ in range(2):
        assert command(folder, "run", book, *QUICKLY) == 0
        (book / "gone.toml").unlink(missing_ok=True)
    return folder


@pytest.fixture(scope="session")
def _desk(_valued, tmp_path_factory):
    folder = shutil.copytree(_valued, tmp_path_factory.mktemp("desk") / "work")
    with desk_in(folder) as url:
        yield folder, url


@pytest.fixture
def url(_desk):
    return _desk[1]


@pytest.fixture
def folder(_desk, _valued):
    folder = _desk[0]
    for part in ("book", "reports/2025/lines", "reports/2025/total"):
        shutil.rmtree(folder / part)
        shutil.copytree(_valued / part, folder / part)
    return folder
