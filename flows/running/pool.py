"""Work shared among this machine's cores, one process each.

The standard library's pools break for good when a worker dies. Here each worker has a pipe of its
own, so a death costs the one item that it held.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from robot.running import ParallelMap

Item = TypeVar("Item")
Done = TypeVar("Done")

MOST_WORKERS = 61  # Windows can wait on no more pipes than this.


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def share_cores(lines: int, workers: int | None) -> tuple[int, "ParallelMap"]:
    """Lines at once, and how cores with no line of their own take a share of the replicates."""
    workers = workers or cores()
    at_once = max(min(workers, lines, MOST_WORKERS if sys.platform == "win32" else workers), 1)
    return at_once, partial(on_cores, workers // at_once)


def on_all_cores(work: Callable[[int], Done], numbers: range) -> list[Done]:
    return on_cores(cores(), work, numbers)


def _can_fork() -> bool:
    """Forking spares each worker the imports, but is safe only on Linux and with one thread."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


def on_cores(cores: int, work: Callable[[int], Done], numbers: range) -> list[Done]:
    """As `map`. Threads gain little on numpy's short calls, so forks are used where they can be."""
    cores = min(cores, len(numbers))
    if cores <= 1:
        return list(map(work, numbers))
    if not _can_fork():
        with ThreadPoolExecutor(cores) as threads:
            return list(threads.map(work, numbers))

    def part(first: int) -> dict[int, Done]:
        return {number: work(number) for number in numbers[first::cores]}

    def forked_part(first: int) -> dict[int, Done]:
        with suppress(Exception):  # The part is then done again below, which raises it.
            return part(first)
        return {}

    pool = _Pool(forked_part, lambda *_: {})
    try:
        for first in range(1, cores):
            pool.hand_out(first)
        done = part(0)
        while pool.busy:
            for theirs in pool.collect():
                done |= theirs
    finally:
        pool.close()
    return [done[number] if number in done else work(number) for number in numbers]


def in_processes(
    work: Callable[[Item], Done],
    items: Iterable[Item],
    processes: int,
    lost: Callable[[Item, str], Done],
) -> Iterator[Done]:
    """Results in any order. `lost` gives that of an item whose worker died, from the cause."""
    if processes == 1:
        yield from map(work, items)
        return
    pool = _Pool(work, lost)
    try:
        for item in items:
            done = pool.collect() if len(pool.busy) == processes else []
            pool.hand_out(item)
            yield from done
        while pool.busy:
            yield from pool.collect()
    finally:
        pool.close()


class _Pool:
    def __init__(self, work: Callable[[Any], Any], lost: Callable[[Any, str], Any]) -> None:
        self.work, self.lost = work, lost
        self.processes: dict[Connection, Any] = {}
        self.busy: dict[Connection, Any] = {}

    def hand_out(self, item: Any) -> None:
        idle = [pipe for pipe in self.processes if pipe not in self.busy]
        pipe = next((pipe for pipe in idle if self.processes[pipe].is_alive()), None)
        pipe = pipe or self._start()
        self.busy[pipe] = item
        with suppress(OSError):  # It has just died, and `collect` will say so.
            pipe.send(item)

    def collect(self) -> list[Any]:
        ready = wait(list(self.busy))
        return [self._receive(pipe) for pipe in list(self.busy) if pipe in ready]

    def close(self) -> None:
        for pipe, process in self.processes.items():
            process.kill()  # Safe at any moment: a write is never half visible.
            process.join()
            pipe.close()

    def _receive(self, pipe: Connection) -> Any:
        item = self.busy.pop(pipe)
        try:
            return pipe.recv()
        except (EOFError, OSError):
            process = self.processes.pop(pipe)
            process.join()
            pipe.close()
            cause = f"its worker process died with status {process.exitcode}"
            return self.lost(item, f"{cause}, perhaps for want of memory. Try fewer --workers")

    def _start(self) -> Connection:
        forks = _can_fork()
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        ours, theirs = multiprocessing.Pipe()
        inherited = [ours, *self.processes] if forks else []
        process = context.Process(target=_serve, args=(self.work, theirs, inherited), daemon=True)
        process.start()
        theirs.close()
        self.processes[ours] = process
        return ours


def _serve(work: Callable[[Any], Any], pipe: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The coordinator answers Ctrl-C.
    for other in inherited:  # Left open, they would hide the coordinator's death.
        other.close()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(work(pipe.recv()))
