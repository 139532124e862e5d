"""Serving a book's two deployments: the quarterly valuation, and the rerun of one line."""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from flows.prefect.flows import quarterly_valuation, rerun_one_line
from flows.prefect.timetable import quarter_due
from flows.prefect.watch import UNANNOUNCED, Watch
from flows.running.choice import EngineChoice
from flows.terminal import say, show
from robot.book.run import RunRequest
from robot.errors import DefinitionError, RobotError


def serve_book(
    request: RunRequest,
    choice: EngineChoice,
    name: str,
    cron: str,
    time_zone: str,
    lag_days: int,
    retry_days: int,
    api: str,
) -> None:
    try:
        timetable = Cron(cron, timezone=time_zone)
        (first,) = asyncio.run(CronSchedule(cron=cron, timezone=time_zone).get_dates(1))
    except ValueError as error:
        raise DefinitionError(
            f'{cron!r} is not a cron timetable: "0 6 15 1,4,7,10 *" is 06:00 on four 15ths'
        ) from error
    shared = {"out": str(request.out), "report": request.report}
    parameters = {
        "book": str(request.book),
        "lag_days": lag_days,
        "retry_days": retry_days,
        "time_zone": time_zone,
        "engine": choice.name.value,
        "workers": choice.workers,
        "dask_scheduler": choice.dask_scheduler,
        "read_options": request.read_options.model_dump(exclude_none=True),
        **vars(request.options),
    }
    # Runs take turns, so that quarters are valued in order. One that falls due while this is
    # stopped starts when it is served again.
    runner = Runner(pause_on_shutdown=False, limit=1)
    # A flow that is added whole is handed to each run's process. One named by a deployment would be
    # imported there with the working folder first on the path, where a user may have a `flows.py`.
    add: Any = partial(
        runner.add_flow, name=name, tags=[UNANNOUNCED], entrypoint_type=EntrypointType.MODULE_PATH
    )
    valuation = add(quarterly_valuation, schedule=timetable, parameters=shared | parameters)
    rerun = add(rerun_one_line, parameters=shared)
    show(f"Serving quarterly-valuation/{name} and rerun-line/{name} at {api.removesuffix('/api')}")
    say(
        f"The next run is on {first:%Y-%m-%d} at {first:%H:%M} ({time_zone}), and values "
        f"{quarter_due(first, time_zone, lag_days)}. Leave this running; Ctrl-C stops it."
    )
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(_serve(runner, name, valuation, rerun))
    except ExceptionGroup as errors:
        if errors.subgroup(RuntimeError) is None:  # How the runner gives up on its server.
            raise
        raise RobotError(f"the Prefect server at {api} has stopped answering") from errors


async def _serve(runner: Runner, name: str, valuation: UUID, rerun: UUID) -> None:
    """Until the runner is stopped. It never goes on without its watch."""
    async with get_client() as client:
        watch = Watch(client, name, valuation, rerun)
        await watch.recover()
        serving = asyncio.create_task(runner.start())
        watching = asyncio.create_task(watch.keep(lambda: runner.stopping))
        try:
            await asyncio.wait([serving, watching], return_when=asyncio.FIRST_COMPLETED)
        finally:
            if runner.started:
                await runner.astop()
            await serving
        if watching.done():
            watching.result()
        watching.cancel()
