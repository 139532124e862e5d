"""The example book, as an actuary would take it through a year."""

import pytest

from robot.movement.analysis import PARTS
from robot.simulator.example_book import example_line, write_data
from tests.lines import example_book_of

BREAK = """
[[intervention]]
kind = "break"
period = "2026Q2"
from = "2026Q3"
reason = "A court ruling raised awards"
"""


def test_a_shock_is_flagged_and_an_intervention_clears_it_and_no_earlier_file_changes(
    run_quickly, robot_command, tmp_path, stored_bytes
):
    book, reports, stored = tmp_path / "book", tmp_path / "reports", {}
    example_book_of(book, "liability")

    def value(quarter):
        write_data(book, quarter)
        done = run_quickly(book, "--json", "--replicates", 200)
        assert (done.status, done.json["as_at"]) == (0, quarter)
        assert stored.items() <= stored_bytes(reports).items()
        stored.update(stored_bytes(reports))
        return done.lines["liability"]

    assert value("2026Q1")["status"] == "ok"
    value("2026Q2")
    assert value("2026Q3")["status"] == "review"
    assert (
        robot_command("review", "--no-remedies", "--json").json["lines"][0]["line"] == "liability"
    )

    with (book / "liability.toml").open("a") as definition:
        definition.write(BREAK)
    done = robot_command("rerun", "liability", "--reason", "Awards rose", "--no-report", "--json")
    before, after = done.json["before"], done.json["after"]
    truth = example_line("liability").outstanding("2026Q3")
    assert after["status"] == "ok"
    assert abs(after["mean"] - truth) < abs(before["mean"] - truth)
    assert after["movement"]["settings"] == pytest.approx(after["mean"] - before["mean"])

    last = value("2026Q4")
    movement = last["movement"]
    assert "restated" not in [flag["code"] for flag in last["flags"]]
    assert (movement["opening"], movement["settings"]) == (after["mean"], 0)
    assert movement["opening"] + sum(movement[part] for part in PARTS) == pytest.approx(
        last["mean"]
    )
    assert f"{movement['new_origins']:,.0f}" in robot_command("history", "liability").out
    history = robot_command("history", "liability", "--json").json["revisions"]
    assert [entry["revision"] for entry in history] == [1, 1, 1, 2, 1]
