"""Writing and reading a record: a numbered folder with a manifest, which never changes.

A record is written whole under `.staging` and then renamed into place. A rename is atomic, and
fails if the number is taken, so there is no lock to go stale and nothing is ever half visible.
"""

import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from robot.documents import from_document, to_document
from robot.errors import NewerFormatError, StoreError
from robot.store.layout import FORMAT, MANIFEST, STAGING, digest, entries, number_of, numbered
from robot.store.manifests import Manifest

M = TypeVar("M", bound=Manifest)

ABANDONED_AFTER = 24 * 3600  # Seconds. A write takes a moment, so this one's process is dead.


def new_id() -> str:
    return uuid.uuid4().hex


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def to_json(value: object, *, canonical: bool = False, indent: int | None = None) -> bytes:
    """`canonical` is the spelling to hash."""
    try:
        text = json.dumps(to_document(value), allow_nan=False, sort_keys=canonical, indent=indent)
    except ValueError as error:
        raise StoreError("the result holds a figure that is not a finite number") from error
    return text.encode() + b"\n"


def new_manifest(period: str, run: str, by: str, files: Mapping[str, bytes]) -> Manifest:
    """The part that every kind of manifest has, for a record of these files made now."""
    return Manifest(
        format=FORMAT,
        created=now(),
        period=period,
        run=run,
        by=by,
        files={name: digest(content) for name, content in files.items()},
    )


def publish(
    root: Path, parent: Path, prefix: str, manifest: Manifest, files: Mapping[str, bytes]
) -> Path:
    """Add the next record to `parent`, unless one with the manifest's `run` is already there."""
    readable = to_json(manifest, indent=1)
    staged = root / STAGING / new_id()
    try:
        staged.mkdir(parents=True)
        contents = {
            staged / name: content for name, content in {**files, MANIFEST: readable}.items()
        }
        with ThreadPoolExecutor(len(contents)) as pool:  # The disk then flushes them all at once.
            list(pool.map(_write, contents, contents.values()))
        _flush_folder(staged)
        parent.mkdir(parents=True, exist_ok=True)
        return _take_next_number(staged, parent, prefix, manifest.run)
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _take_next_number(staged: Path, parent: Path, prefix: str, run: str) -> Path:
    while True:
        existing = numbered(parent, prefix)
        for folder in existing:
            # A damaged record is not ours, and must not block a new one.
            with suppress(StoreError):
                if read_manifest(Manifest, folder).run == run:
                    return folder
        target = parent / f"{prefix}{number_of(existing[-1]) + 1 if existing else 1:03d}"
        try:
            staged.rename(target)
        except OSError:
            if not target.exists():
                raise
        else:
            _flush_folder(parent)
            return target


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network drives cannot, and order writes anyway.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def clear_abandoned(root: Path) -> None:
    """Remove what killed runs left in staging."""
    for folder in entries(root / STAGING):
        with suppress(FileNotFoundError):  # Another run has just moved it into place.
            if time.time() - folder.stat().st_mtime > ABANDONED_AFTER:
                shutil.rmtree(folder, ignore_errors=True)


def read_manifest(kind: type[M], folder: Path) -> M:
    return from_document(kind, manifest_document(folder), folder / MANIFEST)


def manifest_document(folder: Path) -> dict[str, Any]:
    """A manifest's JSON, in a format that this release can read."""
    path = folder / MANIFEST
    try:
        document = json.loads(read_file(path))
    except (ValueError, RecursionError) as error:
        raise StoreError("it is damaged: it is empty, cut short or not JSON", path) from error
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise StoreError("it is damaged: it does not state its format", path)
    if document["format"] > FORMAT:
        raise NewerFormatError(
            f"it is in format {document['format']}, and this release reads up to format "
            f"{FORMAT}. Upgrade reserving-robot to open it",
            path,
        )
    return document


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError) as error:
        raise StoreError("it is missing from the store", path) from error
    except OSError as error:
        raise StoreError(f"it cannot be read: {error.strerror}", path) from error


def damage_in(read: Callable[[], object]) -> StoreError | None:
    """What stops a record from being read, if anything does."""
    try:
        read()
    except NewerFormatError:
        raise
    except StoreError as error:
        return error
    return None


def sound_manifests(kind: type[M], parent: Path, prefix: str) -> list[M]:
    """Those of a folder's records that can be read, oldest first."""
    readers = [partial(read_manifest, kind, folder) for folder in numbered(parent, prefix)]
    return [read() for read in readers if damage_in(read) is None]
