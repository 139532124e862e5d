"""`review`: the lines that need a person, worst first."""

from typing import Annotated

import typer

from flows.cli import options
from flows.cli.hints import command
from flows.terminal import print_json, say, show
from robot.book.review import Review, ReviewCase, review_book
from robot.claims.measures import worded
from robot.documents import to_document
from robot.flags import Flag
from robot.numerals import amount, count, moment, share
from robot.store.catalogue import Store
from robot.store.known_books import named_book


def review(
    as_at: options.AsAt = None,
    lines: options.Lines = None,
    out: options.Out = options.DEFAULT_OUT,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every line, and the notes that call nobody.")
    ] = False,
    as_json: options.Json = False,
    strict: options.Strict = False,
    book: options.StoredBook = None,
) -> None:
    """List the lines that need a person, worst first, with evidence and a remedy."""
    store = Store(out.absolute())
    found = review_book(store, as_at, lines or (), everything, named_book(store, book))
    if as_json:
        print_json({"format": options.JSON_FORMAT, **to_document(found)})
    else:
        _print_review(store, found, ["--book", str(book)] if book else [])
    if strict and (found.counts["failed"] or found.gaps):
        raise typer.Exit(options.LINE_FAILED)
    if strict and found.awaited:
        raise typer.Exit(options.AWAITS_REVIEW)


def _print_review(store: Store, found: Review, of_book: list[str]) -> None:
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
        _print_case(case)
    if counts["review"]:
        show("")
        say("Add an intervention to a line's definition and rerun it, or accept it as it stands:")
        for verb in ("rerun", "accept"):
            show("  " + command(store, period, verb, "LINE", "--reason", "TEXT", *of_book))
    elif not counts["failed"] and not gaps and not found.awaited:
        say("Nothing awaits review.")


def _print_case(case: ReviewCase) -> None:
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
        print_flag(flag, mean or 0)


def print_flag(flag: Flag, reserve: float) -> None:
    say(f"{'-' if flag.calls_a_person else '- Note:'} {flag.message}", 2)
    if (worth := flag.worth) is not None:
        part = f" ({share(worth, reserve, signed=True)})" if reserve else ""
        say(f"At stake: {amount(worth, reserve, signed=True)}{part}", 4)
    if flag.remedy:
        say(f"What to do: {flag.remedy}", 4)
