"""Valuing one line again, as a new revision, and bringing the book's total up to date."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from robot.book.line_job import Job, do_job
from robot.book.loading import open_book
from robot.book.run import BookRun, RunRequest, source_of, total_and_report
from robot.book.settings import book_settings
from robot.book.total import valued_lines
from robot.definition.loading import parse_read_options
from robot.errors import DefinitionError, StoreError
from robot.readers.options import ReadOptions
from robot.running import ParallelMap, StepRunner, directly
from robot.store.catalogue import Store
from robot.store.provenance import user
from robot.store.revision import LineRevision, TotalRevision
from robot.store.writing import Run
from robot.valuation.options import RunOptions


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
    total_before: TotalRevision | None
    run: BookRun  # If the line failed, nothing is stored and `before` stands.

    @property
    def after(self) -> LineRevision | None:
        """None if the line failed."""
        return next(self.run.revisions(), None)


def rerun_line(
    wanted: RerunRequest, step: StepRunner = directly, parallel_map: ParallelMap = map
) -> Rerun:
    store = Store(wanted.out.absolute())
    before = store.find(wanted.line, wanted.as_at)
    request = _as_before(wanted, store, before)
    (line,) = open_book(request.book, before.period, [wanted.line], request.read_options, step)
    run = Run(store, before.period, before.manifest.book, wanted.reason, wanted.by or user())
    total = store.total(run.period, run.book)
    whole = _whole_book(_located(store, before, run.book), request.book)
    if total is None:  # The run was interrupted, so only the book itself knows all its lines.
        names = open_book(whole, before.period, [line.name]).names
    else:
        names = list(dict.fromkeys([*total.summary().revisions, line.name]))
    settings = book_settings(whole, valued_lines(run, names))
    job = Job(run, line, source_of(line, store, request.read_options), request.options)
    outcome = do_job(job, step, parallel_map)
    if outcome.failure is not None:
        return Rerun(before, total, BookRun.unstored(run.period, store.root, [outcome.failure]))
    return Rerun(before, total, total_and_report(request, run, names, settings, [outcome], step))


def _whole_book(stored: Path, source: Path) -> Path:
    """Where the book is now, given where it was and where its line is now read from."""
    if source.is_dir():
        return source
    if stored.exists():
        return stored
    return source.parent if source.suffix.lower() == ".toml" else source


def _as_before(wanted: RerunRequest, store: Store, before: LineRevision) -> RunRequest:
    manifest = before.manifest
    book, read_options = wanted.book, dict[str, Any]()
    if book is None:
        book, read_options = _located(store, before, manifest.source), dict(manifest.read_options)
        if not book.exists():
            raise DefinitionError(
                f"{wanted.line} was valued from {book}, which is no longer there. "
                "Say where it is now with --book"
            )
    if wanted.read_options is not None:
        read_options = read_options | wanted.read_options.model_dump(exclude_none=True)
    return RunRequest(
        book,
        wanted.out,
        options=RunOptions(
            manifest.replicates_asked if wanted.replicates is None else wanted.replicates,
            manifest.seed if wanted.seed is None else wanted.seed,
            manifest.horizon,
        ),
        read_options=parse_read_options(read_options, str(before.folder)),
        report=wanted.report,
    )


def _located(store: Store, before: LineRevision, path: str | None) -> Path:
    if path is None:
        raise StoreError("it does not say which files it was valued from", before.folder)
    return store.locate(path)
