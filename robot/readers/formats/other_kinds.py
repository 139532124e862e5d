"""Files that are not read, known by their first bytes, so that a refusal can say what they are."""

import re

from robot.errors import DataError

EXPORT = "Export the table as CSV, a workbook or Parquet"
QUERY = "Name it in a definition, with `database` and `query` under [data]"
UNPACK = "Unpack it first"
_BINARY = {
    rb"SQLite format 3\0": ("a SQLite database", QUERY),
    rb".{8}DUCK.\0": ("a DuckDB database", EXPORT),
    rb"\0\x01\0\0Standard (?:Jet|ACE)": ("an Access database", EXPORT),
    rb"RD[ABX]\d\n|X\n\0\0\0": ("R data", EXPORT),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS data set", EXPORT),
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": ("a Stata data set", EXPORT),
    rb"\$FL[23]@": ("an SPSS data set", EXPORT),
    rb"MATLAB \d\.\d MAT|\x89HDF|\x93NUMPY": ("a file of arrays (MATLAB, HDF5 or NumPy)", EXPORT),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", EXPORT),
    rb"%PDF-": ("a PDF document", EXPORT),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": ("a picture", EXPORT),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": (
        "a compressed file, or R data",
        "Unpack it, or export the table from R as CSV",
    ),
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": ("an archive", UNPACK),
}
_TEXT = {
    r'\[?\s*\{\s*"|\[\s*\[': ("JSON", EXPORT),
    r"(?i)<(?:!doctype html|html|table|meta)": ("a web page", EXPORT),
    r"<\?xml": ("XML", EXPORT),
    r"\{\\rtf": ("a document", EXPORT),
    r"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull"),
}


def appears_to_be(kind: str, remedy: str) -> DataError:
    return DataError(f"it appears to be {kind}, which the robot does not read. {remedy}")


def check_bytes(data: bytes) -> None:
    for signature, said in _BINARY.items():
        if re.match(signature, data, re.DOTALL):
            raise appears_to_be(*said)


def check_text(text: str) -> None:
    for opening, said in _TEXT.items():
        if re.match(opening, text[:1000].lstrip()):
            raise appears_to_be(*said)
