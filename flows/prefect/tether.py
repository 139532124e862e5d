"""Ending a process when the one that started it has gone, even if that was killed outright.

As a script this is the `prefect` command, which ends when its standard input is closed.
"""

import multiprocessing
import os
import runpy
import signal
import threading
import time
from collections.abc import Callable

STOP_TIMEOUT = 20  # Seconds for a server to stop in good order.


def _end_after(wait: Callable[[], object], grace: float) -> None:
    def watch() -> None:
        wait()
        if grace:
            signal.raise_signal(signal.SIGTERM)
            time.sleep(grace)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def end_with_schedule() -> None:
    """Left going, a served run would race the one that takes its place after a restart."""
    if schedule := multiprocessing.parent_process():
        _end_after(schedule.join, grace=0)  # Safe at any moment: a write is never half visible.


if __name__ == "__main__":
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _end_after(lambda: os.read(pipe, 1), STOP_TIMEOUT)
    runpy.run_module("prefect", run_name="__main__")
