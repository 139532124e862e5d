"""Trying interventions on a stored line, and writing them into its definition.

A preview and an application value the line in the same way as a rerun: from its files as they are
now, with its last revision's options. So all three give the same figures.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isclose
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from robot.book.bare import file_names
from robot.book.line_job import Job, JobOutcome, Valued, store_job, value_job
from robot.book.rerun import PlannedRerun, Rerun, RerunRequest, plan_rerun
from robot.claims.periods import Period
from robot.definition import editing
from robot.definition.interventions import Intervention
from robot.definition.loading import Line, parse_definition, parse_toml, toml_text
from robot.errors import DefinitionError, RobotError
from robot.failures import Failure
from robot.numerals import amount
from robot.running import ParallelMap, StepRunner
from robot.store.known_books import book_at
from robot.store.layout import digest
from robot.store.records import to_json
from robot.store.revision import LineRevision
from robot.store.stored_inputs import hash_inputs
from robot.valuation.inputs import Inputs
from robot.valuation.result import Result

T = TypeVar("T")

OnStep = Callable[[str], object]  # Told the name of each step as it begins. It may raise, to stop.
SAME_RESERVE = 1e-9  # Relative. Only the order of a sum may differ.


class ChangedError(RobotError):
    """A line's files or its latest revision are no longer those that the caller saw."""


@dataclass(frozen=True)
class StoredLine:
    """A line in the store `out`: by default at its latest date, and from where it was last read."""

    line: str
    out: Path
    as_at: str | None = None
    book: Path | None = None


@dataclass(frozen=True)
class Edit:
    """A change to a line's interventions.

    One to `add` may be a table of a definition's keys. Its `from` is then by default the line's
    valuation date, and its `reason` the one with which the edit is applied. Those to `end` go by
    their numbers in the definition, from 1.
    """

    add: Sequence[Intervention | Mapping[str, Any]] = ()
    end: Sequence[int] = ()


@dataclass(frozen=True)
class Standing:
    """A line as it is now."""

    revision: LineRevision
    as_at: Period  # The line's own date, which may be before its book's.
    definition: Path  # For a bare data file, where one would be written.
    interventions: Sequence[Intervention]  # In force or not, in the definition's order.
    fingerprint: str  # Of its revision, its definition and its data.


@dataclass(frozen=True)
class Preview:
    before: Standing
    result: Result  # What would be stored, movement and all.
    text: str  # The definition that would be written.


@dataclass(frozen=True)
class Applied:
    rerun: Rerun  # If the line failed, `rerun.after` is None and the definition is as it was.
    definition: Path


def standing(line: StoredLine) -> Standing:
    """It reads the line's files, and values nothing."""
    return _standing(_plan(line))


def fingerprint(line: StoredLine) -> str:
    """Give it to `preview` or `apply`, which raise `ChangedError` if it no longer holds."""
    return standing(line).fingerprint


def preview(
    line: StoredLine,
    edit: Edit,
    *,
    fingerprint: str | None = None,
    progress: OnStep | None = None,
    parallel_map: ParallelMap = map,
) -> Preview:
    """Value the line with an edit, and write nothing. One that cannot run raises `RobotError`."""
    plan = _plan(line)
    before = _standing(plan, fingerprint)
    text = _edited(plan, before, edit, "A preview")
    job = _with_text(plan, before, text).job
    return Preview(before, _value(job, _telling(progress), parallel_map).result, text)


def apply(
    line: StoredLine,
    edit: Edit,
    reason: str,
    *,
    by: str | None = None,
    report: bool = True,
    fingerprint: str | None = None,
    mean: float | None = None,
    progress: OnStep | None = None,
    parallel_map: ParallelMap = map,
) -> Applied:
    """Write an edit into the definition, and rerun. Any reserve but `mean`, if given, is refused.

    The line is valued first, so the definition changes only as its new revision is stored.
    """
    if not (reason := reason.strip()):
        raise DefinitionError("give a reason, for the record", line.line)
    plan, step = _plan(line, reason, by, report), _telling(progress)
    before = _standing(plan, fingerprint)
    old = _content(before.definition)
    text = _edited(plan, before, edit, reason)
    plan = _with_text(plan, before, text)
    try:
        valued = _value(plan.job, step, parallel_map)
    except RobotError as error:
        failed = JobOutcome.failed(Failure.of(line.line, error))
        return Applied(plan.finish(failed, step), before.definition)
    found = valued.result.summary.mean
    if mean is not None and not isclose(found, mean, rel_tol=SAME_RESERVE):
        raise ChangedError(
            f"it would give {amount(found)}, and not the {amount(mean)} that was shown, so "
            "nothing was written. Rerun the line, and look again",
            line.line,
        )
    _standing(_plan(line), before.fingerprint)  # A valuation takes long enough for an edit.
    try:
        editing.replace_file(before.definition, editing.encoded(text, old))
        outcome = store_job(plan.job, valued, step)
    except BaseException:
        if not _is_stored(plan) and _content(before.definition) != old:
            editing.replace_file(before.definition, old)
        raise
    return Applied(plan.finish(outcome, step), before.definition)


