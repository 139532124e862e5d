"""The desk's socket, which only this machine can reach."""

import secrets
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from flows.desk.guards import Address
from flows.desk.routes import application
from flows.desk.work import Desk
from robot.errors import RobotError

LOOPBACK = "127.0.0.1"


def serve(desk: Desk, port: int, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. Port 0 takes any that is free."""
    try:
        listening = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = f"{error.strerror}. Leave --port out to take any free one"
        raise RobotError(cause, f"port {port}") from error
    with listening, suppress(KeyboardInterrupt):
        address = Address(f"{LOOPBACK}:{listening.getsockname()[1]}", secrets.token_urlsafe(24))
        settings = uvicorn.Config(
            application(desk, address),
            log_level="warning",
            access_log=False,  # It would hold the token.
            proxy_headers=False,
            lifespan="off",
            ws="none",
        )
        announce(address.url)
        uvicorn.Server(settings).run([listening])
