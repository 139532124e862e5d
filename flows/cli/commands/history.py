"""`history`: every valuation, revision and sign-off of a line."""

from collections.abc import Sequence

from flows.cli import options
from flows.terminal import print_json, print_table, say, show
from robot.book.history import RevisionHistory, line_history
from robot.claims.measures import ValuedMeasure, worded
from robot.documents import to_document
from robot.numerals import amount, moment
from robot.store.catalogue import Store
from robot.valuation.line_summary import Movement, departs


def history(
    line: options.LineName, out: options.Out = options.DEFAULT_OUT, as_json: options.Json = False
) -> None:
    """Show every valuation, revision and sign-off of a line."""
    found = line_history(Store(out.absolute()), line)
    if as_json:
        print_json({"format": options.JSON_FORMAT, **to_document(found)})
        return
    measures: list[ValuedMeasure] = [one.measure for one in found.revisions if one.measure]
    measure = measures[-1] if measures else "paid"
    _print_history(line, found.revisions, measure)
    if found.movement:
        _print_movement(found.movement, measure)


def _print_movement(movement: Movement, measure: ValuedMeasure) -> None:
    parts = {
        "Opening": movement.opening,
        "Expected payments": movement.expected_payments,
        "Indexation": movement.indexation,
        "Change in the estimate of what is left": movement.experience,
        "New origins": movement.new_origins,
        "Changed settings": movement.settings - movement.release,
        **({"New release": movement.release} if movement.release else {}),
        "Closing": movement.closing,
    }
    scale = max(map(abs, parts.values()))
    show("")
    if (development := movement.prior_development) is not None:
        direction = " adverse" if development > 0 else " favourable" if development else ""
        say(
            f"Prior development: {amount(abs(development), scale)}{direction}. "
            f"{worded('Actual payments', measure)}: {amount(movement.actual_payments, scale)}."
        )
    print_table(
        (f"From {movement.opening_date} to {movement.closing_date}", worded("Reserve", measure)),
        [[worded(words, measure), amount(part, scale)] for words, part in parts.items()],
    )


def _print_history(line: str, records: Sequence[RevisionHistory], measure: ValuedMeasure) -> None:
    scale = max(abs(record.mean or 0) for record in records)
    say(f"History of {line}", bold=True)
    both = any(departs(record.mean, record.indicated) for record in records)
    rows = [
        [
            record.as_at,
            str(record.revision),
            moment(record.created).removesuffix(" UTC") if record.created else "",
            amount(record.mean, scale),
            *[amount(record.indicated, scale)] * both,
            amount(record.risk_margin, scale),
            record.status,
            ", ".join(record.changed),
        ]
        for record in records
    ]
    headings = (
        "As at",
        "Rev",
        "Made (UTC)",
        worded("Reserve", measure),
        *["Indicated"] * both,
        "Risk margin",
        "Status",
        "Changed",
    )
    print_table(headings, rows, text_columns=(0, 5 + both, 6 + both))
    for record in records:
        remarks = [f"Then called {record.line}."] if record.line != line else []
        if record.measure not in (None, measure):
            remarks.append(f"Then valued on {record.measure} amounts.")
        if record.book and len({one.book for one in records} - {None}) > 1:
            remarks.append(f"Of the book {record.book}.")
        if remarks := remarks + _remarks(record):
            show("")
            say(f"{record.as_at}, revision {record.revision}")
            for remark in remarks:
                say(remark, 2)


def _remarks(record: RevisionHistory) -> list[str]:
    remarks = []
    if record.reason:
        remarks.append(f"Rerun by {record.by}: {record.reason}")
    if record.error:
        remarks.append(f"Failed: {record.error}")
    if record.flags:
        remarks.append(f"Flagged: {', '.join(dict.fromkeys(record.flags))}")
    for given in record.sign_offs:
        remarks.append(f"Accepted by {given.by}, {moment(given.created)}: {given.reason}")
    if record.accepted_as not in (None, record.revision):
        remarks.append(f"It repeats revision {record.accepted_as}, whose sign-off stands.")
    return remarks
