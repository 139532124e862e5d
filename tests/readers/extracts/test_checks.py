"""Odd rows are counted and shown with their amounts, and what cannot be read is refused."""

import gzip

import numpy as np
import pytest

from robot.errors import DataError
from robot.readers.extracts import columns
from tests.readers.extracts.listings import HEADINGS, flag, read, transactions, typed

SOUND = """A,2020-01-10,2020-02-01,,2020-02-01,0,900 A,2020-01-10,2020-02-01,,2020-05-01,700,200
B,2020-04-10,2020-04-20,,2020-04-20,0,500 B,2020-04-10,2020-04-20,,2020-06-30,300,100 """


@pytest.mark.parametrize(
    ("row", "code", "amount", "paid"),
    [
        ("C,2020-05-10,2020-05-11,,2020-03-01,40,0", "before_accident", 40, [700, 340]),
        ("C,2021-05-10,2020-05-11,,2020-05-20,40,0", "before_accident", 40, [700, 300]),
        ("A,2020-04-02,2020-02-01,,2020-06-01,40,160", "conflicting_dates", 40, [740, 300]),
        ("A,2020-01-10,2020-03-01,,2020-06-01,40,160", "conflicting_dates", 40, [740, 300]),
        ("A,2020-01-10,2020-02-01,,2020-05-01,700,200", "repeated_rows", 700, [1400, 300]),
        ("A,2020-01-10,2020-02-01,,2020-02-31,40,160", "unreadable_dates", 40, [700, 300]),
        ("A,2020-01-10,2020-02-01,,,40,160", "unreadable_dates", 40, [700, 300]),
        ("A,2020-01-10,2020-02-01,,2120-05-01,40,160", "unreadable_dates", 40, [700, 300]),
        ("C,1902-01-10,2020-02-01,,2020-05-01,40,0", "unreadable_dates", 40, [700, 300]),
        ("A,unknown,2020-02-01,,2020-06-01,40,160", "unreadable_dates", 40, [740, 300]),
        (",2020-01-10,2020-02-01,,2020-06-01,40,160", "unnamed_claims", 40, [740, 300]),
        (
            "C,2020-01-10,2020-02-01,2020-06-01,2020-02-01,0,80",
            "doubtful_estimates",
            80,
            [700, 300],
        ),
    ],
)
def test_an_odd_row_is_shown_with_its_amount(tmp_path, row, code, amount, paid):
    reading = typed(tmp_path, SOUND + row)
    found = flag(reading, code)
    assert found.figures == {"rows": 1, "amount": amount}
    assert f"row 6 ({amount}" in found.message
    assert found.calls_a_person == (code != "doubtful_estimates")
    assert reading.claims.paid_by_origin[0].tolist() == paid


def test_what_is_left_out_reconciles_to_the_extracts_total(tmp_path):
    reading = typed(tmp_path, SOUND + "C,soon,,,2020-05-01,4000,0")
    assert "paid to date would be 5,000" in flag(reading, "unreadable_dates").message


def test_like_payments_with_their_own_references_are_no_repeats(tmp_path):
    rows = [f"A,2020-01-10,2020-03-31,50,{reference}" for reference in ("T1", "T2", "T2")]
    reading = typed(tmp_path, " ".join(rows), "claim,accident_date,transaction_date,paid,txn_id")
    assert "row 4 (50" in flag(reading, "repeated_rows").message
    assert flag(reading, "repeated_rows").figures["rows"] == 1


def test_a_days_last_estimate_stands_where_the_order_is_known(tmp_path):
    rows = [*SOUND.split(), "B,2020-04-10,2020-04-20,,2020-06-30,0,800"]
    for ordered in (rows, rows[::-1]):
        reading = typed(tmp_path, " ".join(ordered))
        assert (reading.claims.case_estimate[0, 1, 0], reading.at(None).flags) == (800, ())
    mixed = typed(tmp_path, " ".join([rows[1], rows[0], *rows[2:]]))
    assert mixed.claims.case_estimate[0, 1, 0] == 100
    assert flag(mixed, "doubtful_estimates").figures["amount"] == 700


def test_one_late_date_does_not_move_the_valuation_unremarked():
    frame = transactions(claims=200)
    frame.loc[0, "transaction_date"] = frame.transaction_date[0].replace(year=2026, day=1)
    assert "row 1 " in flag(read(frame), "stray_dates").message
    stated = read(frame, extract_date="2023-12-31")
    assert (str(stated.claims.as_at), flag(stated, "stray_dates")) == ("2023Q4", None)


def test_movements_in_case_estimates_are_summed(tmp_path):
    rows = "A,2020-01-10,2020-02-01,0,900 A,2020-01-10,2020-06-30,700,-650"
    claims = typed(
        tmp_path, rows, "claim,accident_date,transaction_date,paid,Reserve change"
    ).claims
    np.testing.assert_array_equal(claims.case_estimate[0, 0], [900, 250])


@pytest.mark.parametrize(
    ("rows", "headings", "cause"),
    [
        (
            SOUND + "C,2020-01-10,,,2020-05-01,lots,0",
            HEADINGS,
            "row 6, column 'paid': 'lots' is not",
        ),
        (SOUND + "C,2020-01-10,,,2020-05-01,1,234,0", HEADINGS, "row 6: it has 8 fields"),
        ("", HEADINGS, "no rows"),
        ("01/02/2020,03/04/2020,5", "accident_date,transaction_date,paid", "--day-first"),
        ("A,2020-01-13,2020-04-03,Reserve,5", "Claim,Loss date,Date,Type,Amount", "not payments"),
        ("A,2020-01-13,2020-04-03,4,5", "Claim,Loss date,Date,Paid fees,Paid loss", "could be"),
        ("A,2020-01-13,2020-04-03,4,5", "Claim,Loss date,Date,Net paid,Salvage", "may be net"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, rows, headings, cause):
    with pytest.raises(DataError, match=cause) as refusal:
        typed(tmp_path, rows, headings)
    assert "typed.csv" in refusal.value.place


def test_a_gzip_file_that_is_cut_short_is_refused(tmp_path):
    packed = gzip.compress("\n".join([HEADINGS, *SOUND.split() * 5000]).encode())
    (path := tmp_path / "claims.csv.gz").write_bytes(packed[:-40])
    with pytest.raises(DataError, match="cannot be read to its end"):
        read(path)


def test_an_extract_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "MAX_EXTRACT_ROWS", 3)
    with pytest.raises(DataError, match="limit of 3 rows"):
        typed(tmp_path, SOUND)


def test_a_name_in_another_case_or_form_is_the_same_line(tmp_path):
    names = ("CAF\u00c9", "Caf\u00e9", "Cafe\u0301", "Caf\u00e9")
    rows = " ".join(f"{row},{name}" for row, name in zip(SOUND.split(), names, strict=True))
    claims = typed(tmp_path, rows, f"{HEADINGS},line").claims
    assert (claims.line, claims.paid_to_date) == ("Caf\u00e9", 1000)


@pytest.mark.parametrize(
    "names", ["C7 C07 C8", "C1 D1 C2", "7 8 99999999999", "C1 C2 C", "K03 K01 K02"]
)
def test_claims_are_told_apart_however_they_are_numbered(tmp_path, names):
    rows = [
        f"{name},2020-01-10,2020-02-01,,2020-03-31,{at},9" for at, name in enumerate(names.split())
    ]
    table = typed(tmp_path, " ".join(rows)).transactions
    assert table.register.names(table.claim[np.argsort(table.paid)]) == names.split()
    assert len(set(table.claim)) == 3
