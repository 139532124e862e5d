"""`rerun`: value one line again after an intervention, and show before and after."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.documents import line_document, total_document
from flows.cli.remedy_output import print_flag
from flows.terminal import print_json, print_table, say, show, warn
from robot.book.history import changes
from robot.claims.measures import worded
from robot.numerals import amount, share
from robot.readers.options import ReadOptions
from robot.valuation.line_summary import LineSummary

if TYPE_CHECKING:
    from robot.book.rerun import Rerun


@options.with_read_options
def rerun(
    line: options.LineName,
    *,
    reason: options.Reason,
    book: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="The line's book or definition, if not as last time."),
    ] = None,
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
    from flows.cli.run_output import print_failures, print_places, print_readings, print_removals
    from flows.running.pool import on_all_cores
    from robot.book.rerun import RerunRequest, rerun_line

    done = rerun_line(
        RerunRequest(
            line, reason, out, as_at, book, by, replicates, seed, read_options, not no_report
        ),
        parallel_map=on_all_cores,
    )
    if as_json:
        print_json(_document(done))
    if done.after is None:
        warn(f"{line} failed: {done.run.failures[0].message}")
        warn(f"Nothing was stored, and revision {done.before.number} stands.")
        raise typer.Exit(options.LINE_FAILED)
    print_readings(done.run, err=as_json)
    if not as_json:
        _print_before_and_after(done, done.after.summary())
    print_removals(done.run, err=as_json)
    print_failures(done.run)
    print_places(done.run, err=as_json)
    if done.run.failed:
        raise typer.Exit(options.LINE_FAILED)
    if strict and done.run.awaits_review:
        raise typer.Exit(options.AWAITS_REVIEW)


def _document(done: "Rerun") -> dict[str, object]:
    before = done.before
    total_before = total_document(done.total_before.summary()) if done.total_before else None
    return {
        "format": options.JSON_FORMAT,
        "as_at": before.period,
        "line": before.line,
        "changed": changes(before, done.after),
        "before": line_document(done.summary_before),
        "after": line_document(done.run.summary(done.run.outcomes[0])),
        "total_before": total_before,
        "total": total_document(done.run.total) if done.after else total_before,
    }


def _print_before_and_after(done: "Rerun", after: LineSummary) -> None:
    from flows.cli.run_output import print_total

    before = done.summary_before if isinstance(done.summary_before, LineSummary) else None
    show("")
    say(f"{after.line} at {done.before.period}, revision {after.revision}", bold=True)
    print_table(("", "Before", "After", "Change", ""), _rows(done, before, after))
    show("")
    if before:
        changed = ", ".join(changes(done.before, done.after))
        say(f"Changed: {changed or 'nothing in its data or settings'}.")
    if done.before.status == "accepted" and after.status != "accepted":
        say("The sign-off has lapsed.")
    _print_interventions(after)
    was = {flag.code for flag in before.review_flags} if before else set()
    if cleared := sorted(was - {flag.code for flag in after.review_flags}):
        say(f"Cleared: {', '.join(cleared)}.")
    if after.review_flags:
        say("Flagged:")
    for flag in after.review_flags:
        print_flag(flag, after.mean)
    print_total(done.run.total)


def _rows(done: "Rerun", before: LineSummary | None, after: LineSummary) -> Iterator[list[str]]:
    scale = abs(after.mean)

    def row(name: str, old: float | None, new: float) -> list[str]:
        if old is None:
            return [name, "", amount(new, scale), "", ""]
        change = [amount(new - old, scale, signed=True), share(new - old, old, signed=True)]
        return [name, amount(old, scale), amount(new, scale), *change]

    yield row(worded("Reserve", after.measure), before.mean if before else None, after.mean)
    yield row("Std dev", before.sd if before else None, after.sd)
    yield row("Risk margin", before.risk_margin if before else None, after.risk_margin)
    yield ["Status", done.before.status, after.status, "", ""]
    if len((total := done.run.total).revisions) > 1:
        now = next((one for one in total.other_totals if after.line in one.lines), total)
        earlier = done.total_before.summary().subtotals if done.total_before else ()
        old = next((o for o in earlier if (o.view, o.currency) == (now.view, now.currency)), None)
        whose = " ".join(filter(None, ["Book's", now.view, now.currency]))
        yield row(f"{whose} reserve", old.mean if old else None, now.mean)
        yield row(f"{whose} risk margin", old.risk_margin if old else None, now.risk_margin)


def _print_interventions(line: LineSummary) -> None:
    if line.interventions:
        say(f"Interventions (without them, {amount(line.mean_without_interventions)}):")
    for made in line.interventions:
        say(f"- {made.description.rstrip('.')}. Reason: {made.reason}", 2)
