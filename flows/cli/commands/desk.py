"""`desk`: review a stored valuation in a browser."""

from typing import Annotated

import typer

from flows.cli import options
from flows.terminal import say, show
from robot.store.catalogue import Store
from robot.store.known_books import named_book
from robot.store.provenance import user


def desk(
    as_at: options.AsAt = None,
    out: options.Out = options.DEFAULT_OUT,
    book: options.StoredBook = None,
    by: options.By = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Default: any that is free.")
    ] = 0,
) -> None:
    """Review in a browser: try a remedy, then apply it or sign the line off."""
    from flows.desk.server import serve
    from flows.desk.work import Desk

    store = Store(out.absolute())
    opened = Desk(store, store.period(as_at), named_book(store, book), by or user())

    def announce(url: str) -> None:
        show(f"Desk: {url}")
        say(f"Whoever has this address can sign as {opened.by}. Press Ctrl-C to stop.", err=True)

    serve(opened, port, announce)
