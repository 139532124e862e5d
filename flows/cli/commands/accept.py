"""`accept`: sign off a flagged line as it stands."""

from dataclasses import asdict
from typing import Annotated

import typer

from flows.cli import options
from flows.cli.hints import short
from flows.terminal import print_json, say, show, warn
from robot.errors import DefinitionError, RobotError
from robot.failures import explain
from robot.numerals import amount, moment
from robot.store.catalogue import Store
from robot.store.provenance import user
from robot.store.sign_offs import sign_off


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
) -> None:
    """Sign off a flagged line as it stands."""
    store = Store(out.absolute())
    latest = store.find(line, as_at)
    period = latest.period
    if revision not in (None, latest.number):
        raise DefinitionError(
            f"{line} at {period} now stands at revision {latest.number}, not {revision}. "
            "Look at it again with `reserving-robot review`"
        )
    given = sign_off(store, latest, by or user(), reason)
    mean = latest.valuation.mean
    if as_json:
        head = {"format": options.JSON_FORMAT, "as_at": period, "line": line}
        print_json(head | {"status": latest.status, "mean": mean, "sign_off": asdict(given)})
    else:
        say(f"{line} at {period}, revision {latest.number}, is accepted at {amount(mean)}.")
        say(f"Signed off by {given.by}, {moment(given.created)}: {given.reason}")
    if not no_report and (store.root / period / "report").exists():
        _redraw(store, period, as_json)


def _redraw(store: Store, period: str, err: bool) -> None:
    from robot.book.run import draw

    try:
        show(f"Report:  {short(draw(store, period))}", err=err)
    except (RobotError, OSError) as error:
        warn(f"The sign-off is stored, but the report does not show it yet: {explain(error)}")
