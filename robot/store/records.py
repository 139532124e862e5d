"""Writing and reading a record: a numbered folder with a manifest, which never changes.

A record is written whole under `.staging` and then renamed into place. A rename is atomic, and
fails if the number is taken, so there is no lock to go stale and nothing is ever half visible.
"""

import json
import os
import shutil
import time
import uuid
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from robot.errors import StoreError
from robot.store.layout import FORMAT, MANIFEST, STAGING, digest, entries, number_of, numbered

ABANDONED_AFTER = 24 * 3600  # Seconds. A write takes a moment, so this one's process is dead.


def new_id() -> str:
    return uuid.uuid4().hex


def to_json(document: object, *, canonical: bool = False) -> bytes:
    """`canonical` is the spelling to hash."""
    try:
        text = json.dumps(document, allow_nan=False, sort_keys=canonical, default=_plain)
    except ValueError as error:
        raise StoreError("the result holds a figure that is not a finite number") from error
    return text.encode() + b"\n"


def _plain(value: Any) -> Any:
    return value.tolist()  # A numpy number or array.


def publish(
    root: Path, parent: Path, prefix: str, manifest: Mapping[str, Any], files: Mapping[str, bytes]
) -> Path:
    """Add the next record to `parent`, unless one with the manifest's `run` is already there."""
    stamped = {
        "format": FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="microseconds"),
        **manifest,
        "files": {name: digest(content) for name, content in files.items()},
    }
    readable = json.dumps(json.loads(to_json(stamped)), indent=1).encode() + b"\n"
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
        return _take_next_number(staged, parent, prefix, manifest["run"])
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def _take_next_number(staged: Path, parent: Path, prefix: str, run: str) -> Path:
    while True:
        existing = numbered(parent, prefix)
        for folder in existing:
            with suppress(
                StoreError
            ):  # A damaged record is not ours, and must not block a new one.
                if read_manifest(folder)["run"] == run:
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


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(read_file(path))
    except ValueError as error:
        raise StoreError(f"{path}: it is damaged: {error}") from error
    if not isinstance(manifest, dict) or not isinstance(manifest.get("format"), int):
        raise StoreError(f"{path}: it is damaged: it does not state its format")
    if manifest["format"] > FORMAT:
        raise StoreError(
            f"{path}: it is in format {manifest['format']}, and this release reads up to format "
            f"{FORMAT}. Upgrade reserving-robot to open it"
        )
    return _Manifest(path, manifest)


class _Manifest(dict[str, Any]):
    """A manifest in which a missing key is damage to the file, and is reported as such."""

    def __init__(self, path: Path, content: Mapping[str, Any]) -> None:
        super().__init__(content)
        self.path = path

    def __missing__(self, key: str) -> Any:
        raise StoreError(f"{self.path}: it is damaged: it has no {key!r}")


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError) as error:
        raise StoreError(f"{path}: it is missing from the store") from error
