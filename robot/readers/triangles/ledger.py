"""What a file holds, added up from its own cells, to check what is valued against."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims
from robot.flags import Code, Flag
from robot.numerals import amount

_MATERIAL_SHARE = 0.005  # Of the amount to date. A ledger's rounding is well within it.
_NOISE = 1e-9  # Of the amounts added, from binary arithmetic.


@dataclass(frozen=True, eq=False)
class Postings:
    """One column's amounts as the file has them, before any grid. NaN is unknown."""

    rows: Ints  # The same for the entries of one segment and origin.
    valued: Ints
    amounts: Floats
    cumulative: bool

    def movements(self) -> Floats:
        """What each entry adds to its row since the last that is known."""
        if not self.cumulative:
            return self.amounts
        known = np.flatnonzero(~np.isnan(self.amounts))
        known = known[np.lexsort((self.valued[known], self.rows[known]))]
        moved = self.amounts.copy()
        follows = np.diff(self.rows[known]) == 0
        moved[known[1:][follows]] -= self.amounts[known[:-1][follows]]
        return moved


@dataclass(frozen=True, eq=False)
class Ledger:
    """A line's payments, and the recoveries that come off them."""

    added: tuple[Postings, ...]
    deducted: tuple[Postings, ...]
    last_month: int  # Later entries only pad out the future.

    def amounts_to(self, month: int) -> Floats:
        signed = [(1, one) for one in self.added] + [(-1, one) for one in self.deducted]
        month = min(month, self.last_month)
        amounts = [sign * one.movements()[one.valued <= month] for sign, one in signed]
        known: Floats = np.nan_to_num(np.concatenate(amounts))
        return known


def reconciliation_flags(claims: Claims, ledger: Ledger, month: int) -> Iterator[Flag]:
    """For any difference between the claims to be valued and the file's own cells to `month`."""
    amounts, valued = ledger.amounts_to(month), claims.paid_to_date
    held = float(amounts.sum())
    if abs(difference := valued - held) <= _NOISE * np.abs(amounts).sum():
        return
    yield Flag(
        Code.UNRECONCILED,
        "review" if abs(difference) > _MATERIAL_SHARE * abs(held) else "note",
        f"{claims.measure.capitalize()} to date is {amount(valued)} as valued, but the file's "
        f"cells add up to {amount(held)}: a difference of {amount(difference, signed=True)}.",
        "An amount is left out where its period is only partly known. Fill in the gaps, or give "
        "--blank-is-zero if they had no movement.",
        measure="paid",
        figures={"valued": valued, "in_file": held, "difference": difference},
    )
