"""Claims' and transactions' identifiers, of which there may be millions."""

from string import digits
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robot.arrays import Ints

_MOST_DIGITS = 17
_SPARSEST = (
    4  # Numbers in the identifiers' range for each row, in a table that is worth its memory.
)


def as_keys(cells: Any) -> Any:
    if pa.types.is_signed_integer(cells.type):
        return cells.cast(pa.int64())
    if pa.types.is_floating(cells.type):  # Whole numbers, in a column with gaps.
        cells = pc.if_else(pc.is_nan(cells), None, cells)
        if pc.all(
            pc.and_(pc.equal(pc.floor(cells), cells), pc.less(pc.abs(cells), 2.0**53))
        ).as_py():
            return cells.cast(pa.int64())
    text = pc.utf8_trim_whitespace(cells.cast(pa.string()))
    return pc.if_else(pc.is_in(text, pa.array(["", "NULL", "NA", "N/A", "#N/A"])), None, text)


def joined(chunks: list[Any]) -> Any:
    if len({chunk.type for chunk in chunks}) > 1:
        chunks = [chunk.cast(pa.string()) for chunk in chunks]
    return pa.chunked_array([chunk for chunk in chunks if len(chunk)])


def coded_keys(keys: Any) -> tuple[Any, Ints]:
    """The distinct identifiers, and each row's place among them: -1 if it has none."""
    numbers = None if keys.null_count else _serial_numbers(keys)
    if numbers is None or int(numbers.max()) - int(numbers.min()) > _SPARSEST * len(numbers):
        chunks = keys.dictionary_encode().chunks
        places = [chunk.indices.fill_null(-1).to_numpy() for chunk in chunks]
        return chunks[-1].dictionary, np.concatenate(places)
    numbers = (numbers - numbers.min()).astype(np.int32)
    table = np.full(numbers.max() + 1, -1, np.int32)
    table[numbers] = np.arange(len(numbers), dtype=np.int32)
    examples = table[table >= 0]
    table[table >= 0] = np.arange(len(examples))
    return keys.take(examples).combine_chunks(), table[numbers]


def _serial_numbers(keys: Any) -> Ints | None:
    """Where all are one prefix and a number, as most systems' are. A look-up then beats hashing."""
    if keys.type == pa.int64():
        return np.asarray(keys.to_numpy())
    prefix, parts, widths, padded = keys[0].as_py().rstrip(digits), [], set(), False
    for chunk in keys.chunks:
        if not pc.all(pc.starts_with(chunk, prefix), min_count=0).as_py():
            return None
        rest = pc.binary_slice(chunk.view(pa.binary()), len(prefix.encode()), 2**30).view(
            pa.string()
        )
        widths |= set(pc.min_max(lengths := pc.binary_length(rest)).as_py().values())
        if not pc.all(pc.ascii_is_decimal(rest)).as_py() or max(widths) > _MOST_DIGITS:
            return None
        padded |= pc.any(pc.and_(pc.starts_with(rest, "0"), pc.greater(lengths, 1))).as_py()
        parts.append(rest.cast(pa.int64()).to_numpy())
    return None if padded and len(widths) > 1 else np.concatenate(parts)  # 07 is not 7.
