"""Paths and next commands, as the user would type them."""

import shlex
import subprocess
import sys
from pathlib import Path

from flows.cli.options import DEFAULT_OUT
from robot.store.catalogue import Store


def short(path: Path) -> Path:
    here = Path.cwd()
    return path.relative_to(here) if path.is_relative_to(here) else path


def command(store: Store, period: str, *words: str) -> str:
    """With --out and --as-at only where the defaults would not do."""
    line = list(words)
    if short(store.root) != DEFAULT_OUT:
        line += ["--out", str(short(store.root))]
    if period != store.period():
        line += ["--as-at", period]
    return typed(*line)


def typed(*words: str) -> str:
    """The command, quoted for this system's shell."""
    line = ["reserving-robot", *words]
    return subprocess.list2cmdline(line) if sys.platform == "win32" else shlex.join(line)
