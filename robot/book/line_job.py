"""One line's work, from its claims to its stored revision. Every engine runs this."""

from dataclasses import dataclass
from typing import Any

from robot.book.failures import explain, failed_line
from robot.book.loading import Entry
from robot.claims.periods import Period
from robot.errors import StoreError
from robot.movement.since_last import compare_with_last, not_compared
from robot.running import ParallelMap, StepRunner, directly
from robot.store.kept_inputs import hash_inputs
from robot.store.revision import LineRevision
from robot.store.writing import Run, Source, reference, write_line
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result


@dataclass(frozen=True)
class Job:
    run: Run
    entry: Entry
    source: Source
    options: dict[str, Any]  # Replicates, seed and horizon.
    # A revision after this one is from an unfinished run, and may be taken up. None never resumes.
    finished: int | None = None


@dataclass(frozen=True)
class Outcome:
    """Small, whatever the line's size: the result itself is in the store."""

    line: str
    revision: int | None = None  # None if nothing was stored.
    error: str | None = None
    resumed: bool = False

    @property
    def failure(self) -> dict[str, Any]:
        return failed_line(self.line, self.error)


def do_job(job: Job, step: StepRunner = directly, parallel_map: ParallelMap = map) -> Outcome:
    try:
        return _value_and_store(job, step, parallel_map)
    except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
        return Outcome(job.entry.name, error=explain(error))


def _value_and_store(job: Job, step: StepRunner, parallel_map: ParallelMap) -> Outcome:
    run, name = job.run, job.entry.name
    inputs = job.entry.inputs(Period.parse(run.period), **job.options)
    previous, last_result, damage = None, None, None
    try:
        if previous := run.store.previous(run.period, name):
            last_result = step("load last valuation", previous.result)
    except StoreError as error:
        previous, damage = None, str(error)
    if (kept := _left_by_unfinished_run(job, inputs, previous)) is not None:
        return Outcome(name, kept.number, resumed=True)
    result: Result = value_line(inputs, step=step, parallel_map=parallel_map)
    if last_result is not None:
        result = step("compare with last", compare_with_last, result, last_result, parallel_map)
    elif damage is not None:
        result = not_compared(result, damage)
    return Outcome(name, step("store", write_line, run, result, job.source, previous).number)


def _left_by_unfinished_run(
    job: Job, inputs: Inputs, previous: LineRevision | None
) -> LineRevision | None:
    latest = job.run.store.latest(job.run.period, job.entry.name)
    if latest is None or job.finished is None or latest.number <= job.finished:
        return None
    wanted = {
        "hashes": hash_inputs(inputs),
        "previous": reference(previous),
        "book": job.run.book,
        "source": job.source.path,
        **job.run.release,
    }
    try:
        if any(latest.manifest.get(key) != value for key, value in wanted.items()):
            return None
        latest.verify()
    except StoreError:  # A damaged revision is no use, so the line is valued again.
        return None
    return latest
