"""When each claim stands finalised, through any reopenings, from what was known at the time."""

import numpy as np

from robot.arrays import Bools, Ints
from robot.readers.extracts.columns import Columns
from robot.readers.extracts.days import NO_DATE
from robot.readers.extracts.runs import firsts, last_known, lasts

_DAY_BITS, _DAY_OFFSET = 32, 2**16


def add_finalisations(columns: Columns) -> Bools:
    """Mark the last entry of each day on which a claim is finalised, adding one if there is none.

    An entry that is added has no amounts, and the row number of the claim's entry before it.
    """
    claim, finalised = columns["claim"], columns["finalised_date"]
    named = (finalised < NO_DATE) & (firsts(claim) | firsts(finalised))
    wanted = np.sort(_key(claim[named], finalised[named]), kind="stable")
    wanted = wanted[firsts(wanted)]
    held = _key(claim, columns["transaction_date"])
    after = np.searchsorted(held, wanted, "right")
    exists = held[after - 1] == wanted
    del held
    marked = np.zeros(len(claim), bool)
    marked[after[exists] - 1] = True
    at, wanted = after[~exists], wanted[~exists]
    if not at.size:
        return marked
    owner, day = wanted >> _DAY_BITS, (wanted & (2**_DAY_BITS - 1)) - _DAY_OFFSET
    row = columns["row"][np.where((claim[at - 1] == owner) & (at > 0), at - 1, at)]
    given = {"claim": owner, "transaction_date": day, "finalised_date": day, "row": row}
    del claim, finalised
    for role, values in columns.items():
        nothing = np.nan if role == "case_estimate" else 0
        columns[role] = np.insert(values, at, given.get(role, nothing))
    return np.insert(marked, at, True)


def stands_finalised(columns: Columns, finalises: Bools) -> Bools:
    """After its finalised date, a case estimate reopens a claim and a nil one closes it again.

    Where a row has no estimate, a payment reopens the claim if the row no longer shows that date.
    So a late recovery or fee does not.
    """
    shown = columns["finalised_date"] <= columns["transaction_date"]
    opens, closes = (columns["paid"] > 0) & ~shown, finalises
    if (estimate := columns.get("case_estimate")) is not None:
        opens = (estimate > 0) | (opens & np.isnan(estimate))
        closes = closes | ((estimate == 0) & shown)
    closed: Bools = closes[last_known(opens | closes, firsts(columns["claim"]))]
    return closed


def last_finalised(claim: Ints, day: Ints, closed: Bools) -> Ints:
    """The day from which each claim stays finalised, if it does."""
    first = firsts(claim)
    since = last_known(closed != np.roll(closed, 1), first)[last := lasts(first)]
    return np.where(closed[last], day[since], NO_DATE)


def _key(claim: Ints, day: Ints) -> Ints:
    key = claim.astype(np.int64)
    key <<= _DAY_BITS
    key += day
    key += _DAY_OFFSET
    return key
