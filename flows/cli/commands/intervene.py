"""`intervene`: list a line's remedies, and preview, apply or end an intervention."""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.documents import line_document
from flows.cli.hints import command, short
from flows.cli.intervention_words import intervention_tables
from flows.cli.remedy_output import print_flag, print_remedies
from flows.cli.rerun_output import print_preview, print_rerun
from flows.terminal import print_json, progress, say, show
from robot.book.remedies import Remedies, Remedy, remedies_for
from robot.claims.measures import worded
from robot.documents import to_document
from robot.errors import DefinitionError
from robot.numerals import amount
from robot.store.catalogue import Store

if TYPE_CHECKING:
    from robot.book.intervening import Preview, Standing


def intervene(
    line: options.LineName,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[KIND KEY=VALUE...]",
            help="Your own, in a definition's keys: break period=2026Q2 size=0.25",
        ),
    ] = None,
    remedy: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="One of the line's remedies.")
    ] = None,
    end: Annotated[
        list[int] | None,
        typer.Option(metavar="N", min=1, help="End an earlier intervention. Repeatable."),
    ] = None,
    reason: options.ReasonToApply = None,
    by: options.By = None,
    book: options.SourceBook = None,
    as_at: options.AsAt = None,
    out: options.Out = options.DEFAULT_OUT,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
    strict: options.Strict = False,
) -> None:
    """List a line's remedies, and preview, apply or end an intervention.

    With --reason, the change is written into the line's definition and the line is rerun.
    Without it, nothing is changed.
    """
    from flows.running.pool import on_all_cores
    from robot.book import intervening

    store, stored = Store(out.absolute()), intervening.StoredLine(line, out, as_at, book)
    tables, mean = intervention_tables(words or ()), None
    now = intervening.standing(stored)
    if remedy is None and not tables and not end:
        if reason is not None:
            raise DefinitionError("say what to apply: --remedy N, --end N, or a kind and its keys")
        _list(store, now, as_json, ["--book", str(book)] if book else [])
        return
    if remedy is not None:
        if tables or end:
            raise DefinitionError("a remedy was tried as it stands, so give --remedy by itself")
        chosen = _remedy(store, now, remedy)
        tables = [{k: v for k, v in one.items() if k != "reason"} for one in chosen.interventions]
        mean = chosen.mean
    edit, seen = intervening.Edit(tables, end or ()), now.fingerprint
    if reason is None:
        _preview(
            intervening.preview(stored, edit, fingerprint=seen, parallel_map=on_all_cores), as_json
        )
        return
    done = intervening.apply(
        stored,
        edit,
        reason,
        by=by,
        report=not no_report,
        fingerprint=seen,
        mean=mean,
        parallel_map=on_all_cores,
    )
    path = short(done.definition)
    show(f"Wrote {path}" if done.rerun.after else f"{path} was not written.", err=as_json)
    print_rerun(done.rerun, as_json, strict)


def _remedies(store: Store, now: "Standing") -> Remedies:
    from flows.running.pool import on_all_cores

    return remedies_for(store, now.revision, on_all_cores, progress)


def _remedy(store: Store, now: "Standing", number: int) -> Remedy:
    found = _remedies(store, now)
    if chosen := [one for one in found.offered if one.number == number]:
        return chosen[0]
    has = f"Its last is number {len(found.offered)}" if found.offered else "It has none"
    why = "" if found.offered or not found.verdict else f". {found.verdict.rstrip('.')}"
    raise DefinitionError(f"there is no remedy {number}. {has}{why}", now.revision.line)


def _list(store: Store, now: "Standing", as_json: bool, of_book: list[str]) -> None:
    from robot.definition.editing import as_table
    from robot.valuation.interventions.applying import describe

    revision, found = now.revision, _remedies(store, now)
    made = list(enumerate(now.interventions, 1))
    if as_json:
        listed = [{"number": n, "in_force": i.applies_at(now.as_at)} | as_table(i) for n, i in made]
        tried = to_document(found)
        head = {**_head(now), "status": revision.status, "remedies": tried.pop("offered")}
        print_json(head | tried | {"interventions": listed})
        return
    say(f"{revision.line} at {revision.period}, revision {revision.number}", bold=True)
    if failure := revision.failure:
        say(f"It failed: {failure.message}", 2)
    else:
        line = revision.summary()
        name = worded("reserve", line.measure)
        say(f"Its status is {line.status}, and its {name} {amount(line.mean)}.", 2)
        for flag in line.review_flags:
            print_flag(flag, line.mean, found.tried)
        print_remedies(found, line.mean, name)
    if made:
        say(f"\nIn {short(now.definition)}:")
    for number, one in made:
        dates = f"from {one.applies_from}" + (f" until {one.until}" if one.until else "")
        state = "Applies" if one.applies_at(now.as_at) else "Not in force: it applies"
        say(f"{number}. {describe(one)}. {state} {dates}. Reason: {one.reason}", 2)
    say("\nLeave out --reason to preview any of these:")
    ways = [["--remedy", "N"]] if found.offered else []
    for way in [*ways, ["KIND", "KEY=VALUE"], *([["--end", "N"]] if made else [])]:
        typed = ("intervene", revision.line, *way, "--reason", "TEXT", *of_book)
        show("  " + command(store, revision.period, *typed))


def _preview(shown: "Preview", as_json: bool) -> None:
    from robot.book.rerun import summary_of

    before, after = shown.before.revision, shown.result.summary
    if as_json:
        figures = {"before": line_document(summary_of(before)), "after": line_document(after)}
        print_json(_head(shown.before) | figures | {"preview": True})
    else:
        print_preview(before, summary_of(before), after)
    say("This is a preview, and nothing has changed. Give --reason TEXT to apply it.", err=as_json)


def _head(now: "Standing") -> dict[str, object]:
    stored = now.revision
    return {
        "format": options.JSON_FORMAT,
        "as_at": stored.period,
        "line": stored.line,
        "revision": stored.number,
    }
