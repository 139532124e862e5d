"""Every form of extract gives the triangles that are worked out by hand."""

import datetime
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from robot.claims.periods import Period
from robot.errors import DataError
from robot.readers.extracts.aggregation import claim_periods
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines
from tests.readers.extracts.listings import assert_same, by_hand, flag, read, transactions, typed

FRAME = transactions()
EXPECTED = by_hand(FRAME)
DATES = [heading for heading in FRAME if heading.endswith("_date")]


def spelt(frame, form):
    return frame.assign(**{name: pd.to_datetime(frame[name]).dt.strftime(form) for name in DATES})


def running(frame):
    return frame.assign(**frame.groupby("claim")[["paid", "recovered"]].cumsum())


def with_ragged_rows(path):
    text = FRAME[[*FRAME.columns.drop("finalised_date"), "finalised_date"]].to_csv(index=False)
    total = f"Total,,,,{FRAME.paid.sum():.2f}"
    path.write_text("Motor claims\n\n" + text.replace(",\n", "\n") + f"\n{total}\nDraft\n")


SAVED = {
    "plain.csv": lambda path: FRAME.to_csv(path, index=False),
    "packed.csv.gz": lambda path: FRAME.to_csv(path, index=False),
    "dates.parquet": lambda path: FRAME.to_parquet(path, row_group_size=300),
    "book.xlsx": lambda path: FRAME.to_excel(path, index=False, startrow=2),
    "german.csv": lambda path: spelt(FRAME, "%d.%m.%Y").to_csv(path, sep=";", decimal=","),
    "american.txt": lambda path: spelt(FRAME, "%m/%d/%Y 09:30").to_csv(
        path, sep="\t", encoding="utf-16", float_format="${:,.2f}".format
    ),
    "numbered.parquet": lambda path: (
        spelt(FRAME, "%Y%m%d").fillna("99991231").astype(dict.fromkeys(DATES, int)).to_parquet(path)
    ),
    "ragged.csv": with_ragged_rows,
}


@pytest.mark.parametrize("name", SAVED)
def test_any_format_gives_every_measure(tmp_path, name):
    SAVED[name](path := tmp_path / name)
    claims = read(path).at(None)
    assert_same(claims, EXPECTED)
    assert (claims.line, claims.flags) == (name.partition(".")[0], ())


@pytest.mark.parametrize(
    "headings",
    [
        "ClaimNo,Date of Loss,Notified,Closed,Posting Date,Payment,O/S Reserve,Recoveries,Region",
        "N° sinistre,Date de survenance,Date de déclaration,Date de clôture,Date de règlement,"
        "Règlements,Provision,Recours,Région",
        "Schadennummer,Schadendatum,Meldedatum,Abschlussdatum,Buchungsdatum,Zahlung,Reserve,"
        "Regress,Segment",
    ],
)
def test_the_usual_headings_are_known(headings):
    assert_same(read(FRAME.set_axis(headings.split(","), axis=1)).claims, EXPECTED)


def test_rows_may_be_in_any_order():
    assert_same(read(FRAME.sample(frac=1, random_state=0)).claims, EXPECTED)


def test_a_timestamp_counts_on_its_local_day():
    late = pd.to_datetime(FRAME.transaction_date) + pd.Timedelta(hours=23)
    frame = FRAME.assign(transaction_date=late.dt.tz_localize("America/New_York"))
    assert_same(read(frame).claims, EXPECTED)


def test_periods_can_be_set():
    assert_same(read(FRAME, origin_length="year").claims, by_hand(FRAME, 12, 4))
    financial = read(FRAME, origin_length="year", year_end=6).claims
    first = FRAME[FRAME.accident_date <= datetime.date(2020, 6, 30)]
    assert (financial.origins[0], financial.months_to_run) == ("2020", 6)
    assert financial.paid_by_origin[:, 0].sum() == pytest.approx(
        (first.paid - first.recovered).sum()
    )


def test_running_totals_are_differenced_where_they_are_headed_so():
    frame = running(FRAME).rename(columns={"paid": "Paid to date"}).sample(frac=1, random_state=0)
    assert_same(read(frame, cumulative=True).claims, EXPECTED)
    rising = running(FRAME.assign(paid=FRAME.paid.abs()))
    headed = read(rising.rename(columns={"paid": "cum_paid"})).claims
    assert np.nansum(headed.paid) == pytest.approx(FRAME.paid.abs().sum())
    assert flag(read(rising), "looks_cumulative").calls_a_person


