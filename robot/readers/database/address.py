"""A database's URL. A definition is stored and shared, so it may not hold a password."""

import os
import re
from urllib.parse import unquote

from robot.errors import DataError

_ENV = "env:"
_VARIABLE = re.compile(r"env:[A-Za-z_]\w*")
_URL = re.compile(r"[\w+]+://")
_IN_USER = re.compile(r"://[^:/]*:([^@]+)@")
# Also within an ODBC connection string, where a value may be in braces.
_IN_OPTIONS = re.compile(
    r"[?&;=]\s*[\w ]*(?:password|passwd|pwd|secret|token|key_?id|api_?key|private_key)\s*="
    r"\s*(\{[^}]*\}|[^&;]+)",
    re.IGNORECASE,
)
_FROM_ENVIRONMENT = 'Put the whole URL in an environment variable, and give database = "env:NAME"'


def checked_address(value: object) -> str:
    """No refusal quotes the value."""
    if isinstance(value, str) and passwords_in(value):
        raise ValueError(f"it holds a password, and a definition is stored. {_FROM_ENVIRONMENT}")
    if not isinstance(value, str) or not (_VARIABLE.fullmatch(value) or _URL.match(value)):
        raise ValueError('it should be a URL, such as "sqlite:///claims.db", or "env:NAME"')
    return value


def not_an_address(file: str) -> str:
    """A path is quoted in errors, so a URL that was given as one must get no further."""
    if _URL.match(file) and passwords_in(file):
        raise ValueError(f"it is a URL with a password. {_FROM_ENVIRONMENT}")
    return file


def url_at(address: str) -> str:
    if not address.startswith(_ENV):
        return address
    if url := os.environ.get(name := address.removeprefix(_ENV), "").strip():
        return url
    raise DataError(f"the environment variable {name} is not set. Set it to the URL", address)


def passwords_in(url: str) -> set[str]:
    """As they are written, and as a driver is given them."""
    found = [*_IN_USER.findall(url), *_IN_OPTIONS.findall(url), *_IN_OPTIONS.findall(unquote(url))]
    return {form for one in found for form in (one, unquote(one), one.strip("{}")) if form}


def without_passwords(message: str, url: str) -> str:
    for password in sorted(passwords_in(url), key=len, reverse=True):
        message = message.replace(password, "***")
    return message
