import json

import pandas as pd
import pytest

from flows.cli.commands.run import run
from robot.readers.options import ReadOptions
from robot.store.catalogue import Store


def test_the_json_holds_the_promised_keys_and_nothing_else_is_on_standard_output(
    run_quickly, small_book, steady_cells
):
    done = run_quickly(small_book, "--json")
    document, home = done.json, done.lines["home"]
    assert (done.status, document["format"], document["as_at"]) == (0, 1, "2025")
    assert [line["status"] for line in document["lines"]] == ["ok", "review", "ok"]
    assert document["total"]["mean"] == pytest.approx(sum(x["mean"] for x in document["lines"]))
    assert document["total"]["complete"] and document["total"]["risk_margin"] > 0
    assert home["paid_to_date"] == steady_cells()["paid"].sum()
    assert len(home["percentiles"]) == 99 and home["error"] is None
    assert {"origin", "mean", "sd"} <= set(home["by_origin"][0])
    assert "home.csv" in done.err


def test_the_table_fits_80_columns_and_cuts_no_figure(run_quickly, tmp_path, steady_cells):
    name = "Commercial property and business interruption, excess layers"
    cells = pd.concat([steady_cells(4e11).assign(line=name), steady_cells().assign(line="b")])
    cells.to_csv(tmp_path / "book.csv", index=False)
    done = run_quickly("book.csv")
    mean = Store(tmp_path / "reports").find(name).manifest.mean
    assert max(map(len, done.out.splitlines())) <= 80
    assert f"{mean:,.0f}" in done.out


def test_a_bad_line_fails_alone_and_the_total_says_so(run_quickly, small_book):
    (small_book / "motor.toml").write_text("unitts = 1")
    done = run_quickly(small_book, "--json")
    assert done.status == 1
    assert set(done.lines["motor"]) == {"line", "status", "error"}
    assert "motor.toml" in done.lines["motor"]["error"] and "unitts" in done.err
    total = done.json["total"]
    assert not total["complete"] and [x["line"] for x in total["missing"]] == ["motor"]
    assert total["mean"] == pytest.approx(done.lines["home"]["mean"] + done.lines["marine"]["mean"])


def test_a_book_with_no_readable_line_still_gives_its_json(run_quickly, tmp_path):
    (tmp_path / "lost.toml").write_text("")
    done = run_quickly("lost.toml", "--json")
    assert (done.status, done.json["as_at"], done.lines["lost"]["status"]) == (1, None, "failed")
    assert run_quickly("lost.toml").status == 1


