"""The `desk` command as a process on this machine, and what it leaves on disk."""

import json
import signal
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import pytest

from flows.cli import main
from robot.store.layout import safe_name

BY = "<b>actuary</b>"
QUICKLY = ("--replicates", 20, "--workers", 1, "--no-report")


def command(folder, *arguments):
    """Its exit status, with the store in `folder`."""
    with pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments), "--out", str(folder / "reports")])
    return stopped.value.code


@contextmanager
def desk_in(folder):
    """Gives the address that it prints."""
    call = [sys.executable, "-m", "flows", "desk", "--by", BY, "--out", folder / "reports"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().removeprefix("Desk: ").strip()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()


def files_in(folder):
    """All but the report, which can be drawn again at any time."""
    found = (path for path in folder.rglob("*") if path.is_file() and "report" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in found}


def manifest(folder, period, line, record):
    path = folder / "reports" / period / "lines" / safe_name(line) / record / "manifest.json"
    return json.loads(path.read_text())


def interventions(definition):
    return tomllib.loads(definition.read_text()).get("intervention", [])
