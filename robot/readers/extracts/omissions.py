"""What an extract was cut or filtered to leave out, which must not be taken for nil."""

from dataclasses import replace

import numpy as np

from robot.arrays import Ints
from robot.readers.extracts.days import NO_DATE, last_day, months_of
from robot.readers.extracts.finalising import last_finalised
from robot.readers.extracts.form import Form
from robot.readers.extracts.transactions import Transactions

# Seeing none, where this many claims were to be expected, has a chance of under 1%.
_IMPROBABLE = 5
_MONTH_DAYS, _QUARTER_DAYS = 31, 92


def with_omissions(table: Transactions, form: Form, began: Ints) -> Transactions:
    """`began` is the day of each claim's first row."""
    register = table.register
    history = _history_start(register.accident, began)
    if form.snapshots is not None and "paid" in form.running:
        lead = began.min() - register.accident.min()
        history = (
            int(began.min()) if lead > _MONTH_DAYS * table.periods.development_months else None
        )
    undated = None
    if form.is_listing and table.closed is not None:
        undated = ~table.closed
    elif history is not None and form.snapshots is not None and "paid" in form.running:
        undated = (table.day == history) & (register.accident < history)[table.claim]
    only_at_end = form.is_listing or form.one_row_each
    table = replace(
        table,
        history_from=history,
        estimates_from=min(form.last, last_day(form.month)) if only_at_end else None,
        from_totals="paid" in form.running and not only_at_end,
        undated=undated if undated is not None and undated.any() else None,
    )
    if table.closed is not None:
        ended = last_finalised(table.claim, table.day, table.closed)
        start = register.reported if table.counts_reports else register.accident
        if (ended < NO_DATE).all() and _lacks_waiting_claims(start, ended, form.last):
            return replace(table, case_estimate=None, counts_reports=False, settled_only=True)
    if table.counts_reports and not form.is_listing and form.snapshots is None:
        # Entries may be posted at the month's end, and older claims' may be out of sight.
        seen = register.reported >= (history or register.reported.min())
        waited = months_of(began[seen]) > months_of(register.reported[seen])
        ends = np.where(waited, began[seen], register.reported[seen])
        if seen.any() and _lacks_waiting_claims(register.reported[seen], ends, form.last):
            note = "a claim has no row until it is paid, so reports are not counted"
            return replace(table, counts_reports=False, notes=(*table.notes, note))
    return table


def _lacks_waiting_claims(starts: Ints, ends: Ints, last: int) -> bool:
    """Whether no claim is between these two days of its life at `last`, though many should be."""
    if (ends[starts <= last] > last).any():
        return False
    waits = np.sort(ends - starts)
    waiting = (len(waits) - np.searchsorted(waits, last - starts, "right")).sum() / len(waits)
    # A day or two between a report and its first entry hides too few claims to matter.
    return bool(waiting >= max(_IMPROBABLE, 0.1 * (starts > last - _QUARTER_DAYS).sum()))


def _history_start(accidents: Ints, first_days: Ints) -> int | None:
    """The first transaction's day, if older claims should have had transactions before it."""
    start = int(first_days.min())
    if start - accidents.min() <= 2 * _QUARTER_DAYS:  # A new portfolio may be slow to start.
        return None
    older, waits = accidents < start, np.sort((first_days - accidents)[accidents >= start])
    if not waits.size:
        return start if older.sum() >= _IMPROBABLE else None
    expected = np.searchsorted(waits, start - accidents[older]).sum() / len(waits)
    return start if expected >= _IMPROBABLE else None
