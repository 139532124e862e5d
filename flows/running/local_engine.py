"""The local engine: one process a core, each valuing a line at a time."""

from collections.abc import Iterable, Iterator
from functools import partial

from flows.running.pool import in_processes, share_cores
from robot.book.line_job import Job, Outcome, do_job


def value_locally(jobs: Iterable[Job], lines: int, workers: int | None = None) -> Iterator[Outcome]:
    processes, parallel_map = share_cores(lines, workers)
    work = partial(do_job, parallel_map=parallel_map)
    return in_processes(work, jobs, processes, lambda job, why: Outcome(job.entry.name, error=why))
