"""Who made a record, and with which release."""

import getpass
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from robot.store.layout import digest
from robot.version import VERSION


@dataclass(frozen=True)
class Release:
    version: str
    code: str  # The source's hash. It tells apart installations that share a version.


def user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def release() -> Release:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    code = b"".join(path.read_bytes() for path in sources).replace(b"\r\n", b"\n")
    return Release(VERSION, digest(code))
