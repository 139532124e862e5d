"""An xlsx, xls or ods workbook to its sheets."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

from robot.errors import DataError
from robot.limits import (
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_CELLS,
    MAX_WORKBOOK_MEMORY,
    MAX_WORKBOOK_SECONDS,
)
from robot.readers.formats.other_kinds import EXPORT, UNPACK, appears_to_be
from robot.readers.formats.sheet import Sheet

ZIP = b"PK\x03\x04"
COMPOUND = b"\xd0\xcf\x11\xe0"  # An xls file, or any workbook with a password.


def workbook_sheets(data: bytes, wanted: str | None) -> list[Sheet]:
    """Every sheet, or the one that is wanted."""
    if data.startswith(ZIP):
        _check_archive(data)
    name = (wanted or "").strip().casefold()
    parsed = json.loads(_parse(data, name))
    sheets = [
        replace(Sheet.from_rows(rows), name=title, hidden=hidden and not wanted)
        for title, hidden, rows in parsed
        if name in ("", title.strip().casefold())
    ]
    if wanted and not sheets:
        titles = ", ".join(title for title, _, _ in parsed)
        raise DataError(f"it has no sheet {wanted!r}. Its sheets are {titles}")
    return sheets


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            names = [name.replace("\\", "/").lower() for name in archive.namelist()]
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise DataError(f"the workbook is damaged: {error}") from error
    if not any(name.startswith("xl/") or name == "content.xml" for name in names):
        if any(name.startswith(("word/", "ppt/")) for name in names):
            raise appears_to_be("a Word or PowerPoint document", EXPORT)
        raise appears_to_be("a zip archive", UNPACK)
    if size > MAX_UNPACKED_BYTES:
        raise DataError(f"it unpacks to {size:,} bytes, over the limit of {MAX_UNPACKED_BYTES:,}")


def _parse(data: bytes, sheet: str) -> bytes:
    program = Path(__file__).with_name("workbook_process.py")
    arguments = [str(MAX_WORKBOOK_CELLS), str(MAX_WORKBOOK_MEMORY), json.dumps(sheet)]
    try:
        done = subprocess.run(
            [sys.executable, "-P", program, *arguments],
            input=data,
            capture_output=True,
            timeout=MAX_WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise DataError(f"the workbook did not open in {MAX_WORKBOOK_SECONDS} seconds") from error
    except OSError as error:
        raise DataError(f"the workbook's parser did not start: {error}") from error
    if done.returncode == 0:
        return done.stdout
    said = done.stderr.decode(errors="replace").strip()
    if any(sign in said for sign in ("memory allocation", "MemoryError", "Cell limit")):
        raise DataError(
            f"the workbook is damaged, or spans more than the limit of {MAX_WORKBOOK_CELLS:,} "
            "cells: is there a stray value far from the data?"
        )
    cause = said.rsplit("\n", 1)[-1].split(": ", 1)[-1] or "it is damaged"
    raise DataError(f"the workbook cannot be read: {cause}")
