"""`intervene`, and that no way in drops an intervention without a word."""

import tomllib

import pytest

import robot
from flows.cli.intervention_words import intervention_tables
from robot.errors import DefinitionError

BY_HAND = (
    '[[intervention]]\nkind = "reserve"\norigin = 2024\namount = 7e6\nfrom = 2024\nreason = "Big"\n'
)


@pytest.fixture
def home(tmp_path, steady_cells):
    steady_cells().to_csv(tmp_path / "home.csv", index=False)
    return tmp_path / "home.toml"


def test_typed_words_become_a_definitions_tables():
    words = "select weights.blend=0.5 origins=[2025Q1,2025] exclude segment=1 period=2025-10"
    assert intervention_tables(words.split()) == [
        {"kind": "select", "weights": {"blend": 0.5}, "origins": ["2025Q1", 2025]},
        {"kind": "exclude", "segment": "1", "period": "2025-10"},
    ]
    for wrong in ("size=1", "break size=1 size=2", "select weights=1 weights.blend=1"):
        with pytest.raises(DefinitionError):
            intervention_tables(wrong.split())


def test_a_remedy_is_listed_previewed_applied_as_shown_and_ended(
    home, steady_cells, run_quickly, robot_command
):
    cells = steady_cells()
    cells.loc[cells.origin + cells.development == 2025, "paid"] *= 2
    cells.to_csv(home.with_suffix(".csv"), index=False)
    first = run_quickly("home.csv", "--json").lines["home"]["mean"]

    def intervene(*words):
        return robot_command("intervene", "home", "--no-report", *words)

    shown = intervene("--json").json["remedies"][0]
    assert "no remedy 99" in intervene("--remedy", 99, "--reason", "Why").words
    assert intervene("--remedy", 1, "--json").json["after"]["mean"] == shown["mean"] != first
    assert not home.exists()
    done = intervene("--remedy", 1, "--reason", "A ruling", "--json").json
    assert (done["after"]["mean"], done["changed"]) == (shown["mean"], ["settings"])
    written = [one | {"reason": "A ruling"} for one in shown["interventions"]]
    assert tomllib.loads(home.read_text())["intervention"] == written
    assert "Reason: A ruling" in intervene().words
    ends = [word for number in range(len(written)) for word in ("--end", number + 1)]
    assert "No longer in force" in intervene(*ends, "--reason", "A slip").words
    assert robot.open_valuation("home").mean == first


def test_ones_own_intervention_is_applied_once_and_only_if_it_runs(
    home, run_quickly, robot_command
):
    run_quickly("home.csv")
    call = ("intervene", "home", "--reason", "Why", "--no-report", "reserve", "amount=7e6")
    assert robot_command(*call, "origin=1990").status == 1 and not home.exists()
    after = robot_command(*call, "origin=2025", "--json").json["after"]
    assert after["by_origin"][-1]["mean"] == pytest.approx(7e6)
    assert "already in force" in robot_command(*call, "origin=2025").words


def test_every_way_in_uses_the_definition_beside_a_file(home, run_quickly, robot_command):
    plain = run_quickly("home.csv", "--json").lines["home"]["mean"]
    home.write_text(BY_HAND)
    again = robot_command("rerun", "home", "--reason", "Why", "--no-report", "--json")
    mean = again.json["after"]["mean"]
    assert mean > plain + 5e6 and "settings from home.toml" in again.words
    assert robot.value("home.csv", replicates=100).mean == mean
    quickly = ("--replicates", 100, "--workers", 1)
    for call in (["check"], ["compare", *quickly], ["backtest", "--as-at", 2024, *quickly]):
        assert "from home.toml" in robot_command(*call, "home.csv").words
    other = robot.value("home.csv", {}, replicates=100)
    assert other.mean == plain and "definition_not_used" in set(other.flags["code"])


@pytest.mark.parametrize(
    ("name", "text", "status", "words"),
    [
        ("low.toml", f'data.file = "home.csv"\n{BY_HAND}', "review", "defines the line 'low'"),
        ("low.toml", 'data.file = "home.csv"', "ok", "low.toml not used"),
        ("home.toml", f"data.cumulative = true\n{BY_HAND}", "review", "another `cumulative`"),
        ("home.toml", "[[intervention]", "failed", "not valid TOML"),
        ("pyproject.toml", "[project]", "ok", "1 ok"),
    ],
)
def test_a_definition_that_is_not_used_is_named(home, robot_command, name, text, status, words):
    home.with_name(name).write_text(text)
    done = robot_command("check", "home.csv", "--incremental")
    assert f"home: {status}" in done.words and words in done.words


def test_a_new_extract_that_has_lost_its_interventions_is_flagged(home, run_quickly):
    home.write_text(BY_HAND)
    run_quickly("home.csv", "--as-at", 2024)
    (folder := home.with_name("next")).mkdir()
    (folder / "home.csv").write_bytes(home.with_suffix(".csv").read_bytes())
    line = run_quickly("next/home.csv", "--json").lines["home"]
    lost = [flag for flag in line["flags"] if flag["code"] == "definition_not_used"]
    assert line["status"] == "review" and "were not used: Big" in lost[0]["message"]
