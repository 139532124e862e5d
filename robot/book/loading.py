"""A book: a folder of line definitions, one definition, or a data file with no settings."""

import pickle
import tempfile
import weakref
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from robot.book.failures import explain
from robot.claims.checks import with_checks
from robot.claims.experience import Claims
from robot.claims.periods import Period
from robot.definition.loading import Line, line_name, load_definition, load_line
from robot.definition.settings import Definition
from robot.errors import DataError, DefinitionError, RobotError
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines
from robot.running import StepRunner, directly
from robot.store.provenance import file_digest
from robot.valuation.inputs import Inputs

IN_MEMORY = 16 * 2**20  # Bytes. A larger book waits in a temporary file, so that memory stays flat.


@dataclass(frozen=True)
class Entry:
    """A line of a book, or why it could not be read."""

    name: str
    path: Path  # Its definition, or its bare data file.
    line: Line | None = None
    error: str | None = None
    hashes: Mapping[Path, str] = field(default_factory=dict)  # Of each file read.

    def inputs(
        self,
        as_at: Period | None,
        replicates: int = 1000,
        seed: int = 0,
        horizon: int | None = None,
    ) -> Inputs:
        """Cut to the valuation date, and checked. Raises the line's error if it has one."""
        if self.line is None:
            raise DataError(self.error or "")
        claims = self.line.reading.claims
        claims = with_checks(claims if as_at is None else claims.at(as_at))
        return Inputs(
            claims, self.line.definition, self.line.yield_curve, replicates, seed, horizon
        )


class Book:
    """The chosen lines, read once and then given one at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.as_at: Period | None = None  # None only if no line could be read.
        self.names: list[str] = []  # Every line of the book, chosen or not.
        self._places: dict[str, int] = {}
        self._spool = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._spool.close)

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Entry]:
        for place in self._places.values():
            self._spool.seek(place)
            yield pickle.load(self._spool)

    def _keep(self, entry: Entry) -> None:
        self._places[entry.name] = self._spool.seek(0, 2)
        pickle.dump(entry, self._spool)


def open_book(
    path: Path,
    as_at: str | None = None,
    lines: Sequence[str] | None = None,
    read_options: ReadOptions | None = None,
    step: StepRunner = directly,
) -> Book:
    """Read a book. A line that cannot be read is kept, with its error."""
    date = None if as_at is None else Period.parse(as_at)
    chosen = set(lines or ())
    # The other lines are read only for what they say of the valuation date.
    needed = chosen if date is not None and date.quarter else set()
    book, paths = Book(path), dict[str, Path]()
    newest: tuple[int, bool, Period] | None = None
    quarterly = False
    for entry in _read(path, read_options or ReadOptions(), needed, step):
        if entry.name in paths:
            clash = f"{paths[entry.name]} and {entry.path} both define the line {entry.name!r}"
            entry = Entry(entry.name, entry.path, error=clash)
        paths[entry.name] = entry.path
        if not chosen or entry.name in chosen:
            book._keep(entry)
        if entry.line is not None:
            claims = entry.line.reading.claims
            newest = max(filter(None, (newest, _date_of(claims))), key=lambda found: found[:2])
            quarterly |= claims.grid.period(claims.latest).quarter is not None
    book.names = list(paths)
    for name in sorted(chosen - set(paths)):
        nearest = ", ".join(get_close_matches(name, book.names, n=5, cutoff=0))
        raise DefinitionError(f"{path}: it has no line {name!r}. The nearest names are: {nearest}")
    if date is None:
        book.as_at = newest[2] if newest else None
    else:
        book.as_at = Period(date.year, 4) if quarterly and not date.quarter else date
    return book


def must_exist(path: Path) -> None:
    if not path.exists():
        raise DefinitionError(
            f"{path}: there is no such file or folder. Name a book, or write one to try with "
            "`reserving-robot example DIR`"
        )


def _date_of(claims: Claims) -> tuple[int, bool, Period]:
    """Ranked by the month in which the data ends, since a financial year ends before its name."""
    month = claims.grid.end(claims.latest) - claims.months_to_run
    return month if claims.grid.dated else claims.latest, bool(claims.as_at.quarter), claims.as_at


def _read(
    path: Path, options: ReadOptions, needed: Collection[str], step: StepRunner
) -> Iterator[Entry]:
    must_exist(path)
    if path.is_dir():
        for definition in _definitions_in(path):
            yield _defined_line(definition, options, needed, step)
    elif path.suffix.lower() == ".toml":
        yield _defined_line(path, options, needed, step)
    else:
        yield from _bare_lines(path, options, step)


def _bare_lines(path: Path, options: ReadOptions, step: StepRunner) -> Iterator[Entry]:
    definition = Definition.model_validate({"data": options.model_dump(exclude_none=True)})
    hash_of = cache(file_digest)  # One file may hold thousands of lines.
    for name, reading in step(f"load {path.name}", read_lines, path, options).items():
        if isinstance(reading, RobotError):
            yield Entry(name, path, error=str(reading))
        else:
            hashes = {file: hash_of(file) for file in reading.files}
            yield Entry(name, path, Line(name, definition, reading, None), hashes=hashes)


def _definitions_in(folder: Path) -> list[Path]:
    found = [
        path
        for path in folder.iterdir()
        if path.suffix.lower() == ".toml" and not path.name.startswith(".") and not path.is_dir()
    ]
    if not found:
        raise DefinitionError(
            f"{folder}: it holds no line definition (*.toml). Name a data file, or write a "
            "definition for one with `reserving-robot init DATA`"
        )
    return sorted(found, key=lambda path: path.name)


def _defined_line(
    path: Path, options: ReadOptions, needed: Collection[str], step: StepRunner
) -> Entry:
    name = path.stem

    def load() -> Entry:
        nonlocal name
        definition = load_definition(path)
        name = line_name(path, definition)
        if needed and name not in needed:
            return Entry(name, path, error="it was not read")
        line = load_line(path, definition, options)
        hashes = {file: file_digest(file) for file in (path, *line.reading.files)}
        return Entry(name, path, line, hashes=hashes)

    try:
        return step(f"load {path.stem}", load)
    except Exception as error:  # noqa: BLE001 - one bad line never stops the others.
        return Entry(name, path, error=explain(error))
