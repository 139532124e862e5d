"""Expected figures are read from the earlier valuations' own manifests."""

import json
import shutil
from pathlib import Path

import pytest

NOT_STEPS = ("from", "to", "closing")


@pytest.fixture
def opening(book):
    def mean(folder):
        path = book.parent / "reports/2024" / folder / "r001/manifest.json"
        return json.loads(path.read_text())["mean"]

    return {"home": mean("lines/home"), "motor": mean("lines/motor"), "total": mean("total")}


def dropped(done, key="dropped"):
    return {line["line"]: line["mean"] for line in done.json["total"][key]}


def rename(book, old, new, definition=""):
    (book / f"{old}.toml").unlink()
    (book / f"{old}.csv").rename(book / f"{new}.csv")
    (book / f"{new}.toml").write_text(definition)


def test_a_line_that_leaves_is_named_and_awaits_review_until_it_is_accepted(
    book, value, rerun, robot_command, opening, tmp_path
):
    (book / "motor.toml").unlink()
    done = value(book, "--strict")
    said = f"motor has left the book. Its last reserve, at 2024, was {opening['motor']:,.0f}."
    assert (done.status, dropped(done)) == (3, {"motor": opening["motor"]}) and said in done.words
    assert dropped(rerun("home")) == dropped(done)
    review = robot_command("review", "--strict")
    assert review.status == 3 and said in review.words and "Nothing awaits" not in review.words

    robot_command("report")
    page = tmp_path / "reports/2025/report/index.html"
    change = done.json["total"]["mean"] - opening["total"]
    assert f"{said} Its removal awaits review" in page.read_text("utf-8")
    assert change < 0 and f"{-change / opening['total']:.1%} since 2024" in page.read_text("utf-8")

    assert robot_command("accept", "motor", "--reason", "Sold to a run-off firm").status == 0
    assert "Sold to a run-off firm" in page.read_text("utf-8")
    assert value(book, "--strict").status == robot_command("review", "--strict").status == 0


def test_the_movement_runs_from_total_to_total_with_lines_added_and_removed(book, value, opening):
    rename(book, "motor", "fleet")
    done = value(book)
    moved, home = done.json["total"]["movement"], done.lines["home"]["movement"]
    assert (moved["opening"], moved["closing"]) == (opening["total"], done.json["total"]["mean"])
    assert (moved["lines_added"], moved["lines_removed"], moved["not_analysed"]) == (
        done.lines["fleet"]["mean"],
        -opening["motor"],
        0,
    )
    assert moved["experience"] == home["experience"]
    steps = sum(step for key, step in moved.items() if key not in NOT_STEPS)
    assert steps == pytest.approx(moved["closing"])


def test_a_failed_line_is_left_out_and_has_not_left(book, value, opening):
    (book / "motor.csv").unlink()
    done = value(book)
    assert not dropped(done)
    assert done.json["total"]["movement"]["lines_left_out"] == -opening["motor"]


def test_a_former_name_carries_the_history_on(book, value, rerun, robot_command, opening):
    rename(book, "motor", "fleet", 'former_names = ["motor"]')
    done = value(book)
    assert done.lines["fleet"]["movement"]["opening"] == opening["motor"]
    for total in (done.json["total"], rerun("home").json["total"]):
        moved = total["movement"]
        assert not any((total["dropped"], moved["lines_added"], moved["not_analysed"]))
    history = robot_command("history", "fleet", "--json").json["revisions"]
    assert [(one["line"], one["changed"]) for one in history] == [
        ("motor", []),
        ("fleet", ["data"]),
    ]
    assert robot_command("review", "--strict").status == robot_command("verify").status == 0


def test_a_history_cannot_be_taken_from_a_line_that_is_still_there(book, value):
    (book / "home.toml").write_text('former_names = ["motor"]')
    assert "belongs to motor.toml" in value(book, "--line", "home").lines["home"]["error"]


def test_a_line_renamed_within_a_date_is_not_counted_twice(book, value, opening):
    rename(book, "motor", "fleet")
    done = value(book / "fleet.toml", "--as-at", 2024)
    assert done.json["total"]["mean"] == pytest.approx(opening["total"], rel=0.05)
    assert dropped(done) == {"motor": opening["motor"]}


def test_a_removal_that_nobody_accepts_holds_up_the_next_date_too(
    book, value, robot_command, opening
):
    (book / "motor.toml").unlink()
    value(book, "--as-at", 2024)
    done = value(book, "--strict")
    assert (done.status, dropped(done)) == (3, {})
    assert dropped(done, "dropped_earlier") == {"motor": opening["motor"]}
    robot_command("accept", "motor", "--reason", "Sold")
    assert robot_command("review", "--strict").status == 0


def test_a_line_that_the_first_release_stored_is_missed_too(value, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "store/format_1", tmp_path, dirs_exist_ok=True)
    definition = tmp_path / "book/motor.toml"
    definition.write_text(definition.read_text().replace("Motor Fleet", "Vans"))
    assert dropped(value("book", "--out", "stored")) == {"Motor Fleet": pytest.approx(597_547.9)}
