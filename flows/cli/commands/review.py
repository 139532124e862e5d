"""`review`: the lines that need a person, worst first."""

from collections import Counter
from typing import Annotated, Any

import typer

from flows.cli import options
from flows.cli.hints import command
from flows.terminal import print_json, say, show
from robot.numerals import amount, count, share
from robot.store.catalogue import Store
from robot.store.revision import LineRevision

_ORDER = ("failed", "review", "accepted", "ok")


def review(
    as_at: options.AsAt = None,
    lines: options.Lines = None,
    out: options.Out = options.DEFAULT_OUT,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every line, and the notes that call nobody.")
    ] = False,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """List the lines that need a person, worst first, with evidence and a remedy."""
    store = Store(out.absolute())
    period = store.period(as_at)
    revisions = [store.find(line, period) for line in lines] if lines else store.lines(period)
    statuses = [revision.status for revision in revisions]
    cases = sorted(
        (
            _case(revision, everything)
            for revision, status in zip(revisions, statuses, strict=True)
            if everything or status in ("failed", "review")
        ),
        key=_worst_first,
    )
    counts = Counter(statuses)
    unvalued = [] if lines else store.unvalued(period)
    left_out = {} if lines else store.left_out(period)
    finished = store.is_totalled(period, revisions)
    gaps = _gaps(finished, unvalued, left_out)
    if as_json:
        print_json(
            {
                "format": options.JSON_FORMAT,
                "as_at": period,
                "counts": {status: counts[status] for status in _ORDER},
                "finished": finished,
                "not_valued": unvalued,
                "left_out": left_out,
                "lines": cases,
            }
        )
    else:
        _print_review(store, period, counts, cases, gaps)
    if strict and (counts["failed"] or gaps):
        raise typer.Exit(options.LINE_FAILED)
    if strict and counts["review"]:
        raise typer.Exit(options.AWAITS_REVIEW)


def _gaps(finished: bool, unvalued: list[str], left_out: dict[str, str]) -> list[str]:
    """Why the book's total cannot yet be relied on."""
    gaps = [f"The total leaves out {line}: {why}." for line, why in left_out.items()]
    if unvalued:
        gaps.append(f"Not yet valued: {', '.join(unvalued)}.")
    if not finished:
        gaps.append("A run did not finish, or is still going, so lines may be missing or old.")
    return gaps


def _case(revision: LineRevision, with_notes: bool) -> dict[str, Any]:
    summary = revision.summary()
    case = {key: summary.get(key) for key in ("line", "status", "error", "mean", "sd")}
    flags = [
        flag for flag in summary.get("flags", ()) if with_notes or flag["severity"] == "review"
    ]
    return case | {"revision": revision.number, "flags": flags}


def _worst_first(case: dict[str, Any]) -> tuple[int, float, float]:
    """Failures, then by the most that a flag is worth, then by the size of the reserve."""
    worth = max((abs(flag["worth"] or 0) for flag in case["flags"]), default=0)
    return _ORDER.index(case["status"]), -worth, -abs(case["mean"] or 0)


def _print_review(
    store: Store,
    period: str,
    counts: Counter[str],
    cases: list[dict[str, Any]],
    gaps: list[str],
) -> None:
    words = {"failed": "failed", "review": "for review", "accepted": "accepted", "ok": "ok"}
    tally = ", ".join(f"{counts[status]:,} {words[status]}" for status in _ORDER if counts[status])
    say(f"As at {period}, {count(counts.total(), 'line')}: {tally or 'none stored'}.", bold=True)
    for gap in gaps:
        say(gap)
    for case in cases:
        show("")
        _print_case(case)
    if counts["review"]:
        show("")
        say("Add an intervention to a line's definition and rerun it, or accept it as it stands:")
        for verb in ("rerun", "accept"):
            show("  " + command(store, period, verb, "LINE", "--reason", "TEXT"))
    elif not counts["failed"] and not gaps:
        say("Nothing awaits review.")


def _print_case(case: dict[str, Any]) -> None:
    if case["status"] == "failed":
        say(f"{case['line']}: failed", bold=True)
        say(case["error"], 2)
        return
    mean = case["mean"]
    say(
        f"{case['line']}: {case['status']}, reserve {amount(mean)} (revision {case['revision']})",
        bold=True,
    )
    for flag in case["flags"]:
        print_flag(flag, mean)


def print_flag(flag: dict[str, Any], reserve: float) -> None:
    say(f"{'-' if flag['severity'] == 'review' else '- Note:'} {flag['message']}", 2)
    if (worth := flag["worth"]) is not None:
        part = f" ({share(worth, reserve, signed=True)})" if reserve else ""
        say(f"Worth: {amount(worth, reserve, signed=True)}{part}", 4)
    if flag["remedy"]:
        say(f"Try: {flag['remedy']}", 4)
