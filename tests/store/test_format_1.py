"""A store and a definition from the first release. Never remake them: every release must pass."""

import shutil
from pathlib import Path

import pytest

import robot
from robot.store.catalogue import Store
from robot.store.stored_inputs import hash_inputs

LINE = "Motor Fleet"
MEAN = 597_548


@pytest.fixture(autouse=True)
def first_release(tmp_path):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)


def test_its_figures_and_tables_open_from_python(tmp_path):
    stored = robot.open_valuation(LINE, tmp_path / "stored")
    assert (stored.as_at, stored.status, round(stored.mean)) == ("2025", "accepted", MEAN)
    assert stored.table("draws")["blend"].mean() == pytest.approx(stored.mean)
    assert stored.value_again().paid_to_date == stored.paid_to_date


def test_its_inputs_still_have_their_hashes_so_an_upgrade_shows_no_false_change(tmp_path):
    revision = Store(tmp_path / "stored").find(LINE)
    assert hash_inputs(revision.inputs()) == revision.manifest.hashes


def test_its_history_and_sign_off_are_shown(robot_command):
    first, second = robot_command("history", LINE, "--out", "stored", "--json").json["revisions"]
    assert (first["as_at"], second["sign_offs"][0]["reason"]) == ("2024", "Agreed to the ledger")
    assert robot_command("review", "--out", "stored", "--strict").status == 0


def test_its_report_is_drawn(robot_command, tmp_path):
    assert robot_command("report", "--out", "stored").status == 0
    assert f"{MEAN:,}" in (tmp_path / "stored/2025/report/index.html").read_text("utf-8")
    [page] = (tmp_path / "stored/2025/report/lines").iterdir()
    assert "stored without a bridge" in page.read_text("utf-8")


def test_its_line_is_rerun_from_its_definition(robot_command):
    arguments = ("--out", "stored", "--reason", "A new release", "--no-report", "--json")
    done = robot_command("rerun", LINE, *arguments).json
    assert set(done["changed"]) <= {"release"}
    assert done["after"]["movement"]["from"] == "2024" and done["total"]["complete"]
    assert done["after"]["movement"]["release"] == done["after"]["movement"]["settings"] != 0


def test_it_has_an_exhibit_and_says_what_it_lacks(robot_command, tmp_path):
    stored = robot.open_valuation(LINE, tmp_path / "stored")
    assert stored.exhibit().ultimate["Total"] == pytest.approx(stored.paid_to_date + stored.mean)
    robot_command("report", "--out", "stored")
    (page,) = (tmp_path / "stored/2025/report/lines").iterdir()
    assert "Prior development is not available" in page.read_text("utf-8")
