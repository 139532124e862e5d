"""Columns to Parquet and back.

Arrays cross as raw buffers because pyarrow's own conversions import pandas, which takes longer
than valuing a small line.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from robot.claims.long_format import Columns


def to_parquet(columns: Columns) -> bytes:
    arrays = [_to_arrow(np.asarray(values)) for values in columns.values()]
    table = pa.Table.from_arrays(arrays, names=list(columns))
    repeated = [field.name for field in table.schema if field.type != pa.float64()]
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, use_dictionary=repeated, write_statistics=False, store_schema=False)
    return bytes(sink.getvalue())


def from_parquet(content: bytes, names: list[str] | None = None) -> Columns:
    table = pq.ParquetFile(pa.BufferReader(content)).read(names, use_threads=False)
    return {name: _to_numpy(table[name]) for name in table.column_names}


def _to_arrow(values: NDArray[Any]) -> Any:
    if values.dtype.kind in "UOT":
        texts = [text.encode() for text in values.tolist()]
        offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
        kind, buffers = pa.string(), [offsets, b"".join(texts)]
    elif values.dtype.kind == "b":
        kind, buffers = pa.bool_(), [np.packbits(values, bitorder="little")]
    elif values.dtype.kind in "iu":
        kind, buffers = pa.int64(), [np.ascontiguousarray(values, np.int64)]
    else:
        kind, buffers = pa.float64(), [np.ascontiguousarray(values, np.float64)]
    return pa.Array.from_buffers(kind, len(values), [None, *map(pa.py_buffer, buffers)])


def _to_numpy(column: Any) -> NDArray[Any]:
    if column.type == pa.string():
        return np.array(column.to_pylist(), dtype=str)
    if column.type == pa.bool_():
        return np.array(column.to_pylist(), dtype=bool)
    dtype = np.int64 if column.type == pa.int64() else np.float64
    chunks = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), 8 * chunk.offset)
        for chunk in column.chunks
        if len(chunk)
    ]
    return np.concatenate([np.empty(0, dtype), *chunks])
