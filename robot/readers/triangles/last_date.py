"""How far each line's data run. A zero is a zero, unless it plainly pads out the future."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robot.claims.periods import YEAR
from robot.readers.triangles.entries import LinePart

# So many amounts that stop together, where each should have gone on, do not stop by chance.
_TELLING = 3


@dataclass(frozen=True)
class _Dates:
    """The dates, in months, at which one table's part of a line could end."""

    written: int  # The last with any number,
    moved: int  # and with one that is not zero.
    edge: int  # The newest origin's first, where a triangle ends.
    may_be_padded: bool


def _dates(part: LinePart, future_zeros: bool | None) -> _Dates:
    timing, known = part.timing, part.known
    written = int(timing.valued[known].max(initial=0))
    moved = int(timing.valued[part.moving].max(initial=0))
    if moved == written or future_zeros is False:
        return _Dates(written, moved, written, False)
    ages = timing.valued - timing.starts
    newest = known & (timing.starts == timing.starts[known].max())
    square = not part.source.is_own_format and ages[newest].max() == ages[known].max()
    return _Dates(written, moved, int(timing.valued[newest].min()), bool(future_zeros or square))


def _if_padded(dates: _Dates, cumulative: bool) -> int:
    """A cumulative amount cannot vanish, but increments can be nil all along a diagonal."""
    if not dates.may_be_padded:
        return dates.written
    return dates.moved if cumulative and dates.moved else max(dates.moved, dates.edge)


def _cut_off(part: LinePart, month: int, cumulative: bool) -> float:
    """How many amounts were to be expected after `month`, on the origins that had any."""
    timing, moving = part.timing, part.moving
    row = timing.starts * len(part.segments) + part.segment
    later = part.known & (timing.valued > month)
    if cumulative:
        return float(np.isin(row[moving & (timing.valued == month)], row[later]).sum())
    active = part.known & np.isin(row, row[moving])
    ages = np.maximum(timing.valued - timing.starts, 0)
    seen, moved = (np.bincount(ages, cells) for cells in (active & ~later, moving))
    return float((moved / np.maximum(seen, 1))[ages[active & later]].sum())


def _shared_end(parts: Sequence[LinePart], dates: Sequence[_Dates], cumulative: bool) -> int:
    """Of lines whose keys end together. A small line alone cannot show what its zeros mean."""
    written, moved = dates[0].written, max(one.moved for one in dates)
    if moved == written:
        return written
    edge = max(one.edge for one in dates)
    at_edge = 0 <= edge - moved <= YEAR  # A small line may well pay nothing in its newest year.
    padded = not moved or (not cumulative and (at_edge or parts[0].is_wide))
    if not padded:
        expected = sum(_cut_off(part, moved, cumulative) for part in parts)
        padded = expected >= (1 if cumulative else _TELLING)
    return _if_padded(_Dates(written, moved, edge, padded), cumulative)


def last_months(
    lines: Mapping[str, Sequence[LinePart]], cumulative: bool, future_zeros: bool | None
) -> dict[str, int]:
    """The month of each line's newest diagonal. A line's first part holds its payments."""
    dates = {line: _dates(parts[0], future_zeros) for line, parts in lines.items()}
    together = defaultdict(list)
    for line, own in dates.items():
        together[own.written].append(line)
    ends = {}
    for names in together.values():
        doubtful = [line for line in names if dates[line].may_be_padded]
        if not doubtful or future_zeros:
            continue
        paid = {line: lines[line][0] for line in names}
        shared = _shared_end([*paid.values()], [dates[line] for line in names], cumulative)
        for line in doubtful:
            moved = dates[line].moved
            vanishes = cumulative and 0 < moved < shared
            if not (vanishes and _cut_off(paid[line], moved, cumulative) >= _TELLING):
                ends[line] = shared
    return {
        line: max(
            [ends.get(line) or _if_padded(dates[line], cumulative)]
            + [
                _if_padded(_dates(part, future_zeros), cumulative)
                for part in parts[1:]
                if part.source.keys.ages is not None
            ]
        )
        for line, parts in lines.items()
    }