def snapshots(first="2020-03-31"):
    totals = running(FRAME).sort_values("transaction_date")
    taken = [
        totals[totals.transaction_date <= day]
        .drop_duplicates("claim", keep="last")
        .assign(as_at=day)
        for day in pd.date_range(first, "2023-12-31", freq="QE").date
    ]
    frame = pd.concat(taken).drop(columns="transaction_date")
    return frame.assign(incurred=frame.paid + frame.pop("case_estimate"))


def test_snapshots_give_the_triangles_of_their_transactions():
    assert_same(read(snapshots()).claims, EXPECTED)


def test_a_first_snapshot_is_paid_to_date_but_not_one_periods_payments():
    claims = read(snapshots("2022-03-31")).claims
    assert claims.paid_to_date == pytest.approx((FRAME.paid - FRAME.recovered).sum())
    later = np.broadcast_to(claims.positions > 8, claims.paid.shape)
    np.testing.assert_allclose(claims.paid[later], EXPECTED["paid"][later], atol=1e-6)
    assert np.isnan(claims.paid[:, 0, :9]).all()
    np.testing.assert_allclose(
        claims.cumulative_paid[:, 0, 8:], EXPECTED["paid"].cumsum(2)[:, 0, 8:]
    )


def test_snapshots_a_quarter_apart_cannot_give_months():
    with pytest.raises(DataError, match="3 months apart"):
        read(snapshots(), development_length="month")


def one_row_a_claim():
    rules = dict.fromkeys(FRAME.columns[1:], "last") | {"paid": "sum", "recovered": "sum"}
    return FRAME.groupby("claim").agg(rules).drop(columns="transaction_date")


def test_one_row_a_claim_is_paid_when_finalised_and_open_claims_payments_have_no_period():
    listing = one_row_a_claim()
    reading, is_open = read(listing), listing.finalised_date.isna()
    claims = reading.claims
    for name in ("reported", "finalised"):
        np.testing.assert_array_equal(claims.triangles[name], EXPECTED[name])
    assert np.nansum(claims.paid) == pytest.approx(listing.paid[~is_open].sum())
    assert np.nansum(claims.paid_unallocated) == pytest.approx(listing.paid[is_open].sum())
    assert np.nansum(claims.case_estimate) == pytest.approx(listing.case_estimate.sum())
    assert flag(reading, "undated_payments").calls_a_person


def test_the_reports_of_a_listing_of_settled_claims_are_not_counted():
    reading = read(one_row_a_claim().dropna())
    assert reading.claims.reported is None
    np.testing.assert_array_equal(reading.claims.finalised, EXPECTED["finalised"])
    assert flag(reading, "settled_only")
    assert reading.at(Period(2022, 4)).reported is None


def test_a_portfolio_that_has_run_off_is_no_listing_of_settled_claims():
    reading = read(transactions(end=datetime.date(2030, 1, 1)))
    assert_same(reading.at(Period(2023, 4)), EXPECTED)


def test_reports_are_not_counted_where_a_claim_has_no_row_until_it_is_paid():
    assert read(FRAME[FRAME.paid != 0].drop(columns="case_estimate")).claims.reported is None


def test_periods_before_an_extracts_history_are_unknown():
    reading = read(FRAME[FRAME.transaction_date >= datetime.date(2022, 1, 1)])
    claims = reading.claims
    lead = claims.grid.origin_index(Period(2022, 1))
    assert np.isnan(claims.paid[:, claims.positions < lead]).all()
    assert flag(reading, "part_history").calls_a_person


def test_an_earlier_date_sees_only_what_was_known_then():
    late = {"claim": "old", "accident_date": datetime.date(2018, 5, 1), "segment": "east"}
    late |= dict.fromkeys(["report_date", "transaction_date"], datetime.date(2023, 5, 1))
    frame = pd.concat(
        [FRAME, FRAME.tail(1).assign(**late, paid=5.0), FRAME.tail(1).assign(**late, paid=5.0)]
    )
    reading, then = read(frame), transactions(end=datetime.date(2022, 6, 30))
    assert_same(reading.at(Period(2022, 2)), by_hand(then, periods=10))
    assert flag(reading, "repeated_rows")
    assert not flag(reading, "repeated_rows", Period(2022, 2))


