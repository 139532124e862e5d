"""The Prefect flows. Their parameters are stored on the server, so they are paths and names."""

import logging
import time
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.client.schemas.sorting import TaskRunSort
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.runtime import flow_run
from threadpoolctl import threadpool_limits

from flows.prefect.announcements import announce
from flows.prefect.timetable import quarter_due
from flows.running.choice import EngineChoice, EngineName, choose
from flows.running.local_engine import value_locally
from flows.running.pool import on_all_cores
from flows.running.prefect_engine import as_task, value_as_tasks
from flows.terminal import progress
from robot.book.rerun import RerunRequest, rerun_line
from robot.book.run import BookRun, Engine, RunRequest, run_book
from robot.definition.loading import parse_read_options
from robot.errors import DefinitionError, RobotError
from robot.numerals import count
from robot.valuation.options import RunOptions

RECORD_TIMEOUT = 60  # Seconds to wait for the server to record a run's last tasks.


def _without_traceback(record: logging.LogRecord) -> bool:
    """The message of one of our own errors says it all."""
    if record.exc_info and isinstance(record.exc_info[1], RobotError):
        record.exc_info = None
    return True


for _logger in ("prefect.engine", "prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_without_traceback)


@flow(name="quarterly-valuation", persist_result=False)
def quarterly_valuation(
    book: str,
    out: str,
    as_at: str | int | None = None,
    lag_days: int = 14,
    time_zone: str = "UTC",
    replicates: int | None = None,
    seed: int = 0,
    horizon: int | None = None,
    engine: EngineName = EngineName.prefect,
    workers: int | None = None,
    dask_scheduler: str | None = None,
    read_options: dict[str, Any] | None = None,
    report: bool = True,
) -> None:
    """Value a book at `as_at`, or else at the quarter that this run was scheduled for."""
    # Never by the clock: a run that starts late is still for its own quarter.
    as_at = str(as_at or quarter_due(flow_run.scheduled_start_time, time_zone, lag_days))
    options = RunOptions(replicates, seed, horizon)
    reading = parse_read_options(read_options or {}, "read_options")
    request = RunRequest(Path(book), Path(out), as_at, (), options, reading, report)
    _fail_if_failed(_value_book(request, choose(engine, workers, None, dask_scheduler)))


@flow(name="rerun-line", flow_run_name="rerun {line}", persist_result=False)
def rerun_one_line(
    line: str, reason: str, by: str, out: str, as_at: str | int | None = None, report: bool = True
) -> None:
    """Value one line again after an intervention, and bring the book's total up to date."""
    if not reason.strip() or not by.strip():
        raise DefinitionError("a rerun needs a `reason`, and `by` to say who asks for it")
    with threadpool_limits(1, "blas"):
        wanted = RerunRequest(
            line, reason, Path(out), str(as_at) if as_at else None, by=by, report=report
        )
        done = rerun_line(wanted, as_task, on_all_cores)
    announce(done.run)
    for failure in done.run.failures:
        raise RobotError(f"{line} failed, and nothing was stored: {failure.message}")
    _fail_if_failed(done.run)


def run_as_flow(request: RunRequest, choice: EngineChoice) -> BookRun:
    """`run` on Prefect. Its results come back even if some line, and so the flow, has failed."""
    finished: list[BookRun] = []

    @flow(name="value-book", persist_result=False)
    def value_book(book: str, out: str, as_at: str | None, engine: str) -> None:
        finished.append(_value_book(request, choice))
        _fail_if_failed(finished[0])

    paths = (str(request.book.absolute()), str(request.out.absolute()))
    state = value_book(*paths, request.as_at, choice.name.value, return_state=True)
    EventsWorker.drain_all(timeout=RECORD_TIMEOUT)  # While our own server is still there.
    APILogWorker.drain_all(timeout=RECORD_TIMEOUT)
    if not finished:
        state.result()  # Raises what stopped the flow.
    _await_record(state.state_details.flow_run_id)
    return finished[0]


def _value_book(request: RunRequest, choice: EngineChoice) -> BookRun:
    with threadpool_limits(1, "blas"):
        done = run_book(request, _engine(choice), as_task, progress)
    as_task("announce", announce, done)
    return done


def _engine(choice: EngineChoice) -> Engine:
    if choice.name == EngineName.dask:
        from flows.running.dask_engine import value_on_dask

        return partial(value_on_dask, workers=choice.workers, scheduler=choice.dask_scheduler)
    in_process = choice.name == EngineName.prefect
    return partial(value_as_tasks if in_process else value_locally, workers=choice.workers)


def _fail_if_failed(done: BookRun) -> None:
    """Prefect would call the flow Completed, whatever became of its tasks."""
    failed = [failure.line for failure in done.failures]
    if failed:
        raise RobotError(f"{count(len(failed), 'line')} failed, the first being {failed[0]}")
    if done.problems:
        raise RobotError(" ".join(done.problems))


def _await_record(run_id: Any) -> None:
    """Tasks reach the server as events, later than they end. Our own server is about to stop."""
    of_run = FlowRunFilter(id=FlowRunFilterId(any_=[run_id]))
    deadline = time.monotonic() + RECORD_TIMEOUT
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            last = client.read_task_runs(
                flow_run_filter=of_run, sort=TaskRunSort.EXPECTED_START_TIME_DESC, limit=1
            )
            if last and last[0].state and last[0].state.is_final() and last[0].name == "announce":
                return
            time.sleep(0.2)
