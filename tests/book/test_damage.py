"""One damaged file, of any kind, is named, stops nothing, and is superseded by a new run."""

import json
import shutil
from pathlib import Path

import pytest

from robot.store.catalogue import Store
from robot.store.damage import verify_store


@pytest.fixture
def reports(book):
    return book.parent / "reports"


def test_verify_names_each_file_however_it_is_damaged(tmp_path):
    store = Store(tmp_path / "stored")
    shutil.copytree(Path(__file__).parents[1] / "store/format_1/stored", store.root)
    assert not verify_store(store).damaged
    for path in [path for path in store.root.rglob("*") if path.is_file()]:
        whole = path.read_bytes()
        for damaged in (b"", whole[: len(whole) // 2], None):
            path.unlink() if damaged is None else path.write_bytes(damaged)
            assert [one.file for one in verify_store(store).damaged] == [str(path)]
        path.write_bytes(whole)


def test_verify_finds_an_altered_reserve_and_a_lost_revision(reports, robot_command):
    manifest = reports / "2024/lines/home/r001/manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"mean": 1.0}))
    shutil.rmtree(reports / "2024/lines/motor/r001")
    done = robot_command("verify")
    assert done.status == 1 and "'mean' does not agree" in done.words
    assert f"{Path('motor/r001')}: it is missing" in done.words


@pytest.mark.parametrize(
    "file",
    [
        "total/r001/manifest.json",
        "total/r001/summary.json",
        "total/r001/draws.parquet",
        "lines/motor/r001/manifest.json",
        "lines/motor/r001/summary.json",
        "lines/motor/r001/origins.parquet",
    ],
)
def test_damage_to_what_is_current_holds_up_review_until_a_new_run(
    book, reports, value, robot_command, file
):
    mean = Store(reports).total("2024").manifest.mean
    (path := reports / "2024" / file).write_bytes(b"")
    review = robot_command("review", "--strict")
    assert review.status == 1 and str(path) in review.words
    assert robot_command("history", "motor").status == 0
    if "total" in file or "manifest" in file:
        report = robot_command("report")
        assert report.status == 1 and str(path) in report.words
    assert value(book, "--as-at", 2024).json["total"]["mean"] == mean
    assert robot_command("review", "--strict").status == 0


@pytest.mark.parametrize("record", ["total", "lines/motor"])
def test_a_superseded_record_is_named_and_stops_nothing(
    reports, rerun, robot_command, robot_process, record
):
    mean = rerun("motor").json["total"]["mean"]
    (path := reports / "2024" / record / "r001/manifest.json").write_bytes(b"")
    again = rerun("home")
    assert again.json["total"]["mean"] == mean
    run = robot_process if record == "total" else robot_command
    for done in (again, run("review", "--strict"), robot_command("report")):
        assert done.status == 0 and str(path) in done.words


@pytest.mark.parametrize("record", ["total", "lines/motor"])
def test_a_line_that_leaves_is_missed_though_the_last_date_is_damaged(book, reports, value, record):
    store = Store(reports)
    total, motor = store.total("2024").manifest.mean, store.find("motor").manifest.mean
    (reports / "2024" / record / "r001/manifest.json").write_bytes(b"")
    (book / "motor.toml").unlink()
    found = value(book).json["total"]
    assert found["movement"]["opening"] == pytest.approx(total)
    assert found["dropped"][0]["mean"] == pytest.approx(motor)


def test_a_rerun_exits_with_1_until_the_total_is_complete(reports, rerun):
    mean = rerun("motor").json["total"]["mean"]
    (reports / "2024/lines/motor/r002/manifest.json").write_bytes(b"")
    done = rerun("home")
    assert done.status == 1 and "incomplete without motor" in done.words
    healed = rerun("motor")
    assert (healed.status, healed.json["total"]["mean"]) == (0, mean)


def test_a_rerun_makes_a_new_total_where_the_only_one_is_damaged(reports, rerun, robot_command):
    mean = Store(reports).total("2024").manifest.mean
    (reports / "2024/total/r001/manifest.json").write_bytes(b"")
    assert rerun("home").json["total"]["mean"] == mean
    assert robot_command("review", "--strict").status == 0


def test_a_damaged_sign_off_is_no_sign_off(tmp_path, robot_command):
    shutil.copytree(Path(__file__).parents[1] / "store/format_1/stored", tmp_path / "reports")
    (path,) = tmp_path.rglob("s001/manifest.json")
    path.write_bytes(b"")
    review = robot_command("review", "--strict")
    assert review.status == 3 and str(path) in review.words
    robot_command("accept", "Motor Fleet", "--reason", "Agreed again")
    assert robot_command("review", "--strict").status == 0


def test_a_newer_format_is_refused_and_not_passed_over(reports, robot_command):
    (reports / "2024/total/r001/manifest.json").write_text('{"format": 2}')
    done = robot_command("review")
    assert done.status == 2 and "Upgrade" in done.words
