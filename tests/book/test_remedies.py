import errno
import shutil

import pytest

from flows.cli import main
from robot.book.intervening import Edit, StoredLine, apply
from robot.store import records
from robot.store.provenance import Release


@pytest.fixture(scope="module")
def _valued(tmp_path_factory, steady_cells):
    folder = tmp_path_factory.mktemp("shocked")
    (folder / "book").mkdir()
    cells = steady_cells()
    cells.to_csv(folder / "book/home.csv", index=False)
    cells.loc[cells.origin + cells.development == 2025, "paid"] *= 2
    cells.to_csv(folder / "book/motor.csv", index=False)
    for name in ("home", "motor"):
        (folder / f"book/{name}.toml").write_text("")
    places = (str(folder / "book"), "--out", str(folder / "reports"))
    with pytest.raises(SystemExit, match="0"):
        main(["run", *places, "--workers", "1", "--no-report", "--replicates", "100"])
    return folder


@pytest.fixture
def review(_valued, tmp_path, robot_command):
    shutil.copytree(_valued, tmp_path, dirs_exist_ok=True)
    return lambda *arguments: robot_command("review", "--json", *arguments).lines["motor"]


def kept(tmp_path):
    return sorted(tmp_path.glob("reports/*/lines/*/m[0-9]*"))


def test_each_remedy_applied_gives_exactly_what_was_shown(review, tmp_path, robot_command):
    robot_command("run", "book", "--line", "motor", "--no-report")  # It chooses its replicates.
    remedies = review()["remedies"]
    assert [one["number"] for one in remedies] == [1, 2]
    for one in remedies:
        (tmp_path / "book/motor.toml").write_text("")
        line, edit = StoredLine("motor", tmp_path / "reports"), Edit(one["interventions"])
        after = apply(line, edit, "As offered", report=False).rerun.after.valuation
        assert (after.mean, after.risk_margin) == (one["mean"], one["risk_margin"])
        assert set(after.review) == {*one["remains"], *one["raises"]}


def test_remedies_are_tried_once_and_only_for_a_flagged_line(
    review, tmp_path, stored_bytes, robot_command, robot_process
):
    revisions = stored_bytes(tmp_path)
    assert review("--no-remedies")["remedies"] is None and not kept(tmp_path)
    first = review("--all")
    assert [path.parent.name for path in kept(tmp_path)] == ["motor"]
    again = robot_process("review", "--all", "--json", first="import sys; sys.modules['numpy'] = 0")
    assert again.lines["motor"] == first and len(kept(tmp_path)) == 1
    assert stored_bytes(tmp_path) == revisions and robot_command("verify").status == 0
    title = first["remedies"][0]["title"]
    assert f"Remedy 1. {title}" in robot_command("review").words
    robot_command("report")
    assert title in (tmp_path / "reports/2025/report/lines/motor.html").read_text()


def test_damaged_remedies_and_another_releases_are_tried_again(
    review, tmp_path, robot_command, monkeypatch
):
    first = review()
    (kept(tmp_path)[0] / "remedies.json").write_text("{}")
    assert "remedies.json" in robot_command("verify").words
    assert review() == first and len(kept(tmp_path)) == 2
    for module in ("store", "book"):
        monkeypatch.setattr(f"robot.{module}.remedies.release", lambda: Release("9", "later"))
    assert review() == first and len(kept(tmp_path)) == 3


def test_a_store_that_cannot_be_written_is_still_reviewed(review, tmp_path, monkeypatch):
    def refuse(*_):  # Permissions do not stop a test that runs as root.
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(records, "_write", refuse)
    found = review()
    assert found["remedies"] and "Read-only" in found["verdict"] and not kept(tmp_path)
