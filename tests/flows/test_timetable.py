from datetime import UTC, datetime, timedelta

import pytest

from flows.prefect.timetable import LONGEST_LAG, cron_after, next_try, quarter_due, zone
from robot.errors import DefinitionError


@pytest.mark.parametrize(
    ("scheduled", "time_zone", "lag", "quarter"),
    [
        ("2026-10-15T06:00", "UTC", 14, "2026Q3"),
        ("2026-10-14T23:59", "UTC", 14, "2026Q2"),
        ("2026-12-31T19:00", "Australia/Sydney", 0, "2026Q4"),
        ("2027-01-01T03:00", "America/New_York", 0, "2026Q3"),
    ],
)
def test_the_quarter_due_follows_the_local_date_and_the_lag(scheduled, time_zone, lag, quarter):
    moment = datetime.fromisoformat(scheduled).replace(tzinfo=UTC)
    assert str(quarter_due(moment, time_zone, lag)) == quarter


def test_the_default_timetable_values_each_quarter_once_whatever_the_lag():
    for lag in range(LONGEST_LAG + 1):
        _, hour, day, months, _ = cron_after(lag).split()
        for year in (2027, 2028):
            runs = [
                datetime(year, int(m), int(day), int(hour), tzinfo=UTC) for m in months.split(",")
            ]
            quarters = [str(quarter_due(run, "UTC", lag)) for run in runs]
            assert quarters == [f"{year - 1}Q4", f"{year}Q1", f"{year}Q2", f"{year}Q3"]


@pytest.mark.parametrize(
    ("hours_since", "retry_days", "day"),
    [
        (-1, 2, 16),
        (0, 2, 16),
        (24, 2, 17),
        (47, 2, 17),
        (48, 2, None),
        (900, 2, None),
        (0, 0, None),
    ],
)
def test_a_run_is_tried_daily_until_its_days_have_run_out(hours_since, retry_days, day):
    first = datetime(2026, 10, 15, 6, tzinfo=UTC)
    found = next_try(first, first + timedelta(hours=hours_since), retry_days)
    assert found == (day and first.replace(day=day))


@pytest.mark.parametrize("name", ["Sydney", "", "../etc", "Australia"])
def test_an_unknown_time_zone_is_refused(name):
    with pytest.raises(DefinitionError, match="not a time zone"):
        zone(name)
