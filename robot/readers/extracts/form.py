"""What an extract's rows are: transactions, snapshots with running totals, or whole claims."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Ints
from robot.claims.periods import Grid
from robot.errors import DataError
from robot.readers.extracts import coverage
from robot.readers.extracts.columns import Columns
from robot.readers.extracts.headings import Headings
from robot.readers.options import ReadOptions

_SAMPLE_CLAIMS = 5000
_FEWEST_STEPS = 20
# From one row of a claim to its next, a running total falls only on a reversal. Separate payments
# fall about half the time, or somewhat less if they tend to grow.
_HARDLY_EVER, _RARELY, _OFTEN = 0.03, 0.15, 0.25


@dataclass(frozen=True, eq=False)
class Form:
    is_listing: bool  # One row a claim, whose payments have no dates of their own.
    one_row_each: bool  # Also true where that row dates its payment.
    snapshots: Ints | None  # Their days.
    running: frozenset[str]  # The amounts that are totals or balances, and not movements.
    looks_running: bool  # Payments were read as movements, against the evidence.
    periods: Grid
    month: int  # The last that is covered.
    last: int  # The extract's last day.
    stray_after: int  # A day.
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        if self.is_listing:
            return "one row a claim"
        rows = "transactions" if self.snapshots is None else "snapshots"
        return f"{rows} with running totals" if "paid" in self.running else rows


def form_of(
    columns: Columns,
    headings: Headings,
    options: ReadOptions,
    is_listing: bool,
    snapshots: Ints | None,
    end: tuple[int, int, int],
) -> Form:
    falls = None if is_listing else _share_of_falls(columns)
    looks = None if falls is None or _RARELY < falls < _OFTEN else falls <= _RARELY
    said, totals = headings.says_running("paid"), options.cumulative
    if totals is None:
        # `Total paid` may be a total of one transaction's parts.
        hinted = snapshots is not None if said is None else "total" in headings.words("paid")
        in_doubt = hinted and looks is None and falls is not None
        if in_doubt or (said is not None and looks == (not said)):
            raise DataError(
                f"it is not clear whether {headings.of['paid'][0]!r} is each claim's total to "
                "date. Give --cumulative or --incremental"
            )
        totals = said if said is not None else snapshots is not None and looks is not False
    if totals and not is_listing and "claim" not in columns:
        raise DataError("running totals need the claim's identifier. Give --column claim=HEADING")
    usual = {"recovered": totals, "incurred": True, "case_estimate": True}
    running = {
        role
        for role, default in usual.items()
        if (default if headings.says_running(role) is None else headings.says_running(role))
    }
    return Form(
        is_listing,
        has_one_row_each(columns, headings),
        snapshots,
        frozenset(running | ({"paid"} if totals else set())),
        falls is not None and falls <= _HARDLY_EVER and not totals and options.cumulative is None,
        coverage.periods(options, snapshots),
        *end,
    )


def has_one_row_each(columns: Columns, headings: Headings) -> bool:
    if headings.are_own or "claim" not in columns:
        return False
    return bool(np.bincount(columns["claim"] + 1)[1:].max(initial=0) == 1)


def _share_of_falls(columns: Columns) -> float | None:
    """Among the changes in `paid` after a claim's first payment. A few can only raise a doubt."""
    if "claim" not in columns:
        return None
    claim, paid = columns["claim"], columns["paid"]
    at = np.flatnonzero((claim >= 0) & (claim < _SAMPLE_CLAIMS) & ~np.isnan(paid))
    parts = [columns[role][at] for role in ("segment", "line") if role in columns]
    keys = np.array([columns["transaction_date"][at], claim[at], *parts])
    order = np.lexsort((paid[at], *keys))
    paid, steps = paid[at][order], np.diff(keys[:, order])
    moved = np.diff(paid)[(steps[0] > 0) & ~steps[1:].any(axis=0) & (paid[:-1] > 0)]
    moved = moved[moved != 0]
    if len(moved) < _FEWEST_STEPS:
        return (_RARELY + _OFTEN) / 2 if (moved < 0).any() else None
    return float((moved < 0).mean())
