"""The lines of a data file that is named by itself, each with its own definition if it has one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from robot.claims.experience import Claims
from robot.definition.beside import Neighbour, neighbours
from robot.definition.loading import Line, chosen_line, completed, overridden, read_options_of
from robot.definition.settings import Definition
from robot.errors import DataError, DefinitionError, RobotError
from robot.flags import Code, Flag
from robot.readers.options import ReadOptions
from robot.readers.reading import Reading, read_lines
from robot.readers.summarising import as_valued
from robot.running import StepRunner, directly
from robot.store.layout import safe_name

Readings = Mapping[str, Reading | DataError]


@dataclass(frozen=True)
class BareLine:
    name: str
    loaded: Line | RobotError
    definition: Path | None


def bare_lines(
    data: Path, options: ReadOptions, step: StepRunner, defined: bool = True
) -> Iterator[BareLine]:
    """A line keeps the name that the file gives it. Without `defined`, none has a definition."""
    beside = list(neighbours(data)) if defined else []
    known: dict[str, Readings] = {}

    def read(asked: ReadOptions) -> Readings:
        if (key := asked.model_dump_json()) not in known:
            known[key] = step(f"load {data.name}", read_lines, data, asked)
        return known[key]

    try:
        readings = read(options)
    except DataError:
        if (own := _how_to_read(beside, options)) is None:
            raise
        options, readings = own, read(own)
    plain = Definition.model_validate({"data": options.model_dump(exclude_none=True)})
    for name in readings:
        about = [one for one in beside if one.reads(name, readings)]
        used = _own(about, name, data, options, len(readings) == 1)
        try:
            if used is None:
                line = completed(name, plain, readings[name], data.parent)
            elif isinstance(used.definition, DefinitionError):
                raise used.definition
            else:
                definition = overridden(used.definition, options)
                found = read(read_options_of(definition, used.path))
                absent = DataError(f"read as it says, {data.name} has no line {name!r}", used.path)
                line = completed(name, definition, found.get(name, absent), data.parent)
        except RobotError as error:
            yield BareLine(name, error, used.path if used else None)
            continue
        others = [one for one in about if one is not used and not _anothers(one, name, readings)]
        for one in others:
            line = _told(line, f"{one.path.name} not used", _not_used(one, name, options, used))
        if used:
            line = _told(line, f"settings from {used.path.name}")
        yield BareLine(name, line, used.path if used else None)


def bare_line(data: Path, wanted: str | None) -> Line:
    lines = {one.name: one.loaded for one in bare_lines(data, ReadOptions(), directly)}
    if isinstance(line := lines[chosen_line(lines, wanted)], RobotError):
        raise line
    return line


def in_place_of_its_own(line: Line, data: Path) -> Line:
    """A line that was given its settings, with word of any interventions that they displace."""
    passed = [
        one
        for one in neighbours(data)
        if isinstance(own := one.definition, Definition)
        and any(made not in line.definition.interventions for made in own.interventions)
        and own.data.line in (None, line.name, line.definition.data.line)
    ]
    for one in passed:
        line = _told(line, f"{one.path.name} not used", _flag(one, "settings were given", True))
    return line


def _told(line: Line, note: str, *flags: Flag) -> Line:
    """The note joins the sentence on how the data was read."""
    claims, facts = line.reading.claims.with_flags(*flags), line.reading.summary
    summary = as_valued(replace(facts, notes=(*facts.notes, note)), claims)
    return replace(line, reading=replace(line.reading, claims=claims, summary=summary))


def left_behind(earlier: Definition, at: str, now: Claims) -> Iterator[Flag]:
    """For a line with no definition, whose valuation `at` a date had one: a new extract, say."""
    if lost := [one.reason for one in earlier.interventions if one.applies_at(now.as_at)]:
        yield Flag(
            Code.DEFINITION_NOT_USED,
            "review",
            f"No definition was found for this data, so the interventions of the valuation at {at} "
            f"were not used: {'; '.join(lost).rstrip('.')}.",
            "Put the line's definition beside the data, with this file's name as `file` under "
            "[data]. If they no longer apply, accept the line.",
        )


def file_names(data: Path, line: str, alone: bool) -> list[str]:
    """What a line's definition is called, and what if that name is taken."""
    stem = data.stem if alone else safe_name(line)
    return [f"{stem}.toml", f"{data.stem}-{safe_name(line)}.toml"]


def _how_to_read(beside: Sequence[Neighbour], options: ReadOptions) -> ReadOptions | None:
    """For a file that cannot be read as it stands: what all its definitions say."""
    said = [
        read_options_of(overridden(one.definition, options), one.path)
        for one in beside
        if isinstance(one.definition, Definition) and not one.contradiction(options)
    ]
    return said[0] if said and all(one == said[0] for one in said) else None


def _own(
    about: Sequence[Neighbour], line: str, data: Path, options: ReadOptions, alone: bool
) -> Neighbour | None:
    """The definition of the line's own name. One of another name is a variant, or another line."""
    fitting = [one for one in about if not one.contradiction(options)]
    names = file_names(data, line, alone)
    by_file = [one for name in names for one in fitting if one.path.name == name]
    by_name = [one for one in fitting if one.name == line]
    return next(iter(by_file), by_name[0] if len(by_name) == 1 else None)


def _anothers(one: Neighbour, line: str, lines: Readings) -> bool:
    """A definition at fault does not say which line it is about, but its file's name may."""
    if isinstance(one.definition, Definition):
        return False
    return any(one.path.stem in (other, safe_name(other)) for other in lines if other != line)


def _not_used(one: Neighbour, line: str, options: ReadOptions, used: Neighbour | None) -> Flag:
    if isinstance(one.definition, DefinitionError):
        return _flag(one, one.definition.cause.rstrip("."), used is None)
    why = "another has the same name" if one.name == line else f"it defines the line {one.name!r}"
    if key := one.contradiction(options):
        why = f"it reads the file with another `{key}`"
    return _flag(one, why, used is None and bool(one.definition.interventions))


def _flag(one: Neighbour, why: str, for_review: bool) -> Flag:
    has_any = isinstance(one.definition, DefinitionError) or one.definition.interventions
    nor = ", nor any intervention in it" if has_any else ""
    return Flag(
        Code.DEFINITION_NOT_USED,
        "review" if for_review else "note",
        f"{one.path.name} lies beside the data but was not used{nor}: {why}.",
        f"To use it, name {one.path.name} in place of the data file.",
    )
