"""Validation errors in a user's words, with the nearest key for a misspelt one."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from robot.readers.problems import as_cause

Location = Sequence[int | str]


def describe(error: ValidationError, root: type[BaseModel]) -> str:
    problems = [_problem(details, root) for details in error.errors(include_url=False)]
    return as_cause(list(dict.fromkeys(problems)))


def _problem(details: ErrorDetails, root: type[BaseModel]) -> str:
    location, kind = details["loc"], details["type"]
    key = _dotted(_walk(location, root)[1])
    if kind == "extra_forbidden":
        return f"unknown key `{key}`{_suggestion(location, root)}"
    if kind == "missing":
        return f"`{key}` is missing"
    if kind == "union_tag_not_found":
        return f"`{key}.kind` is missing"
    if kind == "value_error":
        return f"`{key}`: {details['msg'].removeprefix('Value error, ')}"
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"`{key or 'the definition'}` should be a table of keys and values"
    if kind == "union_tag_invalid":
        return f"`{key}.kind` should be one of {details['ctx']['expected_tags']}"
    wanted = details["msg"].removeprefix("Input ")
    if "[key]" in location:
        return f"unknown key `{key}`: it {wanted}"
    if wanted == details["msg"]:
        return f"`{key}`: {wanted}"
    return f"`{key}` {wanted}, not {details['input']!r:.60}"


def _dotted(location: Location) -> str:
    """Entries of a list are counted from 1."""
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location]
    if ".[key]" in parts:
        parts = parts[: parts.index(".[key]")]
    return "".join(parts).removeprefix(".")


def _walk(location: Location, root: type[BaseModel]) -> tuple[list[type[BaseModel]], Location]:
    """The tables at a location, and the location without the kinds that tell tables apart."""
    tables, path = [root], []
    for part in location:
        if tagged := [table for table in tables if len(tables) > 1 and _is_kind(table, part)]:
            tables = tagged
            continue
        keys = {key: inner for table in tables for key, inner in _keys(table).items()}
        tables = keys.get(str(part), tables)
        path.append(part)
    return tables, path


def _suggestion(location: Location, root: type[BaseModel]) -> str:
    tables, _ = _walk(location[:-1], root)
    key = str(location[-1])
    known = list(dict.fromkeys(name for table in tables for name in _keys(table)))
    homes = [name for name, inner in _keys(root).items() if any(key in _keys(t) for t in inner)]
    if homes and homes[0] != location[0]:
        return f": it belongs under [{homes[0]}]"
    if nearest := get_close_matches(key.lower(), known, n=1):
        return f": did you mean `{nearest[0]}`?"
    return f": the keys here are {', '.join(known)}"


def _is_kind(table: type[BaseModel], tag: int | str) -> bool:
    kind = table.model_fields.get("kind")
    return kind is not None and tag in get_args(kind.annotation)


def _keys(table: type[BaseModel]) -> dict[str, list[type[BaseModel]]]:
    """A table's keys, each with the tables that it can hold."""
    return {
        field.alias or name: list(_tables(field.annotation))
        for name, field in table.model_fields.items()
    }


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables(argument)