def _plan(
    line: StoredLine, reason: str = "", by: str | None = None, report: bool = False
) -> PlannedRerun:
    wanted = RerunRequest(line.line, reason, line.out, line.as_at, line.book, by, report=report)
    return plan_rerun(wanted)


def _loaded(plan: PlannedRerun) -> Line:
    if isinstance(loaded := plan.job.line.loaded, Failure):
        raise loaded.error
    return loaded


def _standing(plan: PlannedRerun, seen: str | None = None) -> Standing:
    loaded, before = _loaded(plan), plan.before
    data = hash_inputs(Inputs(loaded.reading.claims)).data  # A database has no file to hash.
    now = digest(to_json([before.line, before.period, before.number, plan.job.source.files, data]))
    if seen is not None and seen != now:
        raise ChangedError(
            "its definition, its data or its latest revision has changed since it was read, so "
            "nothing was done. Look at it again",
            before.line,
        )
    as_at = loaded.reading.claims.at(Period.parse(before.period)).as_at
    path = plan.job.line.definition or _new_definition(plan)
    return Standing(before, as_at, path, loaded.definition.interventions, now)


def _new_definition(plan: PlannedRerun) -> Path:
    data = plan.job.line.path
    paths = [data.with_name(name) for name in file_names(data, plan.before.line, plan.alone)]
    return next((path for path in paths if not path.exists()), paths[0])


def _text(plan: PlannedRerun, path: Path) -> str:
    line = plan.job.line
    if line.definition:
        return toml_text(path)
    if path.exists():
        raise DefinitionError(f"it is not the definition of {line.name}, but is in its place", path)
    if book_at(plan.job.run.store, path.parent):
        raise DefinitionError(
            f"a definition beside it would add a line to the book in {path.parent}. "
            "Move the file to a folder of its own, and run it there",
            line.path,
        )
    place = {"file": line.path.name} | ({} if plan.alone else {"line": line.name})
    options = _loaded(plan).definition.data.model_dump(mode="json", exclude_none=True)
    return editing.minimal_text(line.name, place | options)


def _edited(plan: PlannedRerun, before: Standing, edit: Edit, reason: str) -> str:
    name, as_at = before.revision.line, before.as_at
    if not edit.add and not edit.end:
        raise DefinitionError("give an intervention to add, or one to end", name)
    tables = [
        {"from": str(as_at), "reason": reason, **one}
        if isinstance(one, Mapping)
        else editing.as_table(one)
        for one in edit.add
    ]
    added = parse_definition({editing.KEY: tables}, name).interventions
    for one in added:
        if not one.applies_at(as_at):
            raise DefinitionError(f"the {one.kind} intervention would not apply at {as_at}", name)
        for number, old in enumerate(before.interventions, 1):
            if number not in edit.end and old.applies_at(as_at) and _effect(old) == _effect(one):
                raise DefinitionError(f"that is already in force, as intervention {number}", name)
    text = _text(plan, before.definition)
    for number in sorted(set(edit.end), reverse=True):
        if not 1 <= number <= len(before.interventions):
            raise DefinitionError(f"it has no intervention {number}", before.definition)
        until = before.interventions[number - 1].until
        if until is not None and Period.parse(until).end < as_at.end:
            raise DefinitionError(f"intervention {number} ended at {until}", before.definition)
        text = editing.with_ended(text, number - 1, as_at, reason)
    return editing.with_added(text, added)


def _effect(one: Intervention) -> dict[str, Any]:
    """A reserve set by hand is run off from its date. For the others, only the keys matter."""
    unimportant = {"reason", "until"} | (set() if one.kind == "reserve" else {"applies_from"})
    return one.model_dump(exclude=unimportant)


def _with_text(plan: PlannedRerun, before: Standing, text: str) -> PlannedRerun:
    """As the rerun would be if the definition already held `text`."""
    job, loaded, path = plan.job, _loaded(plan), before.definition
    written = parse_definition(parse_toml(text, path), str(path))
    definition = loaded.definition.model_copy(update={"interventions": written.interventions})
    line = replace(job.line, loaded=replace(loaded, definition=definition), definition=path)
    hashed = {job.run.store.relative(path): digest(editing.encoded(text, _content(path)))}
    source = replace(job.source, files={**job.source.files, **hashed})
    return replace(plan, job=replace(job, line=line, source=source))


def _value(job: Job, step: StepRunner, parallel_map: ParallelMap) -> Valued:
    with threadpool_limits(1, "blas"):  # As in a run, so that the two agree exactly.
        return value_job(job, step, parallel_map)


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def _is_stored(plan: PlannedRerun) -> bool:
    run = plan.job.run
    revisions = run.store.revisions(run.period, plan.before.line)
    return any(not one.damage and one.manifest.run == run.id for one in revisions)


def _telling(progress: OnStep | None) -> StepRunner:
    def step(name: str, function: Callable[..., T], /, *arguments: Any) -> T:
        if progress is not None:
            progress(name)
        return function(*arguments)

    return step
