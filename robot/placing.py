"""A line's place in its book. It bears on the totals, and on none of the line's own figures."""

from dataclasses import dataclass
from typing import Literal, get_args

View = Literal["gross", "net", "ceded"]  # Of reinsurance.
VIEWS: tuple[View, ...] = get_args(View)
DEFAULT_VIEW: View = "gross"


@dataclass(frozen=True)
class Placing:
    groups: tuple[str, ...] = ()
    currency: str | None = None  # By default, the book's.
    view: View | None = None
