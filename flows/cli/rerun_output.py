"""A line before and after a rerun, or a preview of one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from flows.cli import options
from flows.cli.documents import line_document, total_document
from flows.cli.remedy_output import print_flag
from flows.terminal import print_json, print_table, say, show, warn
from robot.book.history import changes
from robot.claims.measures import worded
from robot.failures import Failure
from robot.flags import Code
from robot.numerals import amount, share
from robot.store.revision import LineRevision
from robot.valuation.line_summary import LineSummary

if TYPE_CHECKING:
    from robot.book.rerun import Rerun

_HEADINGS = ("", "Before", "After", "Change", "")


def print_rerun(done: "Rerun", as_json: bool, strict: bool) -> None:
    """It ends with the command's exit status."""
    from flows.cli.run_output import print_failures, print_places, print_readings, print_removals

    if as_json:
        print_json(_document(done))
    if done.after is None:
        warn(f"{done.before.line} failed: {done.run.failures[0].message}")
        warn(f"Nothing was stored, and revision {done.before.number} stands.")
        raise typer.Exit(options.LINE_FAILED)
    print_readings(done.run, err=as_json)
    for flag in done.after.summary().flags:
        if flag.code is Code.NOT_YET_IN_FORCE:
            say(flag.message, err=as_json)
    if not as_json:
        _print_before_and_after(done, done.after.summary())
    print_removals(done.run, err=as_json)
    print_failures(done.run)
    print_places(done.run, err=as_json)
    if done.run.failed:
        raise typer.Exit(options.LINE_FAILED)
    if strict and done.run.awaits_review:
        raise typer.Exit(options.AWAITS_REVIEW)


def print_preview(stored: LineRevision, was: LineSummary | Failure, after: LineSummary) -> None:
    before = was if isinstance(was, LineSummary) else None
    say(f"{after.line} at {stored.period}, against revision {stored.number}", bold=True)
    print_table(_HEADINGS, _line_rows(stored, before, after))
    show("")
    _print_effects(before, after)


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
    print_table(_HEADINGS, [*_line_rows(done.before, before, after), *_book_rows(done, after)])
    show("")
    if before:
        changed = ", ".join(changes(done.before, done.after))
        say(f"Changed: {changed or 'nothing in its data or settings'}.")
        if not changed and not done.defined:
            say("It has no definition. If one lies elsewhere than beside its data, give --book.")
    if done.before.status == "accepted" and after.status != "accepted":
        say("The sign-off has lapsed.")
    _print_effects(before, after)
    print_total(done.run.total)


def _print_effects(before: LineSummary | None, after: LineSummary) -> None:
    _print_interventions(after)
    kept = [(one.kind, one.applies_from, one.reason) for one in after.interventions]
    for old in before.interventions if before else ():
        if (key := (old.kind, old.applies_from, old.reason)) in kept:
            kept.remove(key)
        else:
            say(f"No longer in force: {old.description.rstrip('.')}.")
    was = {flag.code for flag in before.review_flags} if before else set()
    if cleared := sorted(was - {flag.code for flag in after.review_flags}):
        say(f"Cleared: {', '.join(cleared)}.")
    if after.review_flags:
        say("Flagged:")
    for flag in after.review_flags:
        print_flag(flag, after.mean)


def _row(name: str, old: float | None, new: float, line: LineSummary) -> list[str]:
    scale = abs(line.mean)
    if old is None:
        return [name, "", amount(new, scale), "", ""]
    change = [amount(new - old, scale, signed=True), share(new - old, old, signed=True)]
    return [name, amount(old, scale), amount(new, scale), *change]


def _line_rows(
    stored: LineRevision, before: LineSummary | None, after: LineSummary
) -> Iterator[list[str]]:
    yield _row(worded("Reserve", after.measure), before.mean if before else None, after.mean, after)
    yield _row("Std dev", before.sd if before else None, after.sd, after)
    yield _row("Risk margin", before.risk_margin if before else None, after.risk_margin, after)
    yield ["Status", stored.status, after.status, "", ""]


def _book_rows(done: "Rerun", after: LineSummary) -> Iterator[list[str]]:
    if len((total := done.run.total).revisions) > 1:
        now = next((one for one in total.other_totals if after.line in one.lines), total)
        earlier = done.total_before.summary().subtotals if done.total_before else ()
        old = next((o for o in earlier if (o.view, o.currency) == (now.view, now.currency)), None)
        whose = " ".join(filter(None, ["Book's", now.view, now.currency]))
        yield _row(f"{whose} reserve", old.mean if old else None, now.mean, after)
        yield _row(f"{whose} risk margin", old.risk_margin if old else None, now.risk_margin, after)


def _print_interventions(line: LineSummary) -> None:
    if line.interventions:
        say(f"Interventions (without them, {amount(line.mean_without_interventions)}):")
    for made in line.interventions:
        say(f"- {made.description.rstrip('.')}. Reason: {made.reason}", 2)
