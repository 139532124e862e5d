"""The schedule's watch over its runs, which announces how each one ends.

A run cannot do that itself: it may be killed, cancelled, or refused before it starts. A tag on the
server marks the runs still to be announced, so none is forgotten when the schedule is stopped.
"""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import TERMINAL_STATES, FlowRun, StateType
from prefect.events import Event
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.states import Crashed, Scheduled

from flows.prefect.timetable import period_due
from flows.terminal import warn
from robot.errors import RobotError
from robot.store.layout import safe_name

UNANNOUNCED, RESTARTED, OVERDUE = "unannounced", "restarted", "overdue"  # Tags of a run.
AWAITING_DATA = "AwaitingData"  # The state of a run that failed only for data that may yet come.

COMPLETED = "reserving-robot.run.completed"
WAITING = "reserving-robot.run.waiting"
# Under `line`, so that an automation for all that needs a person has only that prefix to expect.
RUN_FAILED = "reserving-robot.line.run-failed"

LONGEST_RUN = timedelta(hours=24)
SERVER_PATIENCE = 60  # Seconds without an answer, after which the schedule stops.
_UNDERWAY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
_CUT_SHORT = [StateType.CRASHED, StateType.CANCELLED]
_STOPPED = "The schedule was stopped during this run."


@dataclass(frozen=True)
class Watch:
    client: PrefectClient
    name: str
    valuation: UUID  # The two deployments.
    rerun: UUID

    async def recover(self) -> None:
        """Before any run starts: whatever is under way then was left by an earlier schedule."""
        for run in await self._runs(_UNDERWAY):
            await self._tag(run, add=UNANNOUNCED)
            await self.client.set_flow_run_state(run.id, Crashed(message=_STOPPED), force=True)
        for run in await self._runs(_CUT_SHORT, UNANNOUNCED):
            if not run.start_time and run.state_type == StateType.CANCELLED:
                continue  # A person called it off.
            # Only once, since the run itself may be what brings the machine down.
            again = run.deployment_id == self.valuation and RESTARTED not in run.tags
            if again:
                await self.client.create_flow_run_from_deployment(
                    self.valuation,
                    parameters=run.parameters,
                    state=Scheduled(scheduled_time=run.expected_start_time),
                    tags=[RESTARTED],
                    idempotency_key=f"restart {run.id}",
                )
            sequel = "It has been started again." if again else "Start it again by hand."
            await self._announce(run, RUN_FAILED, f"{_STOPPED} {sequel}")
            await self._tag(run, remove=UNANNOUNCED)

    async def keep(self, stopping: Callable[[], bool]) -> None:
        """A run that the stop itself cuts short is left for `recover`."""
        answered = time.monotonic()
        while not stopping():
            try:
                await self._look()
                answered = time.monotonic()
            except (httpx.HTTPError, ObjectNotFound) as error:  # A run may be deleted meanwhile.
                if time.monotonic() - answered > SERVER_PATIENCE:
                    raise
                warn(f"The Prefect server failed, and will be asked again: {error!r}")
            await asyncio.sleep(get_current_settings().runner.poll_frequency)

    async def _look(self) -> None:
        for run in await self._runs(_UNDERWAY):
            await self._tag(run, add=UNANNOUNCED)  # One retried from the UI has lost its tag.
            began = run.state.timestamp if run.state else datetime.now(UTC)
            if datetime.now(UTC) - began > LONGEST_RUN and OVERDUE not in run.tags:
                message = "It has not ended after a day, and holds up later runs."
                await self._announce(run, RUN_FAILED, message)
                await self._tag(run, add=OVERDUE)
        for run in await self._runs(list(TERMINAL_STATES), UNANNOUNCED):
            await self._announce(run, *_ending(run))
            await self._tag(run, remove=UNANNOUNCED)

    async def _runs(self, states: list[StateType], tag: str | None = None) -> list[FlowRun]:
        ours = {"id": {"any_": [self.valuation, self.rerun]}}
        wanted = {"state": {"type": {"any_": states}}, "tags": tag and {"all_": [tag]}}
        return await self.client.read_flow_runs(
            deployment_filter=DeploymentFilter.model_validate(ours),
            flow_run_filter=FlowRunFilter.model_validate(wanted),
        )

    async def _tag(self, run: FlowRun, add: str | None = None, remove: str | None = None) -> None:
        tags = {tag for tag in (*run.tags, add) if tag and tag != remove}
        if tags != set(run.tags):
            run.tags = sorted(tags)
            await self.client.update_flow_run(run.id, tags=run.tags)

    async def _announce(self, run: FlowRun, event: str, message: str) -> None:
        """Posted, since `emit_event` does not say whether the server has it."""
        payload: dict[str, Any] = {
            "line": run.parameters.get("line") or f"Book {self.name}",
            "as_at": self._period(run),
            "revision": None,
            "mean": None,
            "message": message,
            "run": str(run.id),
        }
        resource = {
            "prefect.resource.id": f"reserving-robot.book.{safe_name(self.name)}",
            "prefect.resource.name": self.name,
        }
        told = Event.model_validate({"event": event, "resource": resource, "payload": payload})
        await self.client.request("POST", "/events", json=[told.model_dump(mode="json")])
        warn(f"{payload['line']} at {payload['as_at']}: {message}")

    def _period(self, run: FlowRun) -> str:
        given = run.parameters
        if run.deployment_id == self.rerun:
            return str(given.get("as_at") or "its latest date")
        try:
            first = given.get("first_try")
            due = datetime.fromisoformat(first) if first else run.expected_start_time
            assert due is not None
            return period_due(given.get("as_at"), due, given["time_zone"], given["lag_days"])
        except (RobotError, LookupError, TypeError, ValueError, OverflowError):
            return "no date"  # Its parameters are bad, as its message will say.


def _ending(run: FlowRun) -> tuple[str, str]:
    assert run.state is not None
    if run.state.is_completed():
        return COMPLETED, run.state.message or "The run completed."
    if run.state.name == AWAITING_DATA:
        return WAITING, run.state.message or ""
    return RUN_FAILED, f"The run ended as {run.state.name}. {run.state.message or ''}".strip()
