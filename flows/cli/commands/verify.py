"""`verify`: check every file of a store."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import options
from flows.cli.hints import short
from flows.terminal import print_json, say, show
from robot.documents import to_document
from robot.numerals import count
from robot.store.catalogue import Store
from robot.store.damage import verify_store


def verify(
    as_at: Annotated[
        str | None, typer.Option(metavar="PERIOD", help="Only this date. Default: all.")
    ] = None,
    out: options.Out = options.DEFAULT_OUT,
    as_json: options.Json = False,
) -> None:
    """Check every stored file, and name any that is damaged or missing."""
    found = verify_store(Store(out.absolute()), as_at)
    if as_json:
        print_json({"format": options.JSON_FORMAT, **to_document(found)})
    else:
        for damage in found.damaged:
            show(f"{short(Path(damage.file or out))}: {damage.cause}")
        faults = count(len(found.damaged), "fault") if found.damaged else "all are whole"
        say(f"Checked {count(found.records, 'record')}: {faults}.", bold=True)
        if found.damaged:
            say("Restore each from a backup. Or run the book at that date, to supersede it.")
    if found.damaged:
        raise typer.Exit(options.LINE_FAILED)
