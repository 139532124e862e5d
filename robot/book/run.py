"""A run of a book: read it, have an engine value its lines, then total and report them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from robot.book.failures import explain
from robot.book.line_job import Job, Outcome
from robot.book.loading import Book, Entry, open_book
from robot.book.total import members, total_of, update_total
from robot.claims.periods import Period
from robot.errors import StoreError
from robot.limits import MIN_REPLICATES
from robot.numerals import count
from robot.readers.options import ReadOptions
from robot.running import Progress, StepRunner, directly, silently
from robot.store.catalogue import Store, members_of
from robot.store.layout import STAGING
from robot.store.records import clear_abandoned
from robot.store.revision import LineRevision
from robot.store.writing import Run, Source, write_failure
from robot.valuation.inputs import check_options

# Given the jobs and how many there are, it yields their outcomes in any order.
Engine = Callable[[Iterable[Job], int], Iterator[Outcome]]


@dataclass(frozen=True)
class Request:
    book: Path
    out: Path
    as_at: str | None = None
    lines: tuple[str, ...] = ()
    replicates: int = 1000
    seed: int = 0
    horizon: int | None = None
    read_options: ReadOptions = field(default_factory=ReadOptions)
    report: bool = True

    def __post_init__(self) -> None:
        check_options(self.replicates, self.seed, self.horizon)
        if self.as_at is not None:
            Period.parse(self.as_at)

    @property
    def options(self) -> dict[str, Any]:
        return {"replicates": self.replicates, "seed": self.seed, "horizon": self.horizon}


@dataclass(frozen=True)
class BookRun:
    store: Store
    period: str | None  # None if no line could be read.
    outcomes: list[Outcome]  # In the book's order.
    total: dict[str, Any]
    report: Path | None = None
    problems: tuple[str, ...] = ()  # What went wrong after the lines were valued.

    @classmethod
    def unstored(cls, period: str | None, out: Path, failures: list[Outcome]) -> "BookRun":
        errors = {outcome.line: outcome.error or "" for outcome in failures}
        return cls(Store(out), period, failures, total_of(errors, MIN_REPLICATES, 0, None).summary)

    @property
    def failed(self) -> bool:
        return bool(self.problems) or any(outcome.error for outcome in self.outcomes)

    @property
    def stored(self) -> bool:
        return any(outcome.revision for outcome in self.outcomes)

    def revision(self, outcome: Outcome) -> LineRevision | None:
        """The stored valuation, unless the line failed."""
        if outcome.error or outcome.revision is None or self.period is None:
            return None
        return self.store.revision(self.period, outcome.line, outcome.revision)

    def revisions(self) -> Iterator[LineRevision]:
        return filter(None, map(self.revision, self.outcomes))

    def summary(self, outcome: Outcome) -> dict[str, Any]:
        revision = self.revision(outcome)
        return outcome.failure if revision is None else revision.summary()


def run_book(
    request: Request, engine: Engine, step: StepRunner = directly, progress: Progress = silently
) -> BookRun:
    book = open_book(request.book, request.as_at, request.lines, request.read_options, step)
    store = Store(request.out.absolute())
    if book.as_at is None:
        return BookRun.unstored(None, store.root, [Outcome(e.name, error=e.error) for e in book])
    _make_ready(store)
    run, names = _place_in_store(store, book, str(book.as_at))
    outcomes = _value_lines(request, book, run, engine, progress)
    if run.period not in store.periods():
        # No line could be valued. Stored, a mistyped --as-at would be the latest date for ever.
        return BookRun.unstored(run.period, store.root, list(outcomes.values()))
    if any(outcome.error for outcome in outcomes.values()):
        for entry in book:
            if outcomes[entry.name].error:
                outcomes[entry.name] = _record_failure(run, entry, outcomes[entry.name], request)
    return finish(request, run, names, list(outcomes.values()), step)


def finish(
    request: Request, run: Run, names: list[str], outcomes: list[Outcome], step: StepRunner
) -> BookRun:
    """Bring the book's total and its report up to date. The lines are safe whatever happens."""
    own = {outcome.line: outcome.revision or outcome.error or "" for outcome in outcomes}
    try:
        total = step("total", update_total, run, names, own, request.options)
    except OSError as error:
        total = total_of(members(run, names, own), **request.options)
        problem = f"The book's total was not stored: {explain(error)}"
        return BookRun(run.store, run.period, outcomes, total.summary, problems=(problem,))
    done = BookRun(run.store, run.period, outcomes, total.summary)
    if not request.report:
        return done
    try:
        return replace(done, report=step("report", draw, run.store, run.period))
    except Exception as error:  # noqa: BLE001 - the figures are stored, and should still be shown.
        return replace(done, problems=(f"The report was not drawn: {explain(error)}",))


def draw(store: Store, period: str) -> Path:
    from robot.report.drawing import draw_report

    return draw_report(store, period)


def source_of(entry: Entry, store: Store, options: ReadOptions) -> Source:
    return Source(
        store.relative(entry.path),
        options.model_dump(exclude_none=True),
        asdict(entry.line.reading.summary) if entry.line else None,
        {store.relative(path): digest for path, digest in entry.hashes.items()},
    )


def _make_ready(store: Store) -> None:
    try:
        (store.root / STAGING).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"{store.root}: nothing can be stored there: {error.strerror}") from error
    clear_abandoned(store.root)


def _place_in_store(store: Store, book: Book, period: str) -> tuple[Run, list[str]]:
    """The run, and the lines of its total. One definition of a book already run is part of it."""
    folder = store.relative(book.path.parent)
    if book.path.suffix.lower() == ".toml" and (whole := store.total(period, folder)):
        return Run(store, period, folder), list(dict.fromkeys([*members_of(whole), *book.names]))
    return Run(store, period, store.relative(book.path)), book.names


def _value_lines(
    request: Request, book: Book, run: Run, engine: Engine, progress: Progress
) -> dict[str, Outcome]:
    finished = _last_finished(run)
    jobs = (
        Job(
            run,
            entry,
            source_of(entry, run.store, request.read_options),
            request.options,
            finished.get(entry.name) or 0,
        )
        for entry in book
    )
    outcomes = {}
    with progress(f"Valuing {count(len(book), 'line')} as at {run.period}", len(book)) as advance:
        for outcome in engine(jobs, len(book)):
            outcomes[outcome.line] = outcome
            advance()
    return {name: outcomes[name] for name in book.names if name in outcomes}


def _last_finished(run: Run) -> dict[str, int | None]:
    """The revisions in the book's last complete total. Any later one is from an unfinished run."""
    for total in reversed(run.store.totals(run.period)):
        if total.manifest["book"] == run.book and total.manifest["complete"]:
            return members_of(total)
    return {}


def _record_failure(run: Run, entry: Entry, outcome: Outcome, request: Request) -> Outcome:
    source = source_of(entry, run.store, request.read_options)
    try:
        stored = write_failure(run, outcome.line, outcome.error or "", source, request.options)
    except OSError:
        return replace(outcome, error=f"{outcome.error}. This failure could not be stored")
    # A worker that died may have stored its line first.
    return Outcome(outcome.line, stored.number, stored.manifest["error"])
