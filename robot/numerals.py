"""How figures are written, in the terminal and in reports alike."""

from datetime import datetime

WHOLE_UNITS_FROM = 1000  # Beside smaller figures than this, amounts have two decimals.


def decimals(scale: float) -> int:
    return 2 if 0 < abs(scale) < WHOLE_UNITS_FROM else 0


def amount(value: float | None, scale: float | None = None, signed: bool = False) -> str:
    """`scale` is the largest figure that it stands beside."""
    if value is None:
        return ""
    places = decimals(value if scale is None else scale)
    return f"{value:{'+' if signed and round(value, places) else ''}z,.{places}f}"


def percent(value: float, signed: bool = False) -> str:
    return f"{value:{'+' if signed and round(value, 3) else ''}z,.1%}"


def share(part: float, whole: float, signed: bool = False) -> str:
    return percent(part / abs(whole), signed) if whole else ""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def moment(stamp: str) -> str:
    return f"{datetime.fromisoformat(stamp):%Y-%m-%d %H:%M} UTC"
