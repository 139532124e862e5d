"""Choosing an engine, and importing only that one."""

from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from robot.errors import DefinitionError

if TYPE_CHECKING:
    from flows.book_run import BookRun, Request


class EngineName(StrEnum):
    local = "local"
    prefect = "prefect"
    dask = "dask"


@dataclass(frozen=True)
class Choice:
    name: EngineName
    workers: int | None = None
    prefect_api: str | None = None
    dask_scheduler: str | None = None


def choose(
    name: EngineName | None, workers: int | None, prefect_api: str | None, scheduler: str | None
) -> Choice:
    """Naming a server or a cluster is enough to ask for its engine."""
    if name is None:
        name = EngineName("dask" if scheduler else "prefect" if prefect_api else "local")
    if scheduler and name != EngineName.dask:
        raise DefinitionError(f"--dask-scheduler is for --engine dask, not {name}")
    if prefect_api and name == EngineName.local:
        raise DefinitionError("--prefect-api is for --engine prefect or dask, not local")
    if name == EngineName.dask and find_spec("prefect_dask") is None:
        raise DefinitionError(
            'the Dask engine is an extra. Install it with: pip install "reserving-robot[dask]" '
            '(in a checkout: pip install ".[dask]")'
        )
    return Choice(name, workers, prefect_api, scheduler)


def run_on(choice: Choice, request: "Request") -> "BookRun":
    if choice.name == EngineName.local:
        from flows.book_run import run_book
        from flows.engines.local import value_locally

        return run_book(request, partial(value_locally, workers=choice.workers))
    from flows.book import must_exist
    from flows.prefect_server import connected

    must_exist(request.book)  # Before the wait for a server.
    with connected(choice.prefect_api):
        from flows.prefect_flows import run_as_flow

        return run_as_flow(request, choice)
