"""The book, valued at two dates and reported once for all of these tests."""

import shutil

import pytest

from flows.cli import main
from robot.store.catalogue import Store
from tests.report.books import REASON, write_book


@pytest.fixture(scope="session")
def store(tmp_path_factory, steady_cells):
    folder = tmp_path_factory.mktemp("reported")
    book, out = folder / "book", folder / "deep" / "er" / "out"
    write_book(book, steady_cells)
    run = ("run", book, "--replicates", 100, "--workers", 1)
    for arguments, status in (
        ((*run, "--as-at", 2024, "--line", "shocked", "--no-report"), 0),
        (run, 1),
        (("accept", "marine", "--reason", REASON, "--by", "<b>auditor</b>"), 0),
    ):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in (*arguments, "--out", out)])
        assert stopped.value.code == status
    return Store(out)


@pytest.fixture(scope="session")
def report(store):
    return store.root / "2025" / "report"


@pytest.fixture
def own_store(store, tmp_path):
    """A copy to change, where the commands look by default."""
    shutil.copytree(store.root, tmp_path / "reports")
    return Store(tmp_path / "reports")
