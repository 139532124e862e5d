"""`backtest`: value a book at past dates, and score it against what was then paid."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.definitions_used import print_definitions_used
from flows.cli.documents import line_document
from flows.terminal import print_json, print_table, say
from robot.claims.measures import worded
from robot.claims.periods import Period
from robot.documents import to_document
from robot.failures import Failure
from robot.numerals import amount, percent, share
from robot.readers.options import ReadOptions
from robot.valuation.options import RunOptions

if TYPE_CHECKING:
    from robot.book.loading import BookLine
    from robot.validation.trials import Backtest, Scores, Trial

MOST_IN_DETAIL = 20  # A larger book is shown one row a line.


@options.with_read_options
def backtest(
    book: options.BookPath = options.DEFAULT_BOOK,
    as_at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PERIOD", help="A past date to value at. Repeatable. Default: four recent ones."
        ),
    ] = None,
    lines: options.Lines = None,
    replicates: options.Replicates = None,
    seed: options.Seed = 0,
    horizon: options.Horizon = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
    *,
    read_options: ReadOptions,
) -> None:
    """Value at past dates, and score the robot and the chain ladder on what was then paid."""
    from flows.running.each_line import each_line
    from robot.book.loading import open_book
    from robot.validation.trials import scores

    run_options = RunOptions(replicates, seed, horizon)
    dates = [Period.parse(text) for text in as_at or ()]
    opened = open_book(book, None, lines, read_options)
    print_definitions_used(opened, err=as_json)
    work = partial(_one_line, dates, run_options)
    results = each_line("Back-testing", work, opened, workers)
    overall = scores(
        [trial for found in results if not isinstance(found, Failure) for trial in found.trials]
    )
    if as_json:
        head = {"format": options.JSON_FORMAT, "scores": to_document(overall)}
        print_json(head | {"lines": [line_document(found) for found in results]})
    else:
        _print(results, overall)
    if any(result.status == "failed" for result in results):
        raise typer.Exit(options.LINE_FAILED)


def _one_line(dates: list[Period], run_options: RunOptions, line: "BookLine") -> "Backtest":
    from robot.validation.backtest import backtest_line

    return backtest_line(line.inputs(None, run_options), dates)


def _print(results: "Sequence[Backtest | Failure]", overall: "Scores") -> None:
    tested = [result for result in results if not isinstance(result, Failure)]
    if len(tested) <= MOST_IN_DETAIL:
        for result in tested:
            say(result.line, bold=True)
            since = worded("Paid since", result.measure)
            headings = ["As at", since, "Robot", "Error", "Chain ladder", "Error", "Next"]
            print_table(headings, map(_trial_row, result.trials), text_columns=(0, 6))
            say()
    if tested:
        measures = " or ".join(sorted({result.measure for result in tested}, reverse=True))
        say(f"Median error, as a share of what was {measures}", bold=True)
        print_table(
            ["Line", "Dates", "Robot", "Chain ladder", "Next inside"],
            [_scores_row(result.line, result.scores) for result in tested],
            footer=_scores_row("All", overall) if len(tested) > 1 else None,
        )
        say()
        say(
            "Only dated interventions were applied, each from its own date, and no selection. A "
            "definition's other settings, and given claim numbers, were left out, since they may "
            "hold hindsight."
        )
    for found in results:
        if isinstance(found, Failure):
            say(found.sentence)
            continue
        for trial in found.trials:
            if trial.error:
                say(f"{found.line} at {trial.as_at}: {trial.error}")


def _trial_row(trial: "Trial") -> list[str]:
    actual, following = trial.actual, trial.next_period
    row = [trial.as_at, amount(actual)]
    for forecast in (trial.robot, trial.chain_ladder):
        if forecast is None or actual is None:
            row += [amount(None), ""]
        else:
            row += [amount(forecast, actual), share(forecast - actual, actual, signed=True)]
    if following is None:
        return [*row, ""]
    outside = "above" if following.actual > following.p95 else "below"
    return [*row, "inside" if following.inside else outside]


def _scores_row(name: str, scores: "Scores") -> list[str]:
    errors = (scores.robot.median_error, scores.chain_ladder.median_error)
    return [
        name,
        str(scores.compared),
        *("" if error is None else percent(error) for error in errors),
        f"{scores.next_periods_inside} of {scores.next_periods}",
    ]
