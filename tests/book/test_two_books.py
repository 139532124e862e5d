"""What makes a book the same book, and what keeps two in one store apart."""

import shutil

import pytest


def test_a_total_and_a_movement_use_only_their_own_book(
    book, value, rerun, robot_command, write_book, tmp_path
):
    write_book(tmp_path / "other", motor=1e5)
    value("other", "--as-at", 2024)
    own, other = value(book), value("other")
    assert own.lines["motor"]["movement"]["opening"] > 1e6
    assert other.lines["motor"]["movement"]["opening"] < 1e6
    assert not own.json["total"]["dropped"] and not other.json["total"]["dropped"]
    assert rerun("home").json["total"]["mean"] == own.json["total"]["mean"]
    assert rerun("motor", "--book", "other").json["total"]["mean"] == other.json["total"]["mean"]
    lines = robot_command("review", "--all", "--json", "--book", "book").lines
    assert lines["motor"]["mean"] == own.lines["motor"]["mean"]


def test_a_new_book_has_no_movement_from_a_namesake_and_says_so(book, value, write_book, tmp_path):
    write_book(tmp_path / "other", motor=1e5)
    done = value("other")
    line, total = done.lines["motor"], done.json["total"]
    assert (line["movement"], total["movement"], total["dropped"]) == (None, None, [])
    assert any("another book" in flag["message"] for flag in line["flags"])
    assert "another book" in total["notes"][0]


def test_a_sign_off_neither_passes_to_another_book_nor_lapses_for_it(
    small_book, value, robot_command, tmp_path
):
    for name in ("home", "motor"):
        (small_book / f"{name}.toml").unlink()
    shutil.copytree(small_book, tmp_path / "copy")
    value("book")
    robot_command("accept", "marine", "--reason", "Agreed")
    assert value("copy").lines["marine"]["status"] == "review"
    value("copy", "--seed", 1)
    assert value("book").lines["marine"]["status"] == "accepted"
    small_book.rename(tmp_path / "moved")
    assert value("moved").lines["marine"]["status"] == "accepted"


@pytest.mark.parametrize("how", ["spelt", "linked", "moved", "copied", "store moved", "one file"])
def test_a_book_is_recognised_wherever_it_now_is(book, value, tmp_path, steady_cells, how):
    (book / "motor.toml").unlink()
    arguments = [new := tmp_path / "new"]
    if how == "spelt":
        arguments = ["reports/../book/"]
    elif how == "linked":
        new.symlink_to(book)
    elif how == "moved":
        book.rename(new)
    elif how == "copied":
        shutil.copytree(book, new)
    elif how == "store moved":
        new.mkdir()
        arguments = [book, "--out", shutil.move(tmp_path / "reports", new)]
    else:
        steady_cells().assign(line="home").to_csv(tmp_path / "2025.csv", index=False)
        arguments = ["2025.csv"]
    done = value(*arguments)
    assert done.lines["home"]["movement"]["from"] == "2024"
    assert [line["line"] for line in done.json["total"]["dropped"]] == ["motor"]


def test_each_extract_follows_the_last_though_older_ones_are_deleted(
    value, rerun, steady_cells, tmp_path
):
    for year in (2023, 2024, 2025):
        cells = steady_cells(last=year).assign(line="home")
        cells.to_csv(tmp_path / f"{year}.csv", index=False)
        (tmp_path / f"{year - 2}.csv").unlink(missing_ok=True)
        done = value(f"{year}.csv")
    assert done.json["total"]["movement"]["from"] == "2024"
    assert rerun("home").json["after"]["movement"]["from"] == "2024"


def test_a_new_book_where_one_used_to_be_is_kept_apart(book, value, rerun, write_book, tmp_path):
    book.rename(tmp_path / "moved")
    moved = value("moved", "--as-at", 2024)
    write_book(book, motor=1e5)
    value(book, "--as-at", 2024)
    assert rerun("home").json["total"]["mean"] == moved.json["total"]["mean"]
