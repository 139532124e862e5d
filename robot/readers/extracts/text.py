"""A text file of any size, gzipped or not, to batches of text columns."""

import csv
import gzip
import io
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any

from robot.errors import DataError

DAMAGED = (OSError, EOFError, zlib.error, UnicodeError, csv.Error)
_GZIP = b"\x1f\x8b"
_BLOCK = 2**23  # Bytes in a batch.
_UNTIDY_ROWS = 50_000


def opened(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        packed = file.read(len(_GZIP)) == _GZIP
    return gzip.open(path) if packed else path.open("rb")


def split_rows(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    separator: str
    above: int  # Lines before the first row.
    headings: list[str]

    def batches(self, wanted: Sequence[str]) -> Iterator[Any]:
        """Arrow reads tidy rows quickly. From any that it cannot, Python's reader takes over."""
        import pyarrow as pa

        if twice := [name for name in wanted if self.headings.count(name) > 1]:
            raise DataError(f"it has more than one column headed {twice[0]!r}")
        done = 0
        try:
            try:
                for batch in self._tidy(wanted):
                    done += batch.num_rows
                    yield batch
            except (pa.ArrowInvalid, UnicodeError):
                yield from self._untidy(wanted, done)
        except DAMAGED as error:
            raise DataError(f"it cannot be read to its end: {error}") from error

    def _tidy(self, wanted: Sequence[str]) -> Iterator[Any]:
        import pyarrow as pa
        from pyarrow import csv as arrow

        with opened(self.path) as file:
            if self.encoding != "utf-8":
                raise UnicodeError("Arrow reads only UTF-8 quickly")
            packed = "gzip" if isinstance(file, gzip.GzipFile) else None
        with pa.input_stream(str(self.path), compression=packed) as stream:
            yield from arrow.open_csv(
                stream,
                arrow.ReadOptions(
                    use_threads=False,
                    block_size=_BLOCK,
                    skip_rows=self.above,
                    column_names=self.headings,
                ),
                arrow.ParseOptions(
                    delimiter=self.separator, newlines_in_values=True, ignore_empty_lines=False
                ),
                arrow.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
                ),
            )

    def _untidy(self, wanted: Sequence[str], done: int) -> Iterator[Any]:
        import pyarrow as pa

        width, places = len(self.headings), [self.headings.index(name) for name in wanted]

        def cells(number: int, row: list[str]) -> list[str]:
            if any(map(str.strip, row[width:])):
                cause = f"it has {len(row)} fields under {width} headings"
                raise DataError(f"{cause}: is a {self.separator!r} not quoted?", f"row {number}")
            return [row[at] if at < len(row) else "" for at in places]

        with opened(self.path) as file:
            text = io.TextIOWrapper(file, self.encoding, "backslashreplace", newline="")
            rows = enumerate(
                split_rows(islice(text, self.above, None), self.separator, True), self.above + 1
            )
            rest = (cells(number, row) for number, row in islice(rows, done, None))
            while batch := list(islice(rest, _UNTIDY_ROWS)):
                columns = [pa.array(column, pa.string()) for column in zip(*batch, strict=True)]
                yield pa.record_batch(columns, names=list(wanted))
