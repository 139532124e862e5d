"""Results as JSON documents, and back. Everywhere else a result is a frozen dataclass.

A field's key is its name, unless its metadata is `keyed(...)`. A field that is added after a
release needs a default, so that what was stored without it still opens.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from robot.errors import StoreError

if TYPE_CHECKING:
    from pydantic import TypeAdapter

T = TypeVar("T")

# Metadata of a field whose key is left out of the document, where its value is None.
ABSENT_IF_NONE = {"absent_if_none": True}


def keyed(key: str) -> dict[str, str]:
    """Metadata of a field whose key cannot be its name, such as `from`."""
    return {"alias": key}  # As pydantic reads it.


def to_document(value: object) -> Any:
    """A copy made of dictionaries, lists, strings, numbers and None."""
    if is_dataclass(value):
        return {
            one.metadata.get("alias", one.name): to_document(content)
            for one in fields(value)
            if (content := getattr(value, one.name)) is not None
            or not one.metadata.get("absent_if_none")
        }
    if isinstance(value, Mapping):
        return {to_document(key): to_document(content) for key, content in value.items()}
    if isinstance(value, list | tuple):
        return [to_document(content) for content in value]
    if isinstance(value, Enum):
        return value.value
    return value.tolist() if hasattr(value, "tolist") else value  # A numpy number or array.


def from_document(kind: type[T], document: object, place: object) -> T:
    """A stored document as its type. `place` is the file to name if it is damaged."""
    from pydantic import ValidationError

    try:
        found: T = _adapter(kind).validate_python(document)  # type: ignore[arg-type]
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        if first["type"] == "missing":
            raise StoreError(f"it is damaged: it has no {key!r}", place) from error
        cause = f"{key}: {first['msg']}" if key else first["msg"]
        raise StoreError(f"it is damaged: {cause}", place) from error
    return found


@cache
def _adapter(kind: type[T]) -> "TypeAdapter[T]":
    from pydantic import TypeAdapter  # Only here, so that `--help` does not wait for it.

    return TypeAdapter(kind)
