"""`rerun`: value one line again after an intervention, and show before and after."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options
from flows.cli.commands.history import changes
from flows.cli.commands.review import print_flag
from flows.terminal import print_json, print_table, say, show, warn
from robot.numerals import amount, share
from robot.readers.options import ReadOptions

if TYPE_CHECKING:
    from robot.book.rerun import Rerun

_FIGURES = {"mean": "Reserve", "sd": "Std dev", "risk_margin": "Risk margin"}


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
    from flows.cli.run_output import print_failures, print_places, print_readings
    from flows.running.pool import on_all_cores
    from robot.book.rerun import RerunRequest, rerun_line

    done = rerun_line(
        RerunRequest(
            line, reason, out, as_at, book, by, replicates, seed, read_options, not no_report
        ),
        parallel_map=on_all_cores,
    )
    document = _document(done)
    if as_json:
        print_json(document)
    if done.run is None:
        warn(f"{line} failed: {done.outcome.error}")
        warn(f"Nothing was stored, and revision {done.before.number} stands.")
        raise typer.Exit(options.LINE_FAILED)
    print_readings(done.run, err=as_json)
    if not as_json:
        _print_before_and_after(document, done.run.total)
    print_failures(done.run)
    print_places(done.run, err=as_json)
    if done.run.failed:
        raise typer.Exit(options.LINE_FAILED)
    if strict and document["after"]["status"] == "review":
        raise typer.Exit(options.AWAITS_REVIEW)


def _document(done: "Rerun") -> dict[str, Any]:
    from flows.cli.run_output import public_total

    line, before = done.outcome.line, done.before
    after = done.run and done.run.revision(done.outcome)
    total_before = done.total_before and public_total(done.total_before.summary())
    return {
        "format": options.JSON_FORMAT,
        "as_at": before.period,
        "line": line,
        "changed": changes(before, after) if after and not before.failed else [],
        "before": before.summary(),
        "after": after.summary() if after else done.outcome.failure,
        "total_before": total_before,
        "total": public_total(done.run.total) if done.run else total_before,
    }


def _print_before_and_after(document: dict[str, Any], total: dict[str, Any]) -> None:
    from flows.cli.run_output import print_total

    before, after = document["before"], document["after"]
    scale = abs(after["mean"])

    def row(name: str, old: float | None, new: float) -> list[str]:
        if old is None:
            return [name, "", amount(new, scale), "", ""]
        change = [amount(new - old, scale, signed=True), share(new - old, old, signed=True)]
        return [name, amount(old, scale), amount(new, scale), *change]

    rows = [row(name, before.get(key), after[key]) for key, name in _FIGURES.items()]
    rows.append(["Status", before["status"], after["status"], "", ""])
    if len(total["revisions"]) > 1:
        old = document["total_before"] or {}
        rows.append(row("Book's reserve", old.get("mean"), total["mean"]))
        rows.append(row("Book's risk margin", old.get("risk_margin"), total["risk_margin"]))
    show("")
    say(f"{after['line']} at {document['as_at']}, revision {after['revision']}", bold=True)
    print_table(("", "Before", "After", "Change", ""), rows)
    show("")
    if before["status"] != "failed":
        say(f"Changed: {', '.join(document['changed']) or 'nothing in its data or settings'}.")
    if before["status"] == "accepted" and after["status"] != "accepted":
        say("The sign-off has lapsed.")
    _print_interventions(after)
    flags = [flag for flag in after["flags"] if flag["severity"] == "review"]
    was = [flag["code"] for flag in before.get("flags", ()) if flag["severity"] == "review"]
    if cleared := sorted(set(was) - {flag["code"] for flag in flags}):
        say(f"Cleared: {', '.join(cleared)}.")
    if flags:
        say("Flagged:")
    for flag in flags:
        print_flag(flag, after["mean"])
    print_total(total)


def _print_interventions(line: dict[str, Any]) -> None:
    if line["interventions"]:
        say(f"Interventions (without them, {amount(line['mean_without_interventions'])}):")
    for made in line["interventions"]:
        say(f"- {made['description'].rstrip('.')}. Reason: {made['reason']}", 2)
