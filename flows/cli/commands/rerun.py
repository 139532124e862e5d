"""`rerun`: value one line again after an intervention, and show before and after."""

from typing import Annotated

import typer

from flows.cli import options
from flows.cli.rerun_output import print_rerun
from robot.readers.options import ReadOptions


@options.with_read_options
def rerun(
    line: options.LineName,
    *,
    reason: options.Reason,
    book: options.SourceBook = None,
    by: options.By = None,
    as_at: options.AsAt = None,
    out: options.Out = options.DEFAULT_OUT,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Default: as before.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: as before.")] = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    strict: options.Strict = False,
    read_options: ReadOptions,
) -> None:
    """Value one line again after an intervention, and show before and after."""
    from flows.running.pool import on_all_cores
    from robot.book.rerun import RerunRequest, rerun_line

    done = rerun_line(
        RerunRequest(
            line, reason, out, as_at, book, by, replicates, seed, read_options, not no_report
        ),
        parallel_map=on_all_cores,
    )
    print_rerun(done, as_json, strict)
