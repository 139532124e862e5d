"""Work on each line of a book that stores nothing, on all cores."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from flows.running.pool import in_processes, share_cores
from flows.terminal import progress
from robot.book.loading import Book, BookLine
from robot.failures import Failure
from robot.numerals import count

Found = TypeVar("Found")


def each_line(
    doing: str, work: Callable[[BookLine], Found], book: Book, workers: int | None
) -> list[Found | Failure]:
    """What `work` finds for each line, or why it failed, in the book's order."""
    processes, _ = share_cores(len(book), workers)
    found: dict[str, Found | Failure] = {}
    with progress(f"{doing} {count(len(book), 'line')}", len(book)) as advance:
        for name, outcome in in_processes(partial(_guarded, work), book, processes, _lost):
            found[name] = outcome
            advance()
    return [found[name] for name in book.names if name in found]


def _guarded(work: Callable[[BookLine], Found], line: BookLine) -> tuple[str, Found | Failure]:
    try:
        return line.name, work(line)
    except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
        return line.name, Failure.of(line.name, error)


def _lost(line: BookLine, cause: str) -> tuple[str, Failure]:
    return line.name, Failure(line.name, cause)