def test_two_definitions_of_one_name_are_refused(run_quickly, small_book):
    (small_book / "motor.toml").write_text('name = "home"')
    done = run_quickly(small_book, "--json")
    assert "home.toml and" in done.lines["home"]["error"]
    assert done.lines["marine"]["status"] == "review"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no such file"),
        (["."], "no line definition"),
        (["book", "--line", "hom"], "home"),
        (["book", "--as-at", "soon"], "not a period"),
        (["book", "--replicates", "1"], "replicates"),
        (["book", "--layout", "round"], "layout"),
        (["book", "--column", "paid"], "ROLE=HEADING"),
        (["book", "--out", "book/home.csv"], "nothing can be stored"),
        (["book", "--engine", "local", "--dask-scheduler", "x"], "--engine dask"),
    ],
)
def test_a_bad_call_exits_with_2_and_its_cause(run_quickly, small_book, arguments, cause):
    done = run_quickly(*arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_without_the_extra_the_dask_engine_says_how_to_install_it(robot_process, small_book):
    hidden = "import sys; sys.modules['prefect_dask'] = None"
    done = robot_process("run", small_book, "--engine", "dask", first=hidden)
    assert done.status == 2 and "reserving-robot[dask]" in done.err


def test_strict_gives_3_only_while_a_line_awaits_review(run_quickly, robot_command, small_book):
    assert run_quickly(small_book, "--strict").status == 3
    assert robot_command("review", "--strict").status == 3
    robot_command("accept", "marine", "--reason", "Checked")
    assert run_quickly(small_book, "--strict").status == 0


def test_a_line_is_the_same_alone_as_in_its_book(run_quickly, small_book):
    together = run_quickly(small_book, "--json").lines["motor"]
    alone = run_quickly(small_book / "motor.csv", "--json", "--out", "alone").lines["motor"]
    assert alone["percentiles"] == together["percentiles"]


def test_stale_data_fails_even_when_its_line_is_run_alone(run_quickly, small_book, steady_cells):
    steady_cells(last=2024).to_csv(small_book / "home.csv", index=False)
    assert "stale" in run_quickly(small_book, "--line", "home", "--json").lines["home"]["error"]
    earlier = run_quickly(small_book, "--as-at", 2024, "--json")
    assert earlier.status == 0
    assert "later_data" in [flag["code"] for flag in earlier.lines["motor"]["flags"]]


def test_a_mistyped_date_does_not_become_the_stores_latest(run_quickly, robot_command, small_book):
    run_quickly(small_book, "--line", "home")
    done = run_quickly(small_book, "--as-at", 2052)
    assert done.status == 1 and done.err.count("stale") == 3
    assert robot_command("review", "--json").json["as_at"] == "2025"


def test_an_annual_line_is_stored_with_its_quarterly_book(run_quickly, small_book, tmp_path):
    quarters = ["2025Q2", "2025Q3", "2025Q4", "2026Q1", "2026Q2"]
    rows = [(quarters[i], j, 900 * 0.5**j + i) for i in range(5) for j in range(5 - i)]
    cells = pd.DataFrame(rows, columns=["origin", "development", "paid"])
    cells.to_csv(small_book / "motor.csv", index=False)
    done = run_quickly(small_book, "--json")
    assert (done.json["as_at"], done.lines["home"]["as_at"]) == ("2026Q2", "2025")
    run_quickly(small_book, "--as-at", 2025, "--line", "home")
    assert Store(tmp_path / "reports").periods() == ["2025Q4", "2026Q2"]


def test_running_part_of_a_book_keeps_the_rest_in_its_total(run_quickly, small_book):
    part = run_quickly(small_book, "--line", "home", "--json").json["total"]
    assert [line["line"] for line in part["missing"]] == ["marine", "motor"]
    whole = run_quickly(small_book, "--json").json["total"]
    for again in ([small_book, "--line", "home"], [small_book / "home.toml"]):
        assert run_quickly(*again, "--json").json["total"]["mean"] == whole["mean"]


def test_a_total_never_mixes_books_or_horizons(run_quickly, small_book):
    run_quickly(small_book)
    other = run_quickly(small_book, "--line", "home", "--horizon", 3, "--json")
    assert other.json["total"]["mean"] == other.lines["home"]["mean"]
    assert "horizon" in other.json["total"]["missing"][0]["reason"]
    bare = run_quickly(small_book / "motor.csv", "--json")
    assert bare.json["total"]["mean"] == bare.lines["motor"]["mean"]


def test_the_total_adds_up_provisions_and_warns_of_unlike_units(run_quickly, small_book):
    (small_book / "home.toml").write_text('units = "$000"\n[money]\ndiscount_rate = 0.05')
    document = run_quickly(small_book, "--json").json
    estimates = [line["money"]["central_estimate"] for line in document["lines"]]
    assert document["total"]["money"]["central_estimate"] == pytest.approx(sum(estimates))
    assert sum(estimates) < document["total"]["mean"]
    assert "unlike units" in document["total"]["notes"][0]


def test_every_reading_option_is_on_the_command_line():
    assert set(ReadOptions.model_fields) - set(run.__annotations__) == {"tables"}


def test_reading_options_are_kept_and_a_rerun_uses_them(
    run_quickly, robot_command, small_book, steady_cells, tmp_path
):
    done = run_quickly(small_book / "marine.csv", "--cumulative", "--json")
    assert done.lines["marine"]["paid_to_date"] == steady_cells(3e5)["paid"].sum()
    manifest = json.loads((tmp_path / "reports/2025/lines/marine/r001/manifest.json").read_text())
    assert "cumulative" in manifest["reading"]["summary"]
    again = robot_command("rerun", "marine", "--reason", "Check", "--no-report", "--json").json
    assert again["after"]["mean"] == again["before"]["mean"]


def test_names_stay_text_and_stay_inside_the_store(
    run_quickly, robot_command, tmp_path, steady_cells
):
    names = ["[bold]", "[/red]", "../../escape", "Motor", "motor", "a\x1b[2Jb"]
    cells = pd.concat([steady_cells().assign(line=name) for name in names])
    cells.to_csv(tmp_path / "names.csv", index=False)
    done = run_quickly("names.csv", "--out", "deep/er/out")
    printed = done.out + robot_command("review", "--all", "--out", "deep/er/out").out
    assert done.status == 0 and "\x1b" not in printed
    assert all(printed.count(name) >= 3 for name in names[:3])
    folders = list((tmp_path / "deep/er/out/2025/lines").iterdir())
    assert len({folder.name.lower() for folder in folders}) == len(names)
    assert {path.name for path in tmp_path.iterdir()} == {"names.csv", "deep"}


def test_the_report_is_drawn_and_its_place_is_printed(robot_command, small_book, tmp_path):
    done = robot_command("run", small_book, "--line", "home", "--replicates", 100)
    page = done.out.splitlines()[-1].removeprefix("Report:").strip()
    assert done.status == 0 and (tmp_path / page).is_file()


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], "numpy"),
        (["review"], "numpy"),
        (["history", "home"], "numpy"),
        (["run", "book", "--no-report", "--workers", "1", "--line", "home"], "pandas"),
    ],
)
def test_a_command_imports_nothing_heavy_that_it_does_not_need(
    run_quickly, robot_process, small_book, arguments, unwanted
):
    run_quickly(small_book, "--line", "home")
    listing = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    done = robot_process(*arguments, first=listing)
    assert done.status == 0
    assert not {unwanted, "prefect", "plotly"} & set(done.out.splitlines()[-1].split())
