"""An incurred triangle on its own gives IBNR and ultimates, and says so everywhere."""

import numpy as np
import pandas as pd
import pytest

import robot
from tests.readers.samples import CUMULATIVE, read, save, wide

# Case estimates start too high and are released, so the true IBNR is negative.
PATTERN = np.array([1000, 1300, 1020, 900, 840, 810, 800, 800])
TRUE_IBNR = (PATTERN[-1] - PATTERN).sum()


def rows(pattern=PATTERN):
    origin, age = np.indices((8, 8))
    moves = np.diff(pattern, prepend=0) * (1 + 0.03 * np.cos(2.1 * origin + 4.3 * age))
    cells = np.where(origin + age < 8, moves.cumsum(axis=1).round(), np.nan)
    to_date = np.fliplr(cells).diagonal()
    return [["Incurred"], *wide(cells, range(2018, 2026), range(12, 97, 12))], to_date


def test_falling_incurred_amounts_give_a_negative_ibnr_and_their_ultimates(tmp_path):
    table, to_date = rows()
    valued = robot.value(save(tmp_path, table), replicates=100)
    assert valued.measure == "incurred" and "IBNR" in repr(valued)
    assert valued.ibnr == pytest.approx(TRUE_IBNR, rel=0.15)
    assert valued.ultimate == pytest.approx(8 * PATTERN[-1], rel=0.03)
    np.testing.assert_allclose(valued.by_origin["ultimate"] - valued.by_origin["ibnr"], to_date)
    assert valued.reading.endswith(f"incurred to date {to_date.sum():,.0f}.")


def test_sharp_falls_do_not_make_incurred_amounts_increments(tmp_path):
    table, to_date = rows(np.array([1000, 1500, 1150, 900, 870, 860, 850, 850]))
    assert read(save(tmp_path, table)).claims.paid_to_date == to_date.sum()


@pytest.mark.parametrize(
    ("title", "said", "measure", "flagged"),
    [
        ("Incurred", None, "incurred", True),
        ("Incurred", "incurred", "incurred", False),
        ("Incurred", "paid", "paid", False),
        ("Motor", "incurred", "incurred", False),
    ],
)
def test_the_flag_stays_until_the_measure_is_confirmed(tmp_path, title, said, measure, flagged):
    claims = read(save(tmp_path, [[title], *wide(CUMULATIVE)]), measure=said).claims
    assert claims.measure == measure
    assert [flag.code for flag in claims.flags] == ["not_payments"] * flagged


def test_ibnr_is_labelled_and_never_joins_a_total_unremarked(robot_command, tmp_path, steady_cells):
    (book := tmp_path / "book").mkdir()
    save(book, rows()[0])
    steady_cells().to_csv(book / "home.csv", index=False)
    (book / "home.toml").write_text("")
    (book / "motor.toml").write_text('[data]\nmeasure = "incurred"\n')
    quick = ("--replicates", 100, "--workers", 1)
    said = robot_command("run", book, *quick).words
    assert "motor (IBNR)" in said and "For motor it has only IBNR" in said
    stored = robot.open_valuation("motor", tmp_path / "reports")
    assert stored.claims.measure == stored.to_dict()["measure"] == "incurred"
    report = tmp_path / "reports" / "2025" / "report"
    assert "For motor it has only IBNR" in (report / "index.html").read_text()
    (page,) = (path.read_text() for path in (report / "lines").glob("motor*.html"))
    assert "Incurred to date" in page and "Ultimate" in page and "Paid to date" not in page
    sheet = pd.read_excel(report / "workbook.xlsx", "IBNR", header=None, engine="calamine")
    assert sheet.iloc[-8:, 4].sum() == pytest.approx(stored.ultimate)
    history = robot_command("history", "motor").words
    assert "IBNR" in history and "Reserve" not in history
    tested = robot_command("backtest", book, "--line", "motor", "--as-at", 2024, *quick).words
    assert "Incurred since" in tested and "paid" not in tested.lower()
    assert "the result is IBNR" in robot_command("compare", book, "--line", "motor", *quick).words
