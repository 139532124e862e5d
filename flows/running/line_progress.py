"""Telling a person at a terminal how far a slow line has got. Quick lines say nothing."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from flows.terminal import warn
from robot.book.line_job import Job, JobOutcome, do_job
from robot.running import ParallelMap

T = TypeVar("T")

QUIET_SECONDS = 5  # At the start of a line, and between reports of its blocks of replicates.


@dataclass
class _Commentary:
    line: str
    parallel_map: ParallelMap
    began: float = field(default_factory=time.monotonic)
    spoke: float = field(default_factory=time.monotonic)
    doing: str = ""

    def step(self, name: str, function: Callable[..., T], /, *arguments: Any) -> T:
        self.doing = name
        self._say(name, since=self.began)
        return function(*arguments)

    def blocks(self, work: Callable[[int], Any], numbers: range) -> Iterable[Any]:
        def announced(number: int) -> Any:
            self._say(f"{self.doing}, block {number + 1} of {len(numbers)}", since=self.spoke)
            return work(number)

        return self.parallel_map(announced, numbers)

    def _say(self, text: str, since: float) -> None:
        if (now := time.monotonic()) - since >= QUIET_SECONDS:
            warn(f"{self.line}, {now - self.began:.0f} s: {text}")
            self.spoke = now


def do_job_with_progress(job: Job, parallel_map: ParallelMap) -> JobOutcome:
    if not os.isatty(2):  # The book's bar stands in for `sys.stderr`, and would say no.
        return do_job(job, parallel_map=parallel_map)
    commentary = _Commentary(job.line.name, parallel_map)
    return do_job(job, commentary.step, commentary.blocks)
