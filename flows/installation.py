"""Checking that `robot` is our library, since Robot Framework has the same import name."""

import sys
from importlib.util import find_spec
from pathlib import Path

OURS = Path(__file__).resolve().parents[1] / "robot"


def _clash() -> str | None:
    spec = find_spec("robot")
    if spec is None or spec.origin is None:
        return "the package `robot` is missing files, as it is after Robot Framework is uninstalled"
    found = Path(spec.origin).resolve()
    # Installed in one environment, the two share a folder and overwrite each other's files.
    if found.with_name("rebot.py").exists():
        return f"Robot Framework is installed in {found.parent}, and both are imported as `robot`"
    return None if found.parent == OURS else f"{found} is imported as `robot`, in place of ours"


def refuse_name_clash() -> None:
    if cause := _clash():
        print(
            f"Error: {cause}. Install Reserving Robot in an environment of its own:\n"
            "  python -m venv ENV\n"
            "  ENV/bin/pip install PATH_TO_RESERVING_ROBOT\n"
            "Then run ENV/bin/reserving-robot, with no other `robot` on PYTHONPATH.",
            file=sys.stderr,
        )
        sys.exit(2)
