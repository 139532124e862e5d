"""Adding and ending interventions in a definition's text. All else in it stays as written."""

import io
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array

from robot.claims.periods import Period
from robot.definition.interventions import Intervention
from robot.errors import DefinitionError

KEY = "intervention"
_LAST = ("from", "until", "reason")
_MARK = "\0"  # No TOML holds it.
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
    for one in added:
        pairs = {key: _inline(value) for key, value in as_table(one).items()}
        document = tomlkit.parse(text)
        if isinstance(listed := document.get(KEY), Array):
            listed.append(_inline(pairs))
            text = document.as_string()
        else:
            before = text.rstrip("\n") + "\n\n" if text.strip() else ""
            text = f"{before}[[{KEY}]]\n{tomlkit.dumps(pairs)}"
    return text


def with_ended(text: str, index: int, as_at: Period, reason: str) -> str:
    """It no longer applies at `as_at`, but an earlier valuation, made again, still sees it.

    One that no earlier valuation saw has no dates left, and is kept only as a comment.
    """
    document = tomlkit.parse(text)
    listed = document[KEY]
    assert isinstance(listed, AoT | Array)
    table, start = listed[index], Period.parse(str(listed[index]["from"]))
    why = "".join(letter if letter.isprintable() else " " for letter in reason)
    if start.end < as_at.end:
        until = tomlkit.string(str(max(_before(as_at), start, key=lambda period: period.end)))
        if isinstance(listed, AoT):  # An inline table can hold no comment.
            until.comment(f"Ended at {as_at}: {why}")
        table["until"] = until
        return document.as_string()
    heading = f"# Withdrawn at {as_at}: {why}\n"
    if isinstance(listed, Array):
        del listed[index]
        return (
            f"{document.as_string().rstrip()}\n{heading}# {' '.join(table.as_string().split())}\n"
        )
    # The table starts at the mark, and is as long as what the document loses with it.
    table.trivia.indent += _MARK
    before, _, after = document.as_string().partition(_MARK)
    del listed[index]
    removed = len(before + after) - len(document.as_string())
    rows = io.StringIO(after[:removed])
    kept = "".join(row if row[0] in "#\n" else f"# {row}" for row in rows)
    return before + heading + kept + after[removed:]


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
