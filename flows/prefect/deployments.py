"""Serving a book's two deployments: the quarterly valuation, and the rerun of one line."""

import asyncio
from typing import Any

from prefect import serve
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from flows.prefect.flows import quarterly_valuation, rerun_one_line
from flows.prefect.timetable import quarter_due
from flows.running.choice import EngineChoice
from flows.terminal import say, show
from robot.book.run import RunRequest
from robot.errors import DefinitionError


def serve_book(
    request: RunRequest,
    choice: EngineChoice,
    name: str,
    cron: str,
    time_zone: str,
    lag_days: int,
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
        "time_zone": time_zone,
        "engine": choice.name.value,
        "workers": choice.workers,
        "dask_scheduler": choice.dask_scheduler,
        "read_options": request.read_options.model_dump(exclude_none=True),
        **vars(request.options),
    }
    by_module = EntrypointType.MODULE_PATH  # A path to a file would not work from a wheel.
    deployments: list[Any] = [
        quarterly_valuation.to_deployment(
            name, schedule=timetable, parameters=shared | parameters, entrypoint_type=by_module
        ),
        rerun_one_line.to_deployment(name, parameters=shared, entrypoint_type=by_module),
    ]
    show(f"Serving quarterly-valuation/{name} and rerun-line/{name} at {api.removesuffix('/api')}")
    say(
        f"The next run is on {first:%Y-%m-%d} at {first:%H:%M} ({time_zone}), and values "
        f"{quarter_due(first, time_zone, lag_days)}. Leave this running; Ctrl-C stops it."
    )
    # A run that falls due while this is stopped starts when it is served again.
    serve(*deployments, pause_on_shutdown=False, print_starting_message=False)
