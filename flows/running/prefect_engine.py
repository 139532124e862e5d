"""The Prefect engine: each line is a task, and each of its steps a named task within it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, as_completed

from flows.running.pool import share_cores
from robot.book.line_job import Job, JobOutcome, do_job
from robot.errors import UnreachableError
from robot.failures import Failure
from robot.running import ParallelMap, StepRunner

T = TypeVar("T")

RETRY_DELAYS = [1.0, 10.0, 60.0]  # Seconds, after an I/O error.
_LASTING = (FileNotFoundError, IsADirectoryError, NotADirectoryError)


def is_transient(error: BaseException | None) -> bool:
    """A disk or a network may recover. Bad data, or a file that is not there, will not."""
    while error is not None:
        if isinstance(error, UnreachableError):
            return True
        if isinstance(error, OSError):
            return error.errno is not None and not isinstance(error, _LASTING)
        error = error.__cause__
    return False


def _worth_retrying(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


def named_task(name: str, call: Callable[[], T]) -> Any:
    """A task with no parameters, so that Prefect neither walks nor records any claims."""

    def work() -> T:
        return call()

    return task(
        name=name,
        task_run_name=name.replace("{", "{{").replace("}", "}}"),  # It is a format string.
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=RETRY_DELAYS,
        retry_condition_fn=_worth_retrying,
    )(work)


def as_task(name: str, function: Callable[..., T], /, *arguments: Any) -> T:
    results: list[T] = []  # Kept from Prefect, which would hold on to them until the flow ends.
    named_task(name, lambda: results.append(function(*arguments)))()
    return results.pop()


def tasks_of(line: str) -> StepRunner:
    def step(name: str, function: Callable[..., T], /, *arguments: Any) -> T:
        return as_task(f"{line}: {name}", function, *arguments)

    return step


def value_as_tasks(
    jobs: Iterable[Job], lines: int, workers: int | None = None
) -> Iterator[JobOutcome]:
    at_once, parallel_map = share_cores(lines, workers)
    underway: dict[PrefectFuture[JobOutcome], str] = {}

    def collect() -> JobOutcome:
        future = next(iter(as_completed(list(underway))))
        line = underway.pop(future)
        try:
            return future.result()
        except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
            return JobOutcome.failed(Failure.of(line, error))

    for job in jobs:
        if len(underway) == at_once:
            yield collect()
        underway[_line_task(job, parallel_map).submit()] = job.line.name
    while underway:
        yield collect()


def _line_task(job: Job, parallel_map: ParallelMap) -> Any:
    def value() -> JobOutcome:
        outcome = do_job(job, tasks_of(job.line.name), parallel_map)
        if outcome.failure is not None:
            raise outcome.failure.error  # So that the UI shows it as failed.
        return outcome

    return named_task(f"value {job.line.name}", value)
