"""Text to a sheet, whatever separates or pads its columns."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robot.errors import DataError
from robot.readers.cells.labels import parse_age, parse_label
from robot.readers.cells.numbers import NUMBER, TEXT, parse_number
from robot.readers.formats.sheet import Sheet, check_size

_SEPARATORS = ("\t", ";", ",", "|", " ")  # A tie goes to the earlier.
_NAMED = {"tab": "\t", "space": " "}
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 20_000
_WORDS = re.compile(r'"[^"]*"|\S+')
_PHRASES = re.compile(r'"[^"]*"|\S+(?: \S+)*')  # Two spaces end a cell, and one does not.


def text_sheet(text: str, separator: str | None = None) -> Sheet:
    if declared := re.match(r'"?sep=([^\w"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = _NAMED.get(separator, separator) if separator else _separator(text)
    if separator == " ":
        return replace(Sheet.from_rows(_padded(text)), widths=None, separator=separator)
    return replace(Sheet.from_rows(_split(text, separator)), separator=separator)


def _separator(text: str) -> str:
    """The one that leaves most of the file's digits in cells that are numbers or labels."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if re.search(r"\d", line)]
    lines = lines[:_SAMPLE_LINES]

    def digits_understood(separator: str) -> int:
        if separator == " ":
            rows = _padded("\n".join(lines))
        else:
            rows = [next(_reader(line, separator)) for line in lines]
        cells = [cell for row in rows if len(row) > 1 for cell in row if _is_datum(cell.strip())]
        return sum(letter.isdigit() for cell in cells for letter in cell)

    scores = {mark: digits_understood(mark) for mark in _SEPARATORS if mark in text}
    if " " in scores:  # Spaces also stand inside cells, so they must do far better to win.
        scores[" "] = scores[" "] * 2 // 3
    return max(scores, key=scores.__getitem__, default=",")


def _is_datum(cell: str) -> bool:
    return parse_number(cell)[0] != TEXT or parse_label(cell) is not None


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    has_quotes = '"' in text
    number = 0
    try:
        for number, row in enumerate(_reader(text, separator), 1):
            if has_quotes and any(_swallows_rows(cell, separator) for cell in row if "\n" in cell):
                raise DataError("a quotation mark is not closed", f"row {number}")
            yield row
    except csv.Error as error:
        cause = "a cell is too long: is a quotation mark not closed?"
        raise DataError(cause, f"row {number + 1}") from error


def _swallows_rows(cell: str, separator: str) -> bool:
    parts = cell.split("\n", 1)[1].replace("\n", separator).split(separator)
    return len(parts) > 1 and any(parse_number(part)[0] == NUMBER for part in parts)


def _padded(text: str) -> list[list[str]]:
    """Cells go by their place on the line where the file is aligned, so that a gap stays a gap."""
    check_size(text.count("\n") + 1, 1)
    lines = text.expandtabs().split("\n")
    check_size(len(lines), max(map(len, lines)) // 4)
    is_data = [_mostly_numbers(line) for line in lines]
    data = [line for line, wanted in zip(lines, is_data, strict=True) if wanted]
    phrases = [cell for line in data for cell in _PHRASES.findall(line)]
    run_together = any(_runs_together(cell) for cell in phrases)
    is_padded = any("  " in line or line.startswith(" ") for line in lines)
    for pattern in (_WORDS,) if run_together else (_PHRASES, _WORDS):
        if is_padded and (edges := _edges(data, pattern)):
            return [
                _align(line, pattern if wanted else _PHRASES, edges)
                for line, wanted in zip(lines, is_data, strict=True)
            ]
    pattern = _WORDS if run_together else _PHRASES
    return [
        [line] if line.startswith("# ") else [cell.strip('"') for cell in pattern.findall(line)]
        for line in lines
    ]


def _mostly_numbers(line: str) -> bool:
    words = line.replace('"', " ").split()
    return bool(words) and 2 * sum(map(_is_datum, words)) >= len(words)


def _runs_together(cell: str) -> bool:
    """Whether a phrase is really several cells, with one space between them."""
    whole = _is_datum(cell) or parse_age(cell) is not None or cell.startswith('"')
    return not whole and " " in cell and any(map(_is_datum, cell.split()))


def _edges(lines: list[str], pattern: re.Pattern[str]) -> list[tuple[int, int]]:
    """Where each column starts and ends, or nothing if the lines are not aligned."""
    spans = [[match.span() for match in pattern.finditer(line)] for line in lines]
    edges: list[tuple[int, int]] = []
    for start, end in sorted({span for line in spans for span in line}):
        if edges and start < edges[-1][1]:
            edges[-1] = (edges[-1][0], max(end, edges[-1][1]))
        else:
            edges.append((start, end))
    starts = [start for start, _ in edges]
    for line in spans:
        columns = np.searchsorted(starts, [start for start, _ in line], side="right")
        if len(set(columns.tolist())) < len(line):
            return []
    return edges if len(edges) <= max(map(len, spans), default=0) + 1 else []


def _align(line: str, pattern: re.Pattern[str], edges: list[tuple[int, int]]) -> list[str]:
    for attempt in (pattern, _WORDS):
        if len(cells := attempt.findall(line)) == len(edges) and (
            attempt is pattern or not re.search(r"\d", line)
        ):
            return [cell.strip('"') for cell in cells]
    row = [""] * len(edges)
    starts, ends = np.array(edges).T
    for match in pattern.finditer(line):
        column = int(np.argmax(np.minimum(ends, match.end()) - np.maximum(starts, match.start())))
        row[column] = " ".join([row[column], match[0].strip('"')]).strip()
    return row
