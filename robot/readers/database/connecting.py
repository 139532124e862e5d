"""A connection that only reads, and whose errors hold no password."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from robot.errors import DataError, UnreachableError
from robot.readers.database.address import url_at, without_passwords

_CONNECT_SECONDS = 30
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}
# Drivers share no code for these. Trying a wrong password again could lock the account.
_REFUSED = re.compile(
    r"password|authentication|login failed|denied|does not exist|not a database", re.IGNORECASE
)


@contextmanager
def reading_from(address: str, folder: Path) -> Iterator[Connection]:
    """Nothing is ever committed. A SQLite file is found from `folder`.

    No error is chained to the driver's, which a logged traceback would show.
    """
    url = url_at(address)
    engine = _engine(_parsed(url, address, folder), address)
    try:
        connection = engine.connect()
    except Exception as error:  # noqa: BLE001 - a driver raises anything at an option it lacks.
        said = _said(error).removeprefix("connection failed: ")
        may_pass = isinstance(error, DBAPIError | OSError) and not _REFUSED.search(said)
        kind = UnreachableError if may_pass else DataError
        raise kind(f"the connection failed: {without_passwords(said, url)}", address) from None
    try:
        with connection:
            if read_only := _READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(read_only)
            yield connection
    except (SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
        lost = getattr(error, "connection_invalidated", False)
        kind = UnreachableError if lost or "database is locked" in _said(error) else DataError
        what = "the connection was lost" if lost else "the query failed"
        raise kind(f"{what}: {without_passwords(_said(error), url)}", address) from None


def _parsed(text: str, address: str, folder: Path) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise DataError(
            "it is not a URL of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE", address
        ) from None
    if url.get_backend_name() == "sqlite":
        return _read_only_file(url, address, folder)
    if url.password and text.count("@") > 1 + (url.username or "").count("@"):
        # The rest of the password would be taken for the host, and looked up.
        raise DataError("write each @ in the URL as %40, but for the one before the host", address)
    if url.drivername in ("postgres", "postgresql"):
        url = url.set(drivername="postgresql+psycopg")  # Whichever SQLAlchemy would choose.
    if "psycopg" in url.drivername and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS)})
    return url


def _read_only_file(url: URL, address: str, folder: Path) -> URL:
    """Otherwise SQLite would make a file that is not there."""
    path = folder / (url.database or "").removeprefix("file:").replace("\\", "/")
    if not path.is_file():
        raise DataError(f"there is no file {path}", address)
    opened = url.set(database=path.resolve().as_uri())
    return opened.update_query_dict({"mode": "ro", "uri": "true"})


def _engine(url: URL, address: str) -> Engine:
    try:
        return create_engine(url, poolclass=NullPool)
    except NoSuchModuleError:
        cause = f"SQLAlchemy has no dialect {url.drivername!r}. Correct it, or install its package"
    except ImportError as error:
        package = '"psycopg[binary]"' if url.get_driver_name() == "psycopg" else error.name
        cause = (
            f"its driver, {url.get_driver_name()}, is missing. Install it: pip install {package}"
        )
    except (ArgumentError, ValueError, TypeError) as error:
        said = without_passwords(str(error), url.render_as_string(hide_password=False))
        cause = f"its URL is not valid: {said}"
    raise DataError(cause, address)


def _said(error: Exception) -> str:
    """The driver's own words, without the statement and the link that SQLAlchemy adds."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