@pytest.mark.parametrize(
    ("end", "as_at", "paid_to"),
    [
        ("2023-09-27", "2023Q3", "2023-09-27"),
        ("2023-10-03", "2023Q3", "2023-09-30"),
        ("2023-11-15", "2023-10", "2023-10-31"),
    ],
)
def test_an_extract_covers_the_last_month_that_it_all_but_ends(end, as_at, paid_to):
    frame = FRAME[FRAME.transaction_date <= datetime.date.fromisoformat(end)]
    claims = read(frame).claims
    assert str(claims.as_at) == as_at
    counted = frame[frame.transaction_date <= datetime.date.fromisoformat(paid_to)]
    assert np.nansum(claims.paid) == pytest.approx(counted.paid.sum())
    assert ("is left out" in read(frame).sentence) == (end != paid_to)


@pytest.mark.parametrize(
    "dates",
    [
        ["2020-05-01"] * 4,
        ["", "2020-05-01", "", "2021-02-01"],
        ["2020-05-01"] * 2 + ["2021-02-01"] * 2,
    ],
)
def test_a_reopened_claim_is_open_until_it_is_finalised_again(tmp_path, dates):
    rows = ("2020-02-01,0,900", "2020-05-01,700,0", "2020-11-01,0,400", "2021-02-01,300,0")
    text = " ".join(
        f"A,2020-01-10,2020-02-01,{d},{row}" for d, row in zip(dates, rows, strict=True)
    )
    claims = typed(tmp_path, text, extract_date="2021-03-31").claims
    assert claims.reported[0, 0].tolist() == [1, 0, 0, 0, 0]
    assert claims.finalised[0, 0].tolist() == [0, 1, 0, -1, 1]
    assert claims.case_estimate[0, 0].tolist() == [900, 0, 0, 400, 0]


def test_a_nil_claim_releases_its_estimate_and_a_reversal_leaves_nothing(tmp_path):
    rows = """A,2020-01-10,2020-02-01,2020-08-01,2020-02-01,0,900
    B,2020-01-10,2020-02-01,,2020-04-01,0.1,50 B,2020-01-10,2020-02-01,,2020-04-02,0.2,
    B,2020-01-10,2020-02-01,,2020-04-03,-0.3,"""
    claims = typed(tmp_path, rows, extract_date="2020-09-30").claims
    assert claims.paid[0, 0].tolist() == [0, 0, 0]
    assert claims.case_estimate[0, 0].tolist() == [900, 950, 50]
    assert claims.finalised[0, 0].tolist() == [0, 0, 1]


def test_claim_by_claim_totals_give_capped_triangles():
    periods = claim_periods(read(FRAME).transactions)
    capped = running(FRAME).paid.clip(upper=2000)
    frame = FRAME.assign(paid=capped - capped.groupby(FRAME.claim).shift(fill_value=0))
    np.testing.assert_allclose(
        periods.flow(np.minimum(periods.paid, 2000)), by_hand(frame)["paid"], atol=1e-6
    )
    np.testing.assert_allclose(periods.balance(periods.case_estimate), EXPECTED["case_estimate"])


def test_a_long_triangle_with_dates_is_no_extract():
    origins, dates = ["2021-01-01"] * 3 + ["2022-01-01"] * 2 + ["2023-01-01"], [1, 2, 3, 2, 3, 3]
    columns = {"Accident date": origins, "Valuation date": [f"202{n}-12-31" for n in dates]}
    frame = pd.DataFrame(columns | {"Paid": [9, 5, 1, 8, 4, 7], "Claim number": [3, 1, 0, 4, 1, 3]})
    assert read(frame, cumulative=False).summary.layout == "long"


def test_chainladders_prism_sample_sums_to_its_payments():
    path = Path(find_spec("chainladder").origin).parent / "utils/data/prism.csv"
    lines, rows = read_lines(path, ReadOptions()), pd.read_csv(path)
    origin, paid_in = (
        pd.PeriodIndex(rows[name], freq="Q").asi8 for name in ("AccidentDate", "PaymentDate")
    )
    expected = np.zeros((2, 40, 40))
    np.add.at(
        expected, ((rows.Line == "Home") * 1, origin - origin.min(), paid_in - origin), rows.Paid
    )
    built = np.nan_to_num([lines[name].claims.paid[0] for name in ("Auto", "Home")])
    np.testing.assert_allclose(built, expected, atol=1e-6)
    assert round(built.sum()) == 1_208_755_402


def test_a_sparse_listing_of_payments_is_read_whole():
    claims = read(Path(__file__).with_name("payment_listing.csv")).claims
    assert (claims.paid_to_date, str(claims.as_at)) == (146_074, "2024-11")  # Its column's sum.
