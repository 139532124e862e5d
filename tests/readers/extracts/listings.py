"""Simulated claim transactions, and their triangles worked out one claim and period at a time."""

import datetime

import numpy as np
import pandas as pd

from robot.errors import DataError
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines

START, END = datetime.date(2020, 1, 1), datetime.date(2023, 12, 31)
HEADINGS = "claim,accident_date,report_date,finalised_date,transaction_date,paid,case_estimate"


def transactions(seed=0, claims=500, end=END):
    """As a claims system would give them at `end`: with nil claims, recoveries and reversals."""
    rng, rows = np.random.default_rng(seed), []
    for claim in range(claims):
        accident = START + datetime.timedelta(int(rng.integers(0, (END - START).days + 1)))
        waits = rng.geometric(1 / 60, rng.integers(2, 7)).cumsum()
        days = [accident + datetime.timedelta(int(wait)) for wait in waits]
        paid = rng.lognormal(7, 0.8, len(days)).round(2) * (rng.random() > 0.1)
        paid[0], estimates = 0, rng.lognormal(8, 0.5, len(days)).round(2)
        if len(days) > 3 and rng.random() < 0.2:
            paid[2] = -paid[1]
        estimates[-1], segment = 0, rng.choice(["north", "south"])
        recovered = (0.3 * np.abs(paid) * (rng.random(len(days)) < 0.2)).round(2)
        dates = accident, days[0], days[-1] if days[-1] <= end else None
        rows += [
            (f"C{claim}", *dates, *entry, str(segment))
            for entry in zip(days, paid, estimates, recovered, strict=True)
            if entry[0] <= end
        ]
    return pd.DataFrame(rows, columns=[*HEADINGS.split(","), "recovered", "segment"])


def by_hand(frame, months=3, periods=16):
    """Each measure by (segment, origin, development), for periods from START."""

    def period(day):
        return ((day.year - START.year) * 12 + day.month - 1) // months

    names = ("paid", "recovered", "reported", "finalised", "case_estimate")
    cells = {name: np.zeros((2, periods, periods)) for name in names}
    claims = {}
    for row in frame.sort_values("transaction_date").itertuples():
        claims.setdefault(row.claim, []).append(row)
    for first, *others in claims.values():
        origin = period(first.accident_date)
        own = {name: cells[name][int(first.segment == "south"), origin] for name in names}
        own["reported"][period(first.report_date) - origin] += 1
        if first.finalised_date is not None:
            own["finalised"][period(first.finalised_date) - origin] += 1
        held = np.zeros(periods)
        for row in (first, *others):
            age = period(row.transaction_date) - origin
            own["paid"][age] += row.paid
            own["recovered"][age] += row.recovered
            held[age:] = row.case_estimate
        own["case_estimate"] += held
    future = np.add.outer(np.arange(periods), np.arange(periods)) >= periods
    return {name: np.where(future, np.nan, one) for name, one in cells.items()}


def read(source, **options):
    (reading,) = read_lines(source, ReadOptions(**options)).values()
    if isinstance(reading, DataError):
        raise reading
    return reading


def typed(tmp_path, rows, headings=HEADINGS, **options):
    """The reading of rows that are typed out, with the headings on row 1."""
    path = tmp_path / "typed.csv"
    path.write_text("\n".join([headings, *rows.split()]) + "\n", encoding="utf-8")
    return read(path, **options)


def assert_same(claims, expected):
    assert claims.triangles.keys() == expected.keys()
    for name, cells in expected.items():
        np.testing.assert_allclose(claims.triangles[name], cells, atol=1e-6, err_msg=name)


def flag(reading, code, as_at=None):
    return next((one for one in reading.at(as_at).flags if one.code == code), None)
