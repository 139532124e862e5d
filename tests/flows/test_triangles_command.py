import datetime

import pandas as pd
import pytest

from tests.readers.extracts.listings import transactions

QUICK = ("--json", "--no-report", "--replicates", 10, "--workers", 1)


@pytest.mark.parametrize(
    "options",
    [
        ("--as-at", "2022Q2"),
        ("--origin-length", "year", "--year-end", 3),  # Its last year is a part period.
    ],
)
def test_an_extract_and_its_triangles_give_the_same_reserve(robot_command, options):
    transactions().drop(columns="segment").to_csv("motor.csv", index=False)
    assert robot_command("triangles", "motor.csv", "-o", "built.csv", *options).status == 0
    direct = robot_command("run", "motor.csv", *options, *QUICK, "--out", "a").lines["motor"]
    built = robot_command("run", "built.csv", *QUICK, "--out", "b").lines["motor"]
    for key in ("mean", "sd", "paid_to_date"):
        assert built[key] == pytest.approx(direct[key], rel=1e-9)


def test_every_odd_row_is_listed_and_the_total_reconciles(robot_command):
    frame = transactions(claims=100).rename(columns={"segment": "line"})
    frame.loc[10:29, "transaction_date"] = None
    frame.to_csv("claims.csv", index=False)
    done = robot_command(
        "triangles",
        "claims.csv",
        "--problems",
        "odd.csv",
        "--extract-date",
        datetime.date(2023, 12, 31),
    )
    odd = pd.read_csv("odd.csv").query("flag == 'unreadable_dates'")
    assert sorted(odd.row) == list(range(12, 32))
    headings, *rows = (row.split(",") for row in done.out.split())
    cells = pd.DataFrame(rows, columns=headings)[["paid", "recovered"]].astype(float).sum()
    assert headings[:4] == ["line", "origin", "development", "paid"]
    total = (frame.paid - frame.recovered).sum()
    assert cells.paid - cells.recovered + odd.amount.sum() == pytest.approx(total)


def test_the_extract_is_never_written_over(robot_command):
    transactions(claims=50).to_csv("claims.csv", index=False)
    assert robot_command("triangles", "claims.csv", "-o", "claims.csv").status == 2
    assert "accident_date" in pd.read_csv("claims.csv")
