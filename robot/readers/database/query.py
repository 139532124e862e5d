"""A query's text. It must be one SELECT, whose only parameter is the valuation date."""

import re

PARAMETER = "as_at"
_QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]"""
_COMMENT = r"--[^\n]*|/\*.*?\*/"
_NOT_CODE = re.compile(f"({_QUOTED})|{_COMMENT}", re.DOTALL)
_BOUND = re.compile(r"(?<![:\w\\]):(\w+)")
_WRITES = re.compile(
    r"(?<![.\w])(insert|update|delete|merge|into|drop|alter|commit)\b", re.IGNORECASE
)
_UP_TO_DATE = re.compile(
    rf"(\w+)[\"`\]]?\s*(?:<=|\sbetween\s+\S+\s+and)\s*:{PARAMETER}\b(?!\s*\+)", re.IGNORECASE
)


def checked_query(query: str) -> str:
    """This catches accidents, in any dialect. The connection is the second guard."""
    code = _code(query).strip().rstrip("; \t\r\n")
    if ";" in code or not re.match(r"[\s(]*(select|with)\b", code, re.IGNORECASE):
        raise ValueError("it should be one SELECT statement, since the robot only reads")
    if word := _WRITES.search(code):
        raise ValueError(
            f"{word[1].upper()} could change the database. If it is a name, put it in quotes"
        )
    if others := sorted(set(_BOUND.findall(code)) - {PARAMETER}):
        raise ValueError(f"it has :{others[0]}, but the only parameter is :{PARAMETER}")
    return query


def takes_date(query: str) -> bool:
    return bool(_BOUND.search(_code(query)))


def cut_at_midnight(query: str) -> set[str]:
    """Columns that the query holds to the start of the valuation day, in lower case."""
    return {name.lower() for name in _UP_TO_DATE.findall(_without_comments(query))}


def for_sqlalchemy(query: str) -> str:
    """It would take a colon in quotes or a comment for a parameter, and miss one that is cast."""
    escaped = _NOT_CODE.sub(
        lambda found: re.sub(r"(?<![:\w\\]):\w+\b(?!:)", r"\\\g<0>", found[0]), query
    )
    return escaped.replace(f":{PARAMETER}::", f"(:{PARAMETER})::").rstrip("; \t\r\n")


def _code(query: str) -> str:
    return _NOT_CODE.sub(" ", query)


def _without_comments(query: str) -> str:
    return _NOT_CODE.sub(lambda found: found[1] or " ", query)
