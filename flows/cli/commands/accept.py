"""`accept`: sign off a flagged line as it stands, or a line's removal from its book."""

from dataclasses import asdict
from typing import Annotated

import typer

from flows.cli import options
from flows.cli.hints import short
from flows.terminal import print_json, say, show, warn
from robot.book.accepting import accept_line
from robot.errors import RobotError
from robot.failures import explain
from robot.numerals import amount, moment
from robot.store.catalogue import Store
from robot.store.known_books import named_book
from robot.store.provenance import user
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
    done = accept_line(store, line, by or user(), reason, revision, as_at, named_book(store, book))
    period, given, signed = done.period, done.sign_off, done.of
    if isinstance(signed, DroppedLine):
        mean, status = signed.mean, "removed"
        outcome = f"{signed.sentence} Its removal is accepted."
    else:
        mean, status = signed.valuation.mean, signed.status
        outcome = f"{line} at {period}, revision {signed.number}, is accepted at {amount(mean)}."
        if len(store.books(period)) > 1 and signed.book.path:
            outcome += f" It is the line of {short(store.locate(signed.book.path))}."
    if as_json:
        head = {"format": options.JSON_FORMAT, "as_at": period, "line": line}
        print_json(head | {"status": status, "mean": mean, "sign_off": asdict(given)})
    else:
        say(outcome)
        say(f"Signed off by {given.by}, {moment(given.created)}: {given.reason}")
    if not no_report and (store.root / period / "report").exists():
        _redraw(store, period, as_json)


def _redraw(store: Store, period: str, err: bool) -> None:
    from robot.book.run import draw

    try:
        show(f"Report:  {short(draw(store, period))}", err=err)
    except (RobotError, OSError) as error:
        warn(f"The sign-off is stored, but the report does not show it yet: {explain(error)}")
