"""`review`: the lines that need a person, worst first."""

from collections.abc import Sequence
from typing import Annotated

import typer

from flows.cli import options
from flows.cli.hints import command
from flows.cli.remedy_output import print_flag, print_remedies
from flows.terminal import print_json, progress, say, show
from robot.book.remedies import Remedies
from robot.book.review import Review, ReviewCase, review_book
from robot.claims.measures import worded
from robot.documents import to_document
from robot.numerals import amount, count, moment
from robot.store.catalogue import Store
from robot.store.known_books import named_book
from robot.store.revision import LineRevision


def review(
    as_at: options.AsAt = None,
    lines: options.Lines = None,
    out: options.Out = options.DEFAULT_OUT,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every line, notes, and remedies that failed.")
    ] = False,
    as_json: options.Json = False,
    strict: options.Strict = False,
    book: options.StoredBook = None,
    no_remedies: Annotated[
        bool, typer.Option("--no-remedies", help="Try none that the store does not yet keep.")
    ] = False,
) -> None:
    """List the lines that need a person, worst first, with evidence and tried remedies."""
    store = Store(out.absolute())

    def find(revisions: Sequence[LineRevision]) -> list[Remedies]:
        from flows.running.remedies import find_remedies

        return find_remedies(store, progress, revisions)

    stored_book = named_book(store, book)
    found = review_book(
        store, as_at, lines or (), everything, stored_book, None if no_remedies else find
    )
    if as_json:
        print_json({"format": options.JSON_FORMAT, **to_document(found)})
    else:
        _print_review(store, found, ["--book", str(book)] if book else [], everything)
    if strict and (found.counts["failed"] or found.gaps):
        raise typer.Exit(options.LINE_FAILED)
    if strict and found.awaited:
        raise typer.Exit(options.AWAITS_REVIEW)


def _print_review(store: Store, found: Review, of_book: list[str], everything: bool) -> None:
    period, counts, gaps = found.as_at, found.counts, found.gaps
    tally = ", ".join(
        f"{lines:,} {'for review' if status == 'review' else status}"
        for status, lines in counts.items()
        if lines
    )
    stored = count(sum(counts.values()), "line")
    say(f"As at {period}, {stored}: {tally or 'none stored'}.", bold=True)
    for gap in (*gaps, *found.notes):
        say(gap)
    for removal in found.dropped:
        show("")
        say(removal.sentence, bold=not removal.sign_off)
        if given := removal.sign_off:
            say(f"Accepted by {given.by}, {moment(given.created)}: {given.reason}", 2)
            continue
        say(
            "If it was renamed, put this name in the new definition's `former_names`, and run "
            "the book. If it has gone for good:",
            2,
        )
        show("  " + command(store, period, "accept", removal.line, "--reason", "TEXT", *of_book))
    for case in found.lines:
        show("")
        _print_case(case, everything)
    if counts["review"]:
        show("")
        if any(case.remedies for case in found.lines):
            say("Apply a remedy:")
            words = ("intervene", "LINE", "--remedy", "N", "--reason", "TEXT", *of_book)
            show("  " + command(store, period, *words))
        say("Add an intervention to a line's definition and rerun it, or accept it as it stands:")
        for verb in ("rerun", "accept"):
            show("  " + command(store, period, verb, "LINE", "--reason", "TEXT", *of_book))
    elif not counts["failed"] and not gaps and not found.awaited:
        say("Nothing awaits review.")


def _print_case(case: ReviewCase, everything: bool) -> None:
    if case.error is not None:
        say(f"{case.line}: failed", bold=True)
        say(case.error, 2)
        return
    mean, name = case.mean, worded("reserve", case.measure)
    say(
        f"{case.line}: {case.status}, {name} {amount(mean)} (revision {case.revision})",
        bold=True,
    )
    for flag in case.flags:
        print_flag(flag, mean or 0, case.tried)
    found = Remedies(case.remedies or (), case.rejected, case.tried, case.verdict, case.at_stake)
    print_remedies(found, mean or 0, name, everything)
