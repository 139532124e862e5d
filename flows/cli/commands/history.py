"""`history`: every valuation, revision and sign-off of a line."""

from dataclasses import asdict
from typing import Any

from flows.cli import options
from flows.terminal import print_json, print_table, say, show
from robot.numerals import amount, moment
from robot.store.catalogue import Store
from robot.store.revision import LineRevision

_FROM_MANIFEST = ("error", "mean", "sd", "risk_margin", "created", "by", "reason", "version")
_MOVEMENT = {
    "opening": "Opening",
    "expected_payments": "Expected payments",
    "indexation": "Indexation",
    "experience": "Experience against expected",
    "new_origins": "New origins",
    "settings": "Changed settings",
    "closing": "Closing",
}


def history(
    line: options.LineName, out: options.Out = options.DEFAULT_OUT, as_json: options.Json = False
) -> None:
    """Show every valuation, revision and sign-off of a line."""
    store = Store(out.absolute())
    store.find(line)
    records, last = [], None
    for revision in store.history(line):
        records.append(_record(revision, last))
        last = last if revision.failed else revision
    movement = last and last.summary().get("movement")
    if as_json:
        head = {"format": options.JSON_FORMAT, "line": line}
        print_json(head | {"revisions": records, "movement": movement})
        return
    _print_history(line, records)
    if movement:
        scale = max(abs(movement[key]) for key in _MOVEMENT)
        rows = [[words, amount(movement[key], scale)] for key, words in _MOVEMENT.items()]
        show("")
        print_table((f"From {movement['from']} to {movement['to']}", "Reserve"), rows)


def _record(revision: LineRevision, last: LineRevision | None) -> dict[str, Any]:
    in_force = revision.sign_off
    return {
        "as_at": revision.period,
        "revision": revision.number,
        "status": revision.status,
        **{key: revision.manifest.get(key) for key in _FROM_MANIFEST},
        "flags": revision.manifest.get("review", []),
        "changed": [] if last is None or revision.failed else changes(last, revision),
        "sign_offs": [asdict(given) for given in revision.sign_offs],
        "accepted_as": in_force and in_force.revision,
    }


def changes(before: LineRevision, after: LineRevision) -> list[str]:
    """Which of the data, the settings and the robot itself differ between two valuations."""
    old, new = (
        {**found.manifest["hashes"], "release": found.manifest["code"]} for found in (before, after)
    )
    return [key for key in new if new[key] != old.get(key)]


def _print_history(line: str, records: list[dict[str, Any]]) -> None:
    scale = max(abs(record["mean"] or 0) for record in records)
    say(f"History of {line}", bold=True)
    rows = [
        [
            record["as_at"],
            str(record["revision"]),
            moment(record["created"]).removesuffix(" UTC"),
            amount(record["mean"], scale),
            amount(record["risk_margin"], scale),
            record["status"],
            ", ".join(record["changed"]),
        ]
        for record in records
    ]
    headings = ("As at", "Rev", "Made (UTC)", "Reserve", "Risk margin", "Status", "Changed")
    print_table(headings, rows, text_columns=(0, 5, 6))
    for record in records:
        if remarks := _remarks(record):
            show("")
            say(f"{record['as_at']}, revision {record['revision']}")
            for remark in remarks:
                say(remark, 2)


def _remarks(record: dict[str, Any]) -> list[str]:
    remarks = []
    if record["reason"]:
        remarks.append(f"Rerun by {record['by']}: {record['reason']}")
    if record["error"]:
        remarks.append(f"Failed: {record['error']}")
    if record["flags"]:
        remarks.append(f"Flagged: {', '.join(dict.fromkeys(record['flags']))}")
    for given in record["sign_offs"]:
        remarks.append(f"Accepted by {given['by']}, {moment(given['created'])}: {given['reason']}")
    if record["accepted_as"] not in (None, record["revision"]):
        remarks.append(f"It repeats revision {record['accepted_as']}, whose sign-off stands.")
    return remarks
