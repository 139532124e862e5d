"""Interventions as they are typed: `break period=2026Q2 size=0.25`."""

import tomllib
from collections.abc import Sequence
from typing import Any

from robot.errors import DefinitionError

_TEXT_KEYS = ("segment", "reason")  # Never numbers, whatever they look like.
_FORM = "write a kind and then its keys, as in: break period=2026Q2 size=0.25"


def intervention_tables(words: Sequence[str]) -> list[dict[str, Any]]:
    """A word with no `=` is a kind, and starts a table. Dotted keys are as in a definition."""
    tables: list[dict[str, Any]] = []
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            tables.append({"kind": word})
            continue
        if not tables:
            raise DefinitionError(_FORM, word)
        table, (*outer, last) = tables[-1], key.strip().split(".")
        for name in outer:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise DefinitionError(f"`{name}` is given twice", word)
        if last in table:
            raise DefinitionError(f"`{key}` is given twice", word)
        table[last] = text if key in _TEXT_KEYS else _value(text)
    return tables


def _value(text: str) -> object:
    """As in TOML, but a word needs no quotation marks, even in a list."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.startswith("[") and text.endswith("]") and text.count("[") == 1:
            return [_value(entry.strip()) for entry in text[1:-1].split(",")]
        return text
