import openpyxl
from pytest import approx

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
