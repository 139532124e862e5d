"""Telling a line's recoveries from its payments, so that each is above nil, as a log link needs.

Stray negative cells stay among the payments, where they are netted. They move to the recoveries by
degrees as the evidence grows, so that the reserve does not jump where a line is first divided.
"""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.errors import DataError

# Standard deviations by which cells sum beyond nil, were each one's sign a matter of chance. Two
# like cells just pass the first, and it takes five to reach the second.
DOUBTFUL_SIGN, CREDIBLE_SIGN = 1.4, 2.1


@dataclass(frozen=True, eq=False)
class Division:
    payments: Claims
    recoveries: Floats | None  # A triangle, as recorded. None if the line needs no dividing.
    net_negative: Bools  # (segment, development)


def _credibility(cells: Floats) -> float:
    """From 0 to 1: how far to believe that the cells' mean is above nil."""
    deviations = np.nansum(cells) / (np.sqrt(np.nansum(cells**2)) or 1)
    return float(np.interp(deviations, (DOUBTFUL_SIGN, CREDIBLE_SIGN), (0, 1)))


def _is_credibly_positive(cells: Floats) -> bool:
    return _credibility(cells) == 1


def _negative_run(cells: Floats) -> Floats:
    """By age in one segment: the credibility of the run of ages that recovers most, and else 0.

    It takes in all later ages, unless they clearly pay again, and so gives the tail its sign.
    """
    paid_before = np.append(0, np.nansum(cells, axis=0).cumsum())
    end = int((np.maximum.accumulate(paid_before) - paid_before).argmax())
    start, ages = int(paid_before[: end + 1].argmax()), np.arange(cells.shape[1])
    run = (ages >= start) & ((ages < end) | (not _credibility(cells[:, end:])))
    return np.where(run, _credibility(-cells[:, start:end]), 0)


def net_negative_ages(net_paid: Floats) -> Floats:
    """The credibility of each (segment, development) being so."""
    return np.array([_negative_run(cells) for cells in net_paid])


def is_all_recoveries(claims: Claims) -> bool:
    """Whether the line recovers more than it pays, and clearly pays at no age."""
    net = claims.net.paid
    pays = (net_negative_ages(-net) == 1).any()
    if claims.recovered is not None:
        pays |= _is_credibly_positive(claims.paid)
    return _is_credibly_positive(-net) and not pays


def negated(claims: Claims) -> Claims:
    """Net amounts with their signs changed."""
    net = claims.net
    return replace(
        net,
        paid=-net.paid,
        case_estimate=None if net.case_estimate is None else -net.case_estimate,
        paid_unallocated=None if net.paid_unallocated is None else -net.paid_unallocated,
    )


def divide(claims: Claims) -> Division:
    """At ages that are net negative, a negative payment is a recovery, as is all `recovered`."""
    given, ages = claims.recovered, net_negative_ages(claims.net.paid)
    if given is not None and (total := np.nansum(given)) < 0:
        raise DataError(
            f"`recovered` adds up to {total:,.0f}, but a recovery is positive: change its sign",
            claims.line,
        )
    moved = ages[:, None] * np.maximum(-claims.paid, 0)
    recoveries = moved if given is None else given + np.nan_to_num(moved)
    payments = replace(claims, paid=claims.paid + moved, recovered=None)
    return Division(payments, recoveries if np.nansum(recoveries) > 0 else None, ages > 0)
