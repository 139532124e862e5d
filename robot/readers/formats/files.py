"""A file's bytes and text, whatever saved it."""

import codecs
from pathlib import Path

from robot.errors import DataError
from robot.limits import MAX_FILE_BYTES

DATA_SUFFIXES = (
    ".csv",
    ".csv.gz",
    ".tsv",
    ".txt",
    ".prn",
    ".parquet",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
)

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 4096
_NOT_TEXT = "it is not a text file, a workbook or Parquet"
_STRAY_BYTES = "surrogateescape"
_NOT_CP1252 = b"\x81\x8d\x8f\x90\x9d"
_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise DataError("it is not a file", path)
        size = path.stat().st_size
        if size > limit:
            raise DataError(f"at {size:,} bytes it is over the limit of {limit:,}", path)
        return path.read_bytes()
    except FileNotFoundError as error:
        raise DataError("there is no such file", path) from error
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise DataError(f"it cannot be opened: {cause}", path) from error


def decode(data: bytes, where: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with Unix line ends, and the name of its encoding."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    errors = "strict" if encoding or marked else _STRAY_BYTES
    encoding = marked or encoding or _unmarked_encoding(data)
    try:
        text = data.decode(encoding, errors if encoding == "utf-8" else "strict")
    except UnicodeError as error:
        guessed = errors == _STRAY_BYTES
        cause = _NOT_TEXT if guessed else f"it is not {encoding} text: {error}"
        raise DataError(cause, where) from error
    if errors == _STRAY_BYTES and not text.isascii():
        text = text.translate(_AS_CP1252)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise DataError(_NOT_TEXT, where)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _unmarked_encoding(data: bytes) -> str:
    """Digits are the same in every legacy code page, so the choice can only misspell a name."""
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > len(data[:_SAMPLE]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    # A byte pasted in from elsewhere does not make a UTF-8 file something else.
    sound = data.decode("utf-8", "ignore")
    stray = len(data) - len(sound.encode())
    if stray < len(sound) - len(sound.encode("ascii", "ignore")) or not stray:
        return "utf-8"
    return "latin-1" if any(byte in data for byte in _NOT_CP1252) else "cp1252"
