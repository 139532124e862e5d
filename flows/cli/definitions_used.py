"""Which definitions a data file's lines took, for commands that do not say how they read it."""

from typing import TYPE_CHECKING

from flows.terminal import say
from robot.flags import Code

if TYPE_CHECKING:
    from robot.book.loading import Book


def print_definitions_used(book: "Book", *, err: bool) -> None:
    for line in book if book.path.is_file() else ():
        if line.reading is None:
            continue
        if line.definition not in (None, line.path):
            say(f"{line.name}: Settings are from {line.definition}.", err=err)
        for flag in line.reading.claims.flags:
            if flag.code is Code.DEFINITION_NOT_USED:
                say(f"{line.name}: {flag.message}", err=err)
