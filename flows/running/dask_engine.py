"""The Dask engine: batches of lines as Prefect tasks on a cluster, which writes to the store.

Only a few batches are in flight at once and only outcomes come back, so the coordinator's memory
does not grow with the book. Dask runs a dead worker's batch again, which stores nothing twice.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

from distributed import Client, KilledWorker, LocalCluster, wait
from prefect_dask.task_runners import DaskTaskRunner
from threadpoolctl import threadpool_limits

from flows.running.choice import LOOPBACK
from flows.running.pool import share_cores
from flows.running.prefect_engine import as_task, named_task
from flows.terminal import warn
from robot.book.line_job import Job, JobOutcome, do_job
from robot.errors import DefinitionError, RobotError
from robot.failures import Failure
from robot.store.layout import STAGING
from robot.store.provenance import release

T = TypeVar("T")

# A task costs Prefect about 0.3 s, so a batch holds some seconds' work, counted in cells times
# replicates: twenty 10 by 10 lines at 1,000 replicates.
BATCH_WORK = 2_000_000
BATCHES_A_WORKER = 2  # In flight, so that no worker waits for its next.
CONNECT_TIMEOUT = 20  # Seconds.


def value_on_dask(
    jobs: Iterable[Job], lines: int, workers: int | None = None, scheduler: str | None = None
) -> Iterator[JobOutcome]:
    with _cluster(lines, workers, scheduler) as runner:
        client: Client = runner.client
        if not client.nthreads():
            warn("The Dask cluster has no workers yet. The run waits for one.")
        underway: dict[Any, list[Job]] = {}

        def slots() -> int:
            """Asked afresh, since a cluster may grow once it has work."""
            return BATCHES_A_WORKER * max(int(sum(client.nthreads().values())), 1)

        def submit(batch: list[Job]) -> None:
            name = batch[0].line.name + (f" and {len(batch) - 1} more" if batch[1:] else "")
            future = runner.submit(named_task(f"value {name}", partial(_value_batch, batch)), {})
            underway[future] = batch

        def collect() -> Iterator[JobOutcome]:
            with client.as_current():
                waiting = [future.wrapped_future for future in underway]
                done, _ = wait(waiting, return_when="FIRST_COMPLETED")
            for future in [future for future in underway if future.wrapped_future in done]:
                batch = underway.pop(future)
                try:
                    future.wrapped_future.result()
                    yield from future.result()
                except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
                    if batch[1:] and isinstance(error, KilledWorker):
                        for job in batch:  # One of them kills its worker. Find which.
                            submit([job])
                    else:
                        yield from (JobOutcome.failed(_failure(job, error)) for job in batch)

        for batch in batches(jobs, max(lines // slots(), 1)):
            while len(underway) >= slots():
                yield from collect()
            submit(batch)
        while underway:
            yield from collect()


def batches(jobs: Iterable[Job], most: int) -> Iterator[list[Job]]:
    batch: list[Job] = []
    work = 0
    for job in jobs:
        batch.append(job)
        if job.line.reading is not None:
            work += job.line.reading.claims.paid.size * job.options.first_replicates
        if work >= BATCH_WORK or len(batch) == most:
            yield batch
            batch, work = [], 0
    if batch:
        yield batch


def _failure(job: Job, error: Exception) -> Failure:
    if isinstance(error, KilledWorker):
        cause = "each Dask worker that took it died, perhaps for want of memory"
        return Failure(job.line.name, cause)
    return Failure.of(job.line.name, error)


def _value_batch(batch: list[Job]) -> list[JobOutcome]:
    """On a worker."""
    run = batch[0].run
    if not (run.store.root / STAGING).is_dir():
        raise RobotError(f"a Dask worker cannot see {run.store.root}: they must share that folder")
    if release() != run.release:
        raise RobotError("a Dask worker has another release of the robot: install the same one")
    threadpool_limits(1, "blas")
    return [do_job(job, partial(_step, job.line.name)) for job in batch]


def _step(line: str, name: str, function: Callable[..., T], /, *arguments: Any) -> T:
    """A step becomes a task, with its retries, only once it has met an I/O error."""
    try:
        return function(*arguments)
    except OSError:
        return as_task(f"{line}: {name}", function, *arguments)


@contextmanager
def _cluster(lines: int, workers: int | None, scheduler: str | None) -> Iterator[DaskTaskRunner]:
    with ExitStack() as stack:
        if scheduler is None:
            cluster = LocalCluster(
                n_workers=share_cores(lines, workers)[0],
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster).scheduler_address
        try:
            Client(scheduler, timeout=CONNECT_TIMEOUT).close()
        except (OSError, ValueError) as error:
            raise DefinitionError(f"no Dask scheduler answers at {scheduler}: {error}") from error
        yield stack.enter_context(DaskTaskRunner(address=scheduler))
