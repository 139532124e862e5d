"""A report's folder. Each file is replaced whole, so a reader never opens half of one."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

from robot.errors import StoreError
from robot.report.pages import ASSETS, LINE_PAGES
from robot.store.layout import digest, entries
from robot.store.provenance import release
from robot.store.records import new_id

_STAMP_WITHIN = 500  # Bytes from the start of a page.


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a scratch file to write, which then takes the place of `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{new_id()[:12]}.tmp")
    try:
        yield scratch
        try:
            scratch.replace(path)
        except PermissionError as error:
            raise StoreError(
                f"{path}: it cannot be replaced, and is out of date. If it is open in another "
                "program, close it and run `reserving-robot report`"
            ) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_page(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(errors="backslashreplace"))


def copy_assets(folder: Path) -> None:
    own = files("robot.report") / ASSETS
    for source in (*own.iterdir(), files("plotly") / "package_data" / "plotly.min.js"):
        content, path = source.read_bytes(), folder / ASSETS / source.name
        if not path.is_file() or path.read_bytes() != content:
            with replacing(path) as scratch:
                scratch.write_bytes(content)


@cache
def _drawing_code() -> str:
    templates = sorted((files("robot.report") / "templates").iterdir(), key=lambda f: f.name)
    return digest(release().code.encode() + b"".join(f.read_bytes() for f in templates))


def stamp_of(records: list[Path]) -> str:
    """Stands for all that a line's page is drawn from. Records are only ever added."""
    listed = [
        [path.parts[-4], path.name, path.stat().st_mtime_ns] for path in records if path.exists()
    ]
    return digest(json.dumps([_drawing_code(), listed]).encode())


def is_current(page: Path, stamp: str) -> bool:
    if not page.is_file():
        return False
    with page.open("rb") as file:
        head = file.read(_STAMP_WITHIN)
        file.seek(max(file.seek(0, 2) - _STAMP_WITHIN, 0))
        return stamp.encode() in head and b"</html>" in file.read()  # It may have been cut short.


def remove_other_pages(folder: Path, kept: Collection[str | None]) -> None:
    """The page of a line that has left the book would otherwise pass for a current one."""
    for path in entries(folder / LINE_PAGES):
        if path.suffix == ".html" and f"{LINE_PAGES}/{path.name}" not in kept:
            path.unlink(missing_ok=True)
