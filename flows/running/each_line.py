"""Work on each line of a book that stores nothing, on all cores."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from flows.running.pool import in_processes, share_cores
from flows.terminal import progress
from robot.book.failures import FailedLine, explain
from robot.book.loading import Book, Entry
from robot.numerals import count

Found = TypeVar("Found")


def each_line(
    doing: str, work: Callable[[Entry], Found], book: Book, workers: int | None
) -> list[Found | FailedLine]:
    """What `work` finds for each line, or why it failed, in the book's order."""
    processes, _ = share_cores(len(book), workers)
    found: dict[str, Found | FailedLine] = {}
    with progress(f"{doing} {count(len(book), 'line')}", len(book)) as advance:
        for name, outcome in in_processes(partial(_guarded, work), book, processes, _failed):
            found[name] = outcome
            advance()
    return [found[name] for name in book.names if name in found]


def _guarded(work: Callable[[Entry], Found], entry: Entry) -> tuple[str, Found | FailedLine]:
    try:
        return entry.name, work(entry)
    except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
        return _failed(entry, explain(error))


def _failed(entry: Entry, cause: str) -> tuple[str, FailedLine]:
    return entry.name, FailedLine(line=entry.name, error=cause)
