"""A query's rows, a batch at a time, as the source of an extract."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pyarrow as pa

from robot.claims.periods import Period
from robot.errors import DataError
from robot.readers.database.query import PARAMETER, cut_at_midnight, for_sqlalchemy, takes_date
from robot.readers.extracts.days import date_of, last_day
from robot.readers.extracts.headings import SAMPLE_ROWS
from robot.readers.extracts.sources import Source

BATCH_ROWS = 20_000  # A row is some 500 bytes of Python objects until it is in Arrow.
# Bound where no date was asked for, so that the data settle it. A query can still add to this.
_NO_LIMIT = datetime.date(2999, 12, 31)
_TIME_OF_DAY = re.compile(r"\d[ T]\d\d?:\d\d")


@contextmanager
def queried(address: str, query: str, folder: Path, as_at: Period | None) -> Iterator[Source]:
    """The source can be read once, while the connection is open."""
    if find_spec("sqlalchemy") is None:
        raise DataError(
            'databases are an extra. Install it with: pip install "reserving-robot[database]" '
            '(in a checkout: pip install ".[database]")',
            address,
        )
    from sqlalchemy import Date, bindparam, text

    from robot.readers.database.connecting import reading_from

    statement = text(for_sqlalchemy(query))
    if takes_date(query):
        statement = statement.bindparams(bindparam(PARAMETER, _day(as_at), Date))
    with (
        reading_from(address, folder) as connection,
        connection.execution_options(yield_per=BATCH_ROWS).execute(statement) as result,
    ):
        headings, first = list(result.keys()), result.fetchmany(BATCH_ROWS)
        if not first:
            up_to = f" up to {as_at}" if as_at and takes_date(query) else ""
            raise DataError(f"the query gave no rows{up_to}", address)
        sample = {
            heading: [_plain(row[at]) for row in first[:SAMPLE_ROWS]]
            for at, heading in enumerate(headings)
        }
        cut = [at for at, name in enumerate(headings) if name.lower() in cut_at_midnight(query)]

        def batches(wanted: Sequence[str]) -> Iterator[Any]:
            places, rows = [at for at, name in enumerate(headings) if name in wanted], first
            while rows:
                columns = list(zip(*rows, strict=True))
                for at in cut:
                    _refuse_times(headings[at], columns[at])
                arrays = [_array(columns[at]) for at in places]
                yield pa.record_batch(arrays, [headings[at] for at in places])
                rows = result.fetchmany(BATCH_ROWS)

        yield Source(address, sample, batches)


def _day(as_at: Period | None) -> datetime.date:
    if as_at is None:
        return _NO_LIMIT
    if not datetime.MINYEAR <= as_at.year < _NO_LIMIT.year:
        raise DataError(f"{as_at} is not a date at which a database can be read")
    return date_of(last_day(as_at.end))


def _refuse_times(heading: str, values: Sequence[object]) -> None:
    """The valuation day's own transactions would be lost, and nothing would show it."""
    if any(
        value.time() != datetime.time()
        if isinstance(value, datetime.datetime)
        else isinstance(value, str) and _TIME_OF_DAY.search(value)
        for value in set(values)
    ):
        raise DataError(
            f"{heading} has times of day, so comparing it with :{PARAMETER} leaves out the "
            f"valuation day. Compare its date, as in date({heading}) <= :{PARAMETER}"
        )


def _array(values: Sequence[object]) -> Any:
    kinds = set(map(type, values)) - {type(None)}
    if not kinds <= {int, float, str, datetime.date}:
        values = [_plain(value) for value in values]
    try:
        return pa.array(values)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):  # SQLite's columns may mix types.
        return pa.array([value if value is None else str(value) for value in values], pa.string())


def _plain(value: object) -> object:
    """A number, a day or text. A time with a zone keeps the day that the database gave it."""
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, Decimal) and value.is_finite():
        return int(value) if value == value.to_integral_value() else float(value)
    return value if isinstance(value, int | float | datetime.date | None) else str(value)
