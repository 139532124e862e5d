import shutil

import pandas as pd
import pytest

from robot.store.catalogue import Store

CUMULATIVE = 'units = "$"\n[data]\ncumulative = true\n'


@pytest.fixture
def valued(run_quickly, small_book):
    return run_quickly(small_book, "--json")


@pytest.fixture
def rerun(robot_command):
    def run(line, *arguments):
        return robot_command("rerun", line, "--reason", "A second look", "--no-report", *arguments)

    return run


def test_review_lists_failures_first_and_then_flags_with_a_remedy(
    robot_command, run_quickly, small_book
):
    (small_book / "motor.csv").unlink()
    run_quickly(small_book)
    document = robot_command("review", "--json").json
    assert [line["line"] for line in document["lines"]] == ["motor", "marine"]
    assert document["counts"] == {"failed": 1, "review": 1, "accepted": 0, "ok": 1}
    assert "--cumulative" in robot_command("review").words


def test_review_says_which_lines_have_not_been_valued(robot_command, run_quickly, small_book):
    run_quickly(small_book, "--line", "home")
    done = robot_command("review")
    assert "Not yet valued: marine, motor" in done.out and "Nothing awaits" not in done.out
    assert (done.status, robot_command("review", "--strict").status) == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["review", "--out", "elsewhere"], "no valuation is stored"),
        (["review", "--as-at", "2020"], "It has 2025"),
        (["history", "marin"], "marine"),
        (["accept", "home", "--reason", "Fine"], "not flagged"),
        (["accept", "marine", "--reason", " "], "must not be empty"),
        (["accept", "marine", "--reason", "Fine", "--revision", "7"], "revision 1, not 7"),
    ],
)
def test_a_bad_call_is_refused_with_its_cause(robot_command, valued, arguments, cause):
    done = robot_command(*arguments)
    assert done.status == 2 and cause in done.words


def test_a_rerun_values_one_line_and_brings_the_total_up_to_date(
    rerun, robot_command, small_book, valued, tmp_path
):
    (small_book / "marine.toml").write_text(CUMULATIVE)
    done = rerun("marine", "--json").json
    before, after = done["before"], done["after"]
    assert (before["status"], after["status"], done["changed"]) == ("review", "ok", ["data"])
    assert done["total"]["mean"] - valued.json["total"]["mean"] == pytest.approx(
        after["mean"] - before["mean"]
    )
    store = Store(tmp_path / "reports")
    assert [found.number for found in store.lines_in(store.total("2025"))] == [1, 2, 1]
    assert "Rerun by" in robot_command("history", "marine").out


def test_a_rerun_always_makes_a_revision_and_shows_before_and_after(rerun, valued):
    done = rerun("home")
    assert "revision 2" in done.out and "nothing in its data or settings" in done.out
    assert done.out.count(f"{valued.lines['home']['mean']:,.0f}") == 2


def test_a_rerun_that_fails_leaves_the_last_revision_standing(
    rerun, small_book, valued, tmp_path, stored_bytes
):
    stored = stored_bytes(tmp_path / "reports")
    (small_book / "home.toml").write_text("[models]\ntial = 3")
    done = rerun("home", "--json")
    assert done.status == 1 and "tial" in done.json["after"]["error"]
    assert stored_bytes(tmp_path / "reports") == stored


def test_a_rerun_mends_a_failed_line(rerun, run_quickly, small_book):
    (small_book / "home.toml").write_text("oops")
    run_quickly(small_book)
    (small_book / "home.toml").write_text("")
    assert rerun("home").status == 0
    assert rerun("home", "--json").json["total"]["complete"]


def test_a_rerun_follows_a_book_that_has_moved(rerun, small_book, valued, tmp_path):
    (tmp_path / "moved").mkdir()
    for folder in ("book", "reports"):
        shutil.move(tmp_path / folder, tmp_path / "moved")
    assert rerun("home", "--out", "moved/reports").status == 0
    shutil.move(tmp_path / "moved/book", tmp_path / "alone")
    assert "--book" in rerun("home", "--out", "moved/reports").err
    done = rerun("home", "--out", "moved/reports", "--book", "alone", "--json")
    assert done.json["total"]["mean"] == valued.json["total"]["mean"]


def test_a_sign_off_records_who_when_and_why(robot_command, valued):
    robot_command("accept", "marine", "--reason", "[red]Agreed[/red]", "--by", "Chief actuary")
    (revision,) = robot_command("history", "marine", "--json").json["revisions"]
    (given,) = revision["sign_offs"]
    assert (revision["status"], given["by"]) == ("accepted", "Chief actuary")
    assert given["created"] > revision["created"]
    assert "[red]Agreed[/red]" in robot_command("history", "marine").out
    assert robot_command("review", "--json").json["lines"] == []


@pytest.mark.parametrize("change", ["data", "settings", "seed"])
def test_a_sign_off_survives_a_repeat_but_lapses_for_good_on_a_change(
    robot_command, rerun, small_book, valued, change
):
    robot_command("accept", "marine", "--reason", "Agreed")
    data, definition = small_book / "marine.csv", small_book / "marine.toml"
    as_signed = data.read_text()
    definition.write_text('# A comment changes nothing.\nunits = "$"')
    assert rerun("marine", "--json").json["after"]["status"] == "accepted"
    if change == "data":
        data.write_text(as_signed.replace("2019,0,", "2019,0,1"))
    if change == "settings":
        definition.write_text('units = "$"\n[models]\ntail = 1')
    assert "lapsed" in rerun("marine", "--seed", int(change == "seed")).out
    data.write_text(as_signed)
    definition.write_text('units = "$"')
    assert rerun("marine", "--seed", 0, "--json").json["after"]["status"] == "review"


def test_a_damaged_last_valuation_costs_only_the_movement(run_quickly, small_book, tmp_path):
    run_quickly(small_book, "--as-at", 2024)
    (tmp_path / "reports/2024/lines/home/r001/claims.parquet").write_bytes(b"")
    lines = run_quickly(small_book, "--json").lines
    assert lines["home"]["movement"] is None and lines["motor"]["movement"]["from"] == "2024"
    assert any("claims.parquet" in flag["message"] for flag in lines["home"]["flags"])


def test_a_total_that_leaves_lines_out_does_not_pass_review(run_quickly, robot_command, small_book):
    (small_book / "marine.toml").unlink()
    run_quickly(small_book)
    assert robot_command("review", "--strict").status == 0
    run_quickly(small_book, "--line", "home", "--horizon", 3)
    done = robot_command("review", "--strict")
    assert done.status == 1
    assert "leaves out motor: it was valued to another horizon" in done.words


def test_a_stray_file_s_total_says_that_it_is_not_the_book_s(run_quickly, small_book):
    run_quickly(small_book)
    assert "leaves out 2 lines of another book" in run_quickly(small_book / "home.csv").words
    assert "another book" not in run_quickly(small_book).words


def test_a_line_that_is_the_sum_of_the_others_is_noted(run_quickly, steady_cells, tmp_path):
    home, motor = steady_cells(), steady_cells(2e6)
    lines = {"home": home, "motor": motor, "All": home.assign(paid=home.paid + motor.paid)}
    pd.concat(cells.assign(line=name) for name, cells in lines.items()).to_csv(
        tmp_path / "all.csv", index=False
    )
    assert "Paid to date on All is the sum of the other lines'" in run_quickly("all.csv").words
