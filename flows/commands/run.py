"""`run`: value every line of a book."""

from typing import Annotated

import typer

from flows import options
from flows.engines.choice import EngineName, choose, run_on
from robot.readers.options import ReadOptions


@options.with_read_options
def run(
    book: options.BookPath = options.DEFAULT_BOOK,
    *,
    as_at: options.AsAt = None,
    lines: options.Lines = None,
    out: options.Out = options.DEFAULT_OUT,
    replicates: options.Replicates = options.DEFAULT_REPLICATES,
    seed: options.Seed = 0,
    horizon: options.Horizon = None,
    engine: Annotated[
        EngineName | None, typer.Option(help="Where lines are valued. Default: local.")
    ] = None,
    workers: options.Workers = None,
    prefect_api: options.PrefectApi = None,
    dask_scheduler: options.DaskScheduler = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    strict: options.Strict = False,
    read_options: ReadOptions,
) -> None:
    """Value every line of a book, and store the results."""
    from flows.book_run import Request
    from flows.run_output import print_run, print_run_json

    choice = choose(engine, workers, prefect_api, dask_scheduler)
    request = Request(
        book, out, as_at, tuple(lines or ()), replicates, seed, horizon, read_options, not no_report
    )
    done = run_on(choice, request)
    (print_run_json if as_json else print_run)(done)
    if done.failed:
        raise typer.Exit(options.LINE_FAILED)
    if strict and any(revision.status == "review" for revision in done.revisions()):
        raise typer.Exit(options.AWAITS_REVIEW)
