"""Adding and ending interventions in a definition's text. All else in it stays as written."""

import os
import shutil
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.items import AoT, Array

from robot.claims.periods import Period
from robot.definition.interventions import Intervention
from robot.errors import DefinitionError

KEY = "intervention"
_LAST = ("from", "until", "reason")
_MARK = "\0"  # No TOML holds it.
_LAYOUT = f"the definition cannot be edited as it is laid out. Head each intervention [[{KEY}]]"
_PREFACE = "# Whatever is not given here is chosen from the data at each valuation.\n"


def minimal_text(line: str, data: Mapping[str, Any]) -> str:
    """A definition that says where a line's claims are and how to read them, and no more."""
    return _PREFACE + tomlkit.dumps({"name": line, "data": data})


def as_table(one: Intervention) -> dict[str, Any]:
    """The keys that a person would write, in the order in which they would."""
    given = one.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
    last = {key: given.pop(key) for key in _LAST if key in given}
    return {"kind": one.kind, **given, **last}


def with_added(text: str, added: Sequence[Intervention]) -> str:
    for table in map(as_table, added):
        pairs = {key: _inline(value) for key, value in table.items()}
        document = tomlkit.parse(text)
        if isinstance(listed := document.get(KEY), Array):
            listed.append(_inline(pairs))
            edited = document.as_string()
        else:
            before = text.rstrip("\n") + "\n\n" if text.strip() else ""
            edited = f"{before}[[{KEY}]]\n{tomlkit.dumps(pairs)}"
        text = _checked(text, edited, [*tomllib.loads(text).get(KEY, []), table])
    return text


def with_ended(text: str, index: int, as_at: Period, reason: str) -> str:
    """It no longer applies at `as_at`, but an earlier valuation, made again, still sees it.

    One that no earlier valuation saw has no dates left, and is kept only as a comment.
    """
    document, tables = tomlkit.parse(text), tomllib.loads(text).get(KEY, [])
    if not isinstance(listed := document.get(KEY), AoT | Array):
        raise DefinitionError(_LAYOUT)
    start = Period.parse(str(tables[index].get("from", tables[index].get("applies_from"))))
    why = "".join(letter if letter.isprintable() else " " for letter in reason)
    if start.end >= as_at.end:
        del tables[index]
        heading = f"# Withdrawn at {as_at}: {why}\n"
        return _checked(text, _commented_out(document, listed, index, heading), tables)
    tables[index]["until"] = str(max(_before(as_at), start, key=lambda period: period.end))
    until = tomlkit.string(tables[index]["until"])
    if isinstance(listed, AoT):  # An inline table can hold no comment.
        until.comment(f"Ended at {as_at}: {why}")
    listed[index]["until"] = until
    return _checked(text, document.as_string(), tables)


def _commented_out(document: TOMLDocument, listed: AoT | Array, index: int, heading: str) -> str:
    table = listed[index]
    if isinstance(listed, Array):
        del listed[index]
        written = " ".join(table.as_string().split())
        return f"{document.as_string().rstrip()}\n{heading}# {written}\n"
    table.trivia.indent += _MARK
    before, _, after = document.as_string().partition(_MARK)
    rows, own = after.split("\n"), 1 + len(table.as_string().removesuffix("\n").split("\n"))
    rows[:own] = [row if row[:1] in ("", "#") else f"# {row}" for row in rows[:own]]
    return before + heading + "\n".join(rows)


def _checked(text: str, edited: str, tables: list[dict[str, Any]]) -> str:
    """TOML has many layouts, and a key that strayed into another table would change the reserve."""
    with suppress(ValueError):
        found = tomllib.loads(edited)
        same = {KEY: []} | found == tomllib.loads(text) | {KEY: tables}
        if same and f"{KEY}s" not in found:  # The field's own name is read too, and would be lost.
            return edited
    raise DefinitionError(_LAYOUT)


def _before(period: Period) -> Period:
    if period.month:
        return Period.month_ending(period.end - 1)
    if period.quarter:
        return Period.quarter_ending(period.end - period.months)
    return Period(period.year - 1)


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(entry) for key, entry in value.items()})
    return table


def encoded(text: str, like: bytes | None) -> bytes:
    """As UTF-8, which TOML asks for, with the line ends that the file had."""
    return (text.replace("\n", "\r\n") if like and b"\r\n" in like else text).encode()


def replace_file(path: Path, content: bytes | None) -> None:
    """A reader finds all of the old content or all of the new. None removes the file."""
    path = path.resolve()  # A link goes on leading to it.
    if content is None:
        path.unlink(missing_ok=True)
        return
    if path.exists() and not os.access(path, os.W_OK):
        raise DefinitionError("it is read-only", path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise DefinitionError(f"it cannot be written: {error.strerror}", path) from error
    finally:
        draft.unlink(missing_ok=True)
