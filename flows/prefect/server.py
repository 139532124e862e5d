"""Pointing Prefect at the server that was named, or at one of our own on 127.0.0.1.

Prefect reads its settings when it is imported, so it must be imported inside `connected`.
"""

import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import httpx
import typer

from flows.prefect import tether
from flows.running.choice import LOOPBACK
from flows.terminal import warn
from robot.errors import DefinitionError, RobotError

START_TIMEOUT = 180  # Seconds. Making the database can take most of a minute.
PORT_TIMEOUT = 5  # The server of a schedule that was just killed needs a moment to leave its port.

# Claims data is confidential, so nothing is reported to Prefect's makers.
NO_OUTBOUND_REPORTING = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def home() -> Path:
    """Not the user's own Prefect home, whose profile could send our runs to their cloud account."""
    named = os.environ.get("RESERVING_ROBOT_PREFECT_HOME")
    return Path(named or Path(typer.get_app_dir("reserving-robot"), "prefect")).absolute()


@contextmanager
def connected(api: str | None, port: int | None = None) -> Iterator[str]:
    """With no `api`, start a server: on `port` with its UI, or else just for this run."""
    home().mkdir(parents=True, exist_ok=True, mode=0o700)
    for name in ("PREFECT_PROFILE", "PREFECT_PROFILES_PATH"):
        os.environ.pop(name, None)
    os.environ.update(NO_OUTBOUND_REPORTING, PREFECT_HOME=str(home()))
    os.environ["PYTHONSAFEPATH"] = "1"  # No process of ours imports from the working folder.
    # Left to itself, SIGTERM would end this process without waiting for its server to stop.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{unproxied},{LOOPBACK}" if unproxied else LOOPBACK
    if port is None:  # A run at a desk prints its own account, and Prefect's log is in its UI.
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with _own_server(port) if api is None else nullcontext(_reachable(api)) as url:
        os.environ["PREFECT_API_URL"] = url
        try:
            yield url
        except httpx.HTTPError as error:
            raise RobotError(
                f"the Prefect server at {url} failed: {error}. Lines already stored are kept"
            ) from error


@contextmanager
def _own_server(port: int | None) -> Iterator[str]:
    lasting, port = port is not None, _free_port(port or 0)
    url = f"http://{LOOPBACK}:{port}/api"
    os.environ.pop("PREFECT_API_KEY", None)
    if not lasting:  # Nobody else need reach it.
        os.environ["PREFECT_SERVER_API_AUTH_STRING"] = f"robot:{secrets.token_hex()}"
    if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        os.environ["PREFECT_API_AUTH_STRING"] = password
    settings = {
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{LOOPBACK}:{port},http://localhost:{port}",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    start = [sys.executable, tether.__file__, "server", "start"]
    start += [f"--host={LOOPBACK}", f"--port={port}"]
    start += [] if lasting else ["--no-ui", "--no-scheduler", "--no-late-runs"]
    log = home() / ("server.log" if lasting else "temporary-server.log")
    warn(f"Starting a Prefect server on {LOOPBACK}:{port}. The first start can take a minute.")
    with log.open("wb") as output:
        server = subprocess.Popen(
            start,
            env=settings | dict(os.environ) | {"PREFECT_API_URL": url},
            stdin=subprocess.PIPE,  # It closes when this process ends, however that comes about.
            stdout=output,
            stderr=output,
            cwd=home(),
            start_new_session=True,  # After Ctrl-C it has still to record how the run ended.
        )
    try:
        _await_start(server, url, log)
        yield url
    finally:
        server.terminate()
        try:
            server.wait(tether.STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _free_port(port: int) -> int:
    deadline = time.monotonic() + PORT_TIMEOUT
    while True:
        try:
            with socket.create_server((LOOPBACK, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            if time.monotonic() > deadline:
                raise DefinitionError(
                    f"port {port} of {LOOPBACK} is not free. Give another --port, or if a Prefect "
                    f"server is there, name it with --prefect-api http://{LOOPBACK}:{port}/api"
                ) from error
            time.sleep(0.2)


def _await_start(server: subprocess.Popen[bytes], url: str, log: Path) -> None:
    deadline = time.monotonic() + START_TIMEOUT
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            try:
                client.get(f"{url}/health")
            except httpx.TransportError:
                time.sleep(0.2)
            else:
                return
    raise RobotError(f"the Prefect server did not start. Its log is {log}")


def _reachable(api: str) -> str:
    url = api.rstrip("/")
    url = url if "/api" in url.partition("//")[2] else f"{url}/api"
    headers = {"Authorization": f"Bearer {key}"} if (key := os.getenv("PREFECT_API_KEY")) else {}
    user, _, password = os.getenv("PREFECT_API_AUTH_STRING", "").partition(":")
    try:
        auth = (user, password) if user else None
        answer = httpx.post(f"{url}/flows/count", json={}, headers=headers, auth=auth, timeout=20)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise DefinitionError(f"no Prefect server answers at {url}: {error}") from error
    if answer.status_code == httpx.codes.UNAUTHORIZED:
        raise DefinitionError(
            f"the Prefect server at {url} wants a password: set PREFECT_API_AUTH_STRING"
        )
    if answer.status_code == httpx.codes.NOT_FOUND:
        raise DefinitionError(f"what answers at {url} is not a Prefect server's API")
    return url
