import openpyxl
from pytest import approx

import robot

SELECTION = '[[intervention]]\nkind = "select"\ntotal = 9000\nfrom = 2025\nreason = "The board"\n'


def test_booked_and_indicated_stand_side_by_side(robot_command, run_quickly, small_book, tmp_path):
    plain = run_quickly(small_book, "--json")
    own, whole = plain.lines["home"]["mean"], plain.json["total"]["mean"]
    assert plain.json["total"]["indicated"] == whole
    (small_book / "home.toml").write_text(SELECTION)
    done = robot_command("run", small_book, "--replicates", 100, "--workers", 1)
    assert "Line Booked Indicated Difference" in done.words

    latest = robot_command("history", "home", "--json").json["revisions"][-1]
    assert (latest["mean"], latest["indicated"]) == approx((9000, own))
    assert "Indicated" in robot_command("history", "home").out
    reports = tmp_path / "reports"
    assert sum('id="booked"' in page.read_text("utf-8") for page in reports.rglob("*.html")) == 2
    *_, line, book = openpyxl.load_workbook(next(reports.rglob("*.xlsx")))["Booked"].values
    assert line[2:4] == approx((9000, own))
    assert book[2:4] == approx((whole - own + 9000, whole))


def test_a_selection_in_another_currency_with_no_tail_is_shown_as_such(small_book, tmp_path):
    (small_book / "book.toml").write_text('[book]\ncurrency = "AUD"\nrates = { USD = 1.5 }')
    select = SELECTION.replace("total = 9000", "weights = { chain_ladder = 1 }")
    (small_book / "home.toml").write_text(f'currency = "USD"\n{select}')
    book = robot.value_book(small_book, replicates=20, out=tmp_path / "out")
    home = book["home"]
    report = tmp_path / "out/2025/report"
    sheets = openpyxl.load_workbook(report / "workbook.xlsx")
    *_, total = sheets["Booked"].values
    assert total[0] == "Whole book, in AUD"
    assert total[3] == approx(book.mean + 1.5 * (home.indicated - home.mean))
    units = {row[0]: row[2] for row in sheets["Summary"].values}
    assert (units["home"], units["motor"]) == ("USD", "$ (AUD)")

    assert "Booked, implied" in home.development(show="factors").index
    assert "Booked and indicated" in book._repr_html_()
    said = [
        "a selected method has no tail" in (report / page).read_text("utf-8")
        for page in ("index.html", "lines/home.html", "lines/motor.html")
    ]
    assert said == [True, True, False]
