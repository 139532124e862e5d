"""The total of the lines that share a view and a currency, with that of each of their groups."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import isclose

from robot.book.bases import Basis, basis_of, group_members
from robot.book.counted_line import CountedLine
from robot.book.settings import BookSettings
from robot.numerals import amount
from robot.placing import DEFAULT_VIEW, Placing
from robot.store.total_summary import GroupTotal, Subtotal, TotalProvision
from robot.uncertainty.total.aggregation import SimulatedTotal, book_total
from robot.uncertainty.total.figures import SumFigures, TotalFigures

_CURRENCY_SIGN = r"\b[A-Z]{1,2}\$|[$£€¥₹]|\b(?i:dollars?|euros?|pounds?)\b"


@dataclass(frozen=True)
class AddedLines:
    subtotal: Subtotal
    reserve: SimulatedTotal
    central: SimulatedTotal
    notes: tuple[str, ...]


def add_lines(
    basis: Basis,
    book: Sequence[CountedLine],
    failed: Mapping[str, Placing | None],
    seed: int,
    settings: BookSettings,
) -> AddedLines:
    """A line that failed is placed by its definition. If that is unreadable, it may be anywhere."""
    lines = [line for line in book if basis_of(line.placing, settings) == basis]
    names = {line.name for line in lines}
    placed = {line.name: line.placing for line in book} | {n: p for n, p in failed.items() if p}
    in_view = {
        name: one for name, one in placed.items() if (one.view or DEFAULT_VIEW) == basis.view
    }
    unplaced = [name for name in failed if name not in placed]
    members = group_members(in_view, settings)
    groups = {
        group: found for group, named in members.items() if (found := names.intersection(named))
    }
    percentiles = {line.margin_percentile for line in lines}
    percentile = next(iter(percentiles)) if len(percentiles) == 1 else None
    add_up = partial(
        book_total, seed=seed, percentile=percentile, given=settings.correlation, groups=groups
    )
    reserve = central = add_up(line.risk("blend") for line in lines)
    if any(not isclose(*line.means.values()) for line in lines):
        central = add_up((line.risk("central_estimate") for line in lines), others=())
    total = reserve.summary
    lost = [name for name in failed if name in placed and basis_of(placed[name], settings) == basis]
    units = sorted(_units(lines, basis.currency))
    subtotal = Subtotal(
        mean=total.mean,
        sd=total.sd,
        risk_margin=total.risk_margin,
        undiversified_risk_margin=total.undiversified_risk_margin,
        diversification_benefit=total.diversification_benefit,
        money=_provision(central.summary),
        lines=tuple(line.name for line in lines),
        left_out=(*lost, *unplaced),
        view=basis.view if settings.view or any(one.view for one in placed.values()) else None,
        currency=basis.currency,
        units=units[0] if len(units) == 1 else None,
        groups=tuple(
            GroupTotal(
                **vars(reserve.groups[group]),
                money=_provision(central.groups[group]),
                lines=tuple(name for name in members[group] if name in names),
                left_out=(*(name for name in members[group] if name not in names), *unplaced),
                group=group,
            )
            for group in groups
        ),
    )
    return AddedLines(subtotal, reserve, central, tuple(_notes(lines, units)))


def _provision(central: SumFigures | TotalFigures) -> TotalProvision:
    return TotalProvision(central.mean, central.risk_margin, central.mean + central.risk_margin)


def _units(lines: Sequence[CountedLine], currency: str | None) -> set[str]:
    """A rate changes a line's currency, and leaves it in thousands if it was so."""
    stated = {line.units for line in lines if line.units}
    if currency is None or (len(stated) > 1 and not any(one.placing.currency for one in lines)):
        return stated

    def converted(line: CountedLine) -> str:
        rest = re.sub(f"{line.placing.currency or currency}|{_CURRENCY_SIGN}", "", line.units or "")
        return f"{currency} {rest.strip()}".strip()

    return set(map(converted, lines)) or {currency}


def _notes(lines: Sequence[CountedLine], units: Sequence[str]) -> Iterator[str]:
    if 0 < len(ibnr := [line for line in lines if line.is_ibnr]) < len(lines):
        names = ", ".join(line.name for line in ibnr)
        yield (
            f"The total is not all the outstanding claims. For {names} it has only "
            f"IBNR, of {amount(sum(one.means['blend'] for one in ibnr))}: add the case estimates."
        )
    paid = sum(line.paid_to_date for line in lines)
    if paid and sum(bool(line.paid_to_date) for line in lines) > 2:
        yield from (
            f"Paid to date on {line.name} is the sum of the other lines'. If that line is their "
            "total, they are counted twice."
            for line in lines
            if isclose(2 * line.paid_to_date, paid, rel_tol=1e-6)
        )
    if len(units) > 1:
        yield f"The lines are added as they stand, in unlike units: {', '.join(units)}."
    if len({line.margin_percentile for line in lines}) > 1:
        yield "The lines set unlike margin percentiles, so the total has the default margin."
