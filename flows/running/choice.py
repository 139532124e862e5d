"""Choosing an engine, without importing any."""

from dataclasses import dataclass
from enum import StrEnum
from importlib.util import find_spec

from robot.errors import DefinitionError

LOOPBACK = "127.0.0.1"  # Servers and clusters of our own listen only here.


class EngineName(StrEnum):
    local = "local"
    prefect = "prefect"
    dask = "dask"


@dataclass(frozen=True)
class EngineChoice:
    name: EngineName
    workers: int | None = None
    prefect_api: str | None = None
    dask_scheduler: str | None = None


def choose(
    name: EngineName | None, workers: int | None, prefect_api: str | None, scheduler: str | None
) -> EngineChoice:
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
    return EngineChoice(name, workers, prefect_api, scheduler)
