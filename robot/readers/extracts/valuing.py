"""A line's transactions at a valuation date: its claims, their flags, and the ledger's total."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robot.claims.experience import Claims, PriceIndex
from robot.flags import Code, Flag
from robot.readers.extracts.aggregation import to_claims
from robot.readers.extracts.days import date_of, last_day, months_of
from robot.readers.extracts.findings import row_flags
from robot.readers.extracts.transactions import Transactions
from robot.readers.triangles.ledger import Ledger, Postings


def as_known(table: Transactions, cut: Claims) -> Claims:
    """Built afresh, since a cut keeps origins and segments that only later claims brought."""
    if cut.date < table.date:
        claims, index = to_claims(table, cut.date), cut.index
        if index is not None:
            dropped = cut.latest - claims.latest
            index = PriceIndex(index.average[dropped:], index.end[dropped:])
        kept = ("line", "flags", "summable", "underwriting")
        cut = replace(claims, index=index, **{name: getattr(cut, name) for name in kept})
    rows = row_flags(table.findings, last_day(cut.date), cut.paid_to_date)
    return cut.with_flags(*rows, *_coverage_flags(table))


def ledger_of(table: Transactions) -> Ledger:
    """By month, and without any grid."""
    months = months_of(table.day)
    valued = np.arange(months.min(), months.max() + 1)
    months -= valued[0]
    paid, *recovered = (
        Postings(valued, valued, np.bincount(months, amounts).astype(float), cumulative=False)
        for amounts in (table.paid, table.recovered)
        if amounts is not None
    )
    return Ledger((paid,), tuple(recovered), table.date)


def _coverage_flags(table: Transactions) -> Iterator[Flag]:
    if table.settled_only:
        yield Flag(
            Code.SETTLED_ONLY,
            "note",
            "Every claim in the extract is finalised, though recent ones should still be open. So "
            "it lists settled claims alone: its reports and case estimates are not used, and the "
            "reserve is for the whole cost of the claims that it lacks.",
            "Take off anything already paid on open claims, or add them to the extract.",
        )
    if table.history_from is not None:
        follows_balances = table.case_estimate is not None and table.estimates_from is None
        doubtful = table.undated is None and (table.from_totals or follows_balances)
        yield Flag(
            Code.PART_HISTORY,
            "review" if doubtful else "note",
            f"The extract's history begins on {date_of(table.history_from)}, long after its first "
            "accidents, so earlier periods are unknown."
            + " An older claim's case estimate and totals show only from its first row."
            * doubtful,
        )
    if table.looks_running:
        yield Flag(
            Code.LOOKS_CUMULATIVE,
            "review",
            "Each claim's payments hardly ever fall, as running totals do not, but were added up.",
            "If they are totals to date, give --cumulative. If not, give --incremental.",
            measure="paid",
        )
