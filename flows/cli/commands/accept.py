"""`accept`: sign off a flagged line as it stands, or a line's removal from its book."""

from dataclasses import asdict
from typing import Annotated

import typer

from flows.cli import options
from flows.cli.hints import short
from flows.terminal import print_json, say, show, warn
from robot.errors import DefinitionError, RobotError
from robot.failures import explain
from robot.numerals import amount, moment
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.known_books import named_book
from robot.store.provenance import user
from robot.store.revision import TotalRevision
from robot.store.sign_offs import sign_off, sign_off_removal
from robot.store.total_summary import DroppedLine


def accept(
    line: options.LineName,
    reason: options.Reason,
    by: options.By = None,
    revision: Annotated[
        int | None,
        typer.Option(metavar="N", help="The revision that you read: refuse if there is a later."),
    ] = None,
    as_at: options.AsAt = None,
    out: options.Out = options.DEFAULT_OUT,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    book: options.StoredBook = None,
) -> None:
    """Sign off a flagged line as it stands, or a line's removal."""
    store = Store(out.absolute())
    of_book = named_book(store, book)
    if left := _dropped(store, line, as_at, of_book):
        total, dropped = left
        period, number, mean, status = total.period, dropped.revision, dropped.mean, "removed"
        _must_be(revision, number, f"{line} at {dropped.as_at}")
        given = sign_off_removal(store, total, dropped, by or user(), reason)
        outcome = f"{dropped.sentence} Its removal is accepted."
    else:
        latest = store.find(line, as_at, book=of_book)
        period, number = latest.period, latest.number
        _must_be(revision, number, f"{line} at {period}")
        given = sign_off(store, latest, by or user(), reason)
        mean, status = latest.valuation.mean, latest.status
        outcome = f"{line} at {period}, revision {number}, is accepted at {amount(mean)}."
        if len(store.books(period)) > 1 and latest.book.path:
            outcome += f" It is the line of {short(store.locate(latest.book.path))}."
    if as_json:
        head = {"format": options.JSON_FORMAT, "as_at": period, "line": line}
        print_json(head | {"status": status, "mean": mean, "sign_off": asdict(given)})
    else:
        say(outcome)
        say(f"Signed off by {given.by}, {moment(given.created)}: {given.reason}")
    if not no_report and (store.root / period / "report").exists():
        _redraw(store, period, as_json)


def _dropped(
    store: Store, line: str, as_at: str | None, book: BookIdentity | None
) -> tuple[TotalRevision, DroppedLine] | None:
    """The latest total to speak of the line, if it says that the line has left."""
    for period in [store.period(as_at)] if as_at else reversed(store.periods()):
        for total in store.books(period):
            if book is None or book.owns(total.manifest):
                if line in total.summary().revisions:
                    return None
                for dropped in total.summary().all_dropped:
                    if dropped.line == line:
                        return total, dropped
    return None


def _must_be(read: int | None, latest: int, where: str) -> None:
    if read not in (None, latest):
        raise DefinitionError(
            f"{where} now stands at revision {latest}, not {read}. "
            "Look at it again with `reserving-robot review`"
        )


def _redraw(store: Store, period: str, err: bool) -> None:
    from robot.book.run import draw

    try:
        show(f"Report:  {short(draw(store, period))}", err=err)
    except (RobotError, OSError) as error:
        warn(f"The sign-off is stored, but the report does not show it yet: {explain(error)}")
