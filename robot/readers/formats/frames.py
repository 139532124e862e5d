"""Parquet, a DataFrame or a chainladder Triangle to a sheet, with the headings in row 0."""

import datetime
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from robot.arrays import Ints
from robot.errors import DataError
from robot.limits import MAX_UNPACKED_BYTES
from robot.readers.cells.values import Value, as_text
from robot.readers.formats.sheet import Sheet, check_size
from robot.readers.options import ReadOptions

PARQUET = b"PAR1"

# A heading, the column's distinct values, and each row's place among them: -1 where it is empty.
Column = tuple[object, Iterable[object], Ints]


def parquet_sheet(data: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        about = pq.ParquetFile(io.BytesIO(data)).metadata
        check_size(about.num_rows, about.num_columns)
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        if size > MAX_UNPACKED_BYTES:
            raise DataError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
        file = pq.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names)
        table = file.read(use_threads=False)
        table.validate(full=True)
        if b'"period[' in (table.schema.metadata or {}).get(b"pandas", b""):
            return _periods_sheet(data)
        columns: list[Column] = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if not pa.types.is_nested(column.type):
                coded = column.combine_chunks().dictionary_encode()
                places = [-1 if place is None else place for place in coded.indices.to_pylist()]
                columns.append((name, coded.dictionary.to_pylist(), np.array(places, int)))
    except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise DataError(f"the Parquet file is damaged: {error}") from error
    return _sheet(columns)


def _periods_sheet(data: bytes) -> Sheet:
    """Pandas stores its periods as counts from 1970, which only it turns back into dates."""
    import pandas as pd

    return frame_sheet(pd.read_parquet(io.BytesIO(data)))


def frame_sheet(frame: Any) -> Sheet:
    """An index that says something, such as the origins of a triangle, becomes a column."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"a {type(frame).__name__} is not a file's path, a DataFrame or a chainladder Triangle"
        )
    check_size(*frame.shape)
    index = frame.index
    counts_rows = isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None
    series: list[tuple[object, Any]] = [
        (name or "", index.get_level_values(level))
        for level, name in enumerate([] if counts_rows else index.names)
        if name is None or name not in frame.columns
    ]
    series += frame.items()
    columns: list[Column] = []
    for heading, cells in series:
        try:
            places, distinct = pd.factorize(cells)
        except TypeError:  # Lists and the like, which are text to a reader of numbers.
            places, distinct = pd.factorize(cells.map(str))
        columns.append((heading, distinct, places))
    return _sheet(columns)


def is_triangle(source: object) -> bool:
    return all(hasattr(type(source), name) for name in ("val_to_dev", "cum_to_incr"))


def triangle_sheet(triangle: Any, options: ReadOptions) -> tuple[Sheet, ReadOptions]:
    """The Triangle in the long layout, with the options that it settles itself."""
    if triangle.is_pattern or triangle.is_ultimate:
        raise DataError("the Triangle holds factors or projections, not claims experience")
    triangle = triangle.val_to_dev()
    check_size(int(np.prod(triangle.shape)), 1)
    cells = np.asarray(triangle.set_backend("numpy").values, float)
    starts = np.asarray(triangle.odims, "datetime64[M]")
    ages = np.asarray(triangle.ddims, int)
    past = starts[:, None] + ages - 1 <= np.datetime64(triangle.valuation_date, "M")
    line, origin, age = np.nonzero(np.broadcast_to(past, (len(cells), *past.shape)))
    columns: list[Column] = [
        ("origin", [f"{start}-01" for start in starts], origin),
        ("age in months", ages, age),
    ]
    if len(cells) > 1:
        columns.append(("line", ["-".join(map(str, key)) for key in triangle.kdims], line))
    for at, heading in enumerate(triangle.vdims):
        amounts, places = np.unique(cells[line, at, origin, age], return_inverse=True)
        # The package stores a zero as missing, which is just what a dash means.
        spelt = ["-" if np.isnan(amount) else amount for amount in amounts]
        columns.append((heading, spelt, places))
    cumulative = triangle.is_cumulative
    settled = {
        "ages": "months",
        "origin_length": {"Y": "year", "Q": "quarter", "M": "month"}.get(triangle.origin_grain),
        "cumulative": None if cumulative is None else bool(cumulative),
    }
    unset = {key: value for key, value in settled.items() if getattr(options, key) is None}
    return _sheet(columns), options.model_copy(update=unset)


def _sheet(columns: Sequence[Column]) -> Sheet:
    if not columns:
        raise DataError("it has no columns")
    seen: dict[Value, int] = {"": 0}
    codes = np.zeros((len(columns[0][2]) + 1, len(columns)), np.int32)
    for at, (heading, distinct, places) in enumerate(columns):
        known = [seen.setdefault(_value(cell), len(seen)) for cell in (heading, *distinct)]
        codes[0, at] = known[0]
        codes[1:, at] = np.array([*known[1:], 0])[places]
    return Sheet.of(list(seen), codes, first_row=0)


def _value(cell: object) -> Value:
    if isinstance(cell, bool | str):
        return str(cell).strip()
    if isinstance(cell, int) and abs(cell) > 2**53:  # A code, which a float would round.
        return str(cell)
    if isinstance(cell, float | Real | Decimal):
        return "" if cell != cell else float(cell)
    if isinstance(cell, tuple):
        return " ".join(as_text(_value(part)) for part in cell).strip()
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if (start := getattr(cell, "start_time", None)) is not None:  # A pandas period.
        calendar = getattr(cell, "freqstr", "").endswith(("DEC", "M"))
        return str(cell) if calendar else _value(start)
    return "" if cell is None else str(cell)
