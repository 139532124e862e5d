"""`book.toml`, and the correlation between lines, as a user meets them."""

import numpy as np
import pandas as pd
import pytest

MATRIX = ",home,marine,motor\nhome,1\nmarine,0,1\nmotor,0.6,0,1\n"


def set_correlation(book, value):
    (book / "book.toml").write_text(f"[book]\ncorrelation = {value}\n")


def test_a_figure_moves_the_total_and_no_line_and_every_output_says_so(
    run_quickly, robot_command, small_book, tmp_path
):
    free = run_quickly(small_book, "--json", "--out", "free")
    assert free.json["total"]["correlation_used"]["source"] == "estimated"
    set_correlation(small_book, 0.5)
    given = run_quickly(small_book, "--json")
    total = given.json["total"]
    assert given.lines == free.lines
    assert total["correlation_used"] == {"source": "figure", "average": 0.5, "file": None}
    half = free.json["total"]["at_other_correlations"][2]
    assert (half["correlation"], half["risk_margin"]) == (0.5, total["risk_margin"])

    words = robot_command("rerun", "home", "--reason", "Again").words
    assert "is 0.5, as book.toml sets" in words and "At other correlations the margin" in words
    report = tmp_path / "reports" / "2025" / "report"
    page = (report / "index.html").read_text()
    assert "as book.toml sets" in page and "Correlation between lines" in page
    sheet = pd.read_excel(next(report.glob("*.xlsx")), header=None, index_col=0, engine="calamine")
    assert pytest.approx(total["risk_margin"]) in list(sheet.loc["Margin at a correlation of 0.5"])


def test_a_matrix_is_honoured_by_a_run_of_one_line_and_by_a_rerun_of_a_moved_book(
    run_quickly, robot_command, small_book, tmp_path
):
    (small_book / "matrix.csv").write_text(MATRIX)
    set_correlation(small_book, '"matrix.csv"')
    totals = [run_quickly(path, "--json") for path in (small_book, small_book / "home.toml")]
    moved = small_book.rename(tmp_path / "moved") / "home.toml"
    again = ("--reason", "Moved", "--book", moved, "--replicates", 300, "--no-report", "--json")
    for done in (*totals, robot_command("rerun", "home", *again)):
        total = done.json["total"]
        assert total["correlation_used"]["file"] == "matrix.csv"
        found = total["correlations"]
        pair = found["lines"].index("home"), found["lines"].index("motor")
        assert np.array(found["matrix"])[pair] == pytest.approx(0.6, abs=0.05)


def test_a_line_with_a_faulty_definition_does_not_put_the_matrix_at_fault(run_quickly, small_book):
    (small_book / "matrix.csv").write_text(MATRIX.replace("marine", "Hull"))
    (small_book / "marine.toml").write_text('name = "Hull"\nunitts = 1')
    set_correlation(small_book, '"matrix.csv"')
    total = run_quickly(small_book, "--json").json["total"]
    assert total["correlation_used"]["source"] == "matrix" and len(total["missing"]) == 1


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("25", "from -1 to 1"),
        ("nan", "from -1 to 1"),
        ("true", "from -1 to 1"),
        ('"0.5"', "no quotation marks"),
        ("0,5", "not valid TOML"),
        ("-0.6", "The least is -0.5"),
        ("0.5\ncorelation = 1", "did you mean `correlation`"),
        ('"absent.csv"', "no such file"),
        ('"home.csv"', "it needs the lines' names"),
    ],
)
def test_invalid_settings_are_refused_before_anything_is_stored(
    run_quickly, robot_command, small_book, tmp_path, value, cause
):
    set_correlation(small_book, value)
    for done in (run_quickly(small_book), robot_command("check", small_book)):
        assert done.status == 2 and cause in done.words
    assert not (tmp_path / "reports").exists()


def test_with_no_book_table_it_is_a_line_and_a_copy_does_not_diversify(run_quickly, small_book):
    (small_book / "marine.toml").unlink()
    (small_book / "motor.toml").unlink()
    (small_book / "book.toml").write_text('data.file = "home.csv"')
    done = run_quickly(small_book, "--json")
    assert set(done.lines) == {"book", "home"}
    assert done.json["total"]["correlations"]["matrix"][0][1] > 0.9
