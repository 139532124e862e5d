"""What an origin's cells so far say of its size, and how far such readings have erred before."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints

FEWEST_PEERS = 4  # Older origins on which a reading at some age must have been tried.
SMALLEST_READING = 0.05  # Of what an origin came to. A reading of nil counts as this.
RECENT_YEARS = 2  # In which a calendar shift could pass for a change of size.


@dataclass(frozen=True, eq=False)
class Readings:
    """By origin, on the log scale."""

    size: Floats  # NaN where there is nothing to go by.
    variance: Floats
    calendar: Floats  # What the largest recent calendar shift could have added.


def _over(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    found: Floats = np.divide(
        top, bottom, out=np.full(top.shape, otherwise, float), where=bottom > 0
    )
    return found


def _pattern(flows: Floats) -> Floats:
    """Each known cell's share of its origin, as in a chain ladder whose origins count alike."""
    known, size = ~np.isnan(flows), np.nansum(np.abs(flows), axis=1)
    for _ in range(20):
        shares = _over(flows, size[:, None])
        pattern = _over(np.nansum(shares, axis=0), (~np.isnan(shares)).sum(axis=0), 0) * known
        size = _over(np.nansum(flows, axis=1), pattern.sum(axis=1))
    return pattern


def _past_error(so_far: Floats, developed: Floats, last: Ints) -> Floats:
    """By age, the variance with which cells up to then have foretold older origins' size."""
    share = _over(so_far, so_far[:, -1:])
    tried = ~np.isnan(share) & (np.arange(share.shape[1]) < last[:, None])
    squares = np.where(tried, np.log(np.fmax(share, SMALLEST_READING)) ** 2, 0).sum(axis=0)
    # An origin that has developed little since then has had little chance to prove it wrong.
    since = np.where(tried, np.abs(1 - _over(developed, developed[:, -1:])), 0).sum(axis=0)
    peers = tried.sum(axis=0)
    variance = _over(squares * peers, np.maximum(since, 1) * (peers - 1))
    variance[peers < FEWEST_PEERS] = np.inf
    return np.minimum.accumulate(variance)


def _calendar(moving: Floats, surprise: Floats, so_far: Floats, recent: Floats) -> Floats:
    """The largest shift that older origins show on a recent diagonal, as a share of each origin."""
    before = np.pad(so_far[:, :-1], ((0, 0), (1, 0)))
    usable = recent * ((before > 0) & ~np.isnan(moving + surprise))
    actual, missed = (
        (usable * np.nan_to_num(_over(one, before))).sum(axis=(1, 2)) for one in (moving, surprise)
    )
    shifts = np.log(np.fmax(_over(actual, actual - missed, 1), SMALLEST_READING))
    largest = int(np.abs(shifts).argmax())
    touched = np.nansum(moving * recent[largest:].sum(axis=0), axis=1)
    shift: Floats = shifts[largest] * touched
    return shift


def read(flows: Floats, moving: Floats, positions: Ints, per_year: int) -> Readings:
    """From one segment's (origin, development) cells, for each unit of volume.

    `moving` is the part of each cell's running total that a calendar shift would move.
    """
    known, pattern = ~np.isnan(flows), _pattern(flows)
    total, developed = np.nansum(flows, axis=1), pattern.cumsum(axis=1)
    so_far = _over(np.nancumsum(flows, axis=1), developed)
    size = np.where(total > 0, so_far[:, -1], np.nan)
    last = (known * np.arange(flows.shape[1])).max(axis=1)

    # A jackknife over the origin's own cells, so that one large claim is not taken for its size.
    others = _over(total[:, None] - flows, developed[:, -1:] - pattern)
    weight = np.clip(1 - _over(pattern, developed[:, -1:]), 0, 1)
    moves = weight * np.log(np.maximum(_over(others, size[:, None]), SMALLEST_READING))
    variance = np.maximum(_past_error(so_far, developed, last)[last], np.nansum(moves**2, axis=1))

    surprise = flows - pattern * np.pad(so_far[:, :-1], ((0, 0), (1, 0)))
    diagonals = positions[known].max(initial=0) - np.arange(RECENT_YEARS * per_year)[::-1]
    shift = _calendar(moving, surprise, so_far, positions == diagonals[:, None, None])
    size[np.isinf(variance)] = np.nan
    return Readings(np.log(size), variance, _over(shift, np.maximum(total, np.abs(shift)), 0))


def combined(one: Readings, other: Readings) -> Readings:
    """Two measures of the same claims. Where they disagree, neither is leant on."""
    gap = other.size - one.size
    both = ~np.isnan(gap)
    if not both.any():
        return one
    gap = np.where(both, gap - np.nanmedian(gap), 0)
    first, second = (np.where(both, each.variance, 1) + 1e-9 for each in (one, other))
    weight = both * first / (first + second)
    unexplained = np.maximum(gap**2 - first - second, 0)
    return Readings(
        one.size + weight * gap,
        np.where(both, np.minimum(first, second) + unexplained / 2, one.variance),
        (1 - weight) * one.calendar + weight * other.calendar,
    )
