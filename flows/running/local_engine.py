"""The local engine: one process a core, each valuing a line at a time."""

from collections.abc import Iterable, Iterator
from functools import partial

from flows.running.line_progress import do_job_with_progress
from flows.running.pool import in_processes, share_cores
from robot.book.line_job import Job, JobOutcome
from robot.failures import Failure


def value_locally(
    jobs: Iterable[Job], lines: int, workers: int | None = None
) -> Iterator[JobOutcome]:
    processes, parallel_map = share_cores(lines, workers)
    work = partial(do_job_with_progress, parallel_map=parallel_map)
    return in_processes(work, jobs, processes, _lost)


def _lost(job: Job, cause: str) -> JobOutcome:
    return JobOutcome.failed(Failure(job.line.name, cause))
