"""Work on each line of a book that stores nothing, on all cores."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flows.running.pool import in_processes, share_cores
from flows.terminal import progress
from robot.book.failures import explain, failed_line
from robot.book.loading import Book, Entry
from robot.numerals import count

Work = Callable[[Entry], dict[str, Any]]


def each_line(doing: str, work: Work, book: Book, workers: int | None) -> list[dict[str, Any]]:
    """What `work` says of each `line`, or why it failed, in the book's order."""
    processes, _ = share_cores(len(book), workers)
    found = {}
    with progress(f"{doing} {count(len(book), 'line')}", len(book)) as advance:
        for document in in_processes(partial(_guarded, work), book, processes, _failed):
            found[document["line"]] = document
            advance()
    return [found[name] for name in book.names if name in found]


def _guarded(work: Work, entry: Entry) -> dict[str, Any]:
    try:
        return work(entry)
    except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
        return _failed(entry, explain(error))


def _failed(entry: Entry, cause: str) -> dict[str, Any]:
    return failed_line(entry.name, cause)
