"""Valuing one line again, as a new revision, and bringing the book's total up to date."""

from dataclasses import dataclass
from pathlib import Path

from robot.book.line_job import Job, Outcome, do_job
from robot.book.loading import open_book
from robot.book.run import BookRun, Request, finish, source_of
from robot.definition.loading import parse_read_options
from robot.errors import DefinitionError
from robot.readers.options import ReadOptions
from robot.running import ParallelMap, StepRunner, directly
from robot.store.catalogue import Store, members_of
from robot.store.provenance import user
from robot.store.revision import LineRevision, Revision
from robot.store.writing import Run


@dataclass(frozen=True)
class RerunRequest:
    """What is left as None is as it was for the line's last revision."""

    line: str
    reason: str
    out: Path
    as_at: str | None = None
    book: Path | None = None
    by: str | None = None
    replicates: int | None = None
    seed: int | None = None
    read_options: ReadOptions | None = None
    report: bool = True


@dataclass(frozen=True)
class Rerun:
    before: LineRevision
    total_before: Revision | None
    outcome: Outcome
    run: BookRun | None  # None if the line failed: nothing is then stored, and `before` stands.


def rerun_line(
    wanted: RerunRequest, step: StepRunner = directly, parallel_map: ParallelMap = map
) -> Rerun:
    store = Store(wanted.out.absolute())
    before = store.find(wanted.line, wanted.as_at)
    request = _as_before(wanted, store, before)
    (entry,) = open_book(request.book, before.period, [wanted.line], request.read_options, step)
    run = Run(store, before.period, before.manifest["book"], wanted.reason, wanted.by or user())
    total = store.total(run.period, run.book)
    job = Job(run, entry, source_of(entry, store, request.read_options), request.options)
    outcome = do_job(job, step, parallel_map)
    if outcome.error is not None:
        return Rerun(before, total, outcome, None)
    if total is None:  # The run was interrupted, so only the book itself knows all its lines.
        names = open_book(store.locate(before.manifest["book"]), before.period, [entry.name]).names
    else:
        names = list(dict.fromkeys([*members_of(total), entry.name]))
    return Rerun(before, total, outcome, finish(request, run, names, [outcome], step))


def _as_before(wanted: RerunRequest, store: Store, before: LineRevision) -> Request:
    manifest = before.manifest
    book, read_options = wanted.book, {}
    if book is None:
        book, read_options = store.locate(manifest["source"]), manifest["read_options"]
        if not book.exists():
            raise DefinitionError(
                f"{wanted.line} was valued from {book}, which is no longer there. "
                "Say where it is now with --book"
            )
    if wanted.read_options is not None:
        read_options = read_options | wanted.read_options.model_dump(exclude_none=True)
    return Request(
        book,
        wanted.out,
        replicates=manifest["replicates"] if wanted.replicates is None else wanted.replicates,
        seed=manifest["seed"] if wanted.seed is None else wanted.seed,
        horizon=manifest["horizon"],
        read_options=parse_read_options(read_options, str(before.folder)),
        report=wanted.report,
    )
