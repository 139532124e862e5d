"""Whether amounts are cumulative: such rows level off at their highest, and increments die away."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.measures import MEASURES, ValuedMeasure
from robot.claims.periods import YEAR
from robot.errors import DataError
from robot.readers.cells.names import KINDS_OF_RECOVERY, says_count, says_cumulative
from robot.readers.triangles.entries import LinePart, ParsedTable

# What a file may give either for the period or to date. Payments lead, as the others follow them.
MAY_BE_CUMULATIVE = (
    *(name for name, measure in MEASURES.items() if measure.is_flow),
    *KINDS_OF_RECOVERY,
    "incurred",
)

_SHARP_FALL = 0.8  # Recoveries seldom take a fifth off a cumulative amount in one period.
_RARE = 0.05  # The share of steps that may fall sharply in cumulative data.
_COMMON = 0.15  # The share from which sharp falls mark increments, and repeats mark totals.
_DIED_AWAY = 0.5  # A mature row of increments ends below this share of its peak.
_HELD = 0.9  # A mature cumulative row ends above this share of its peak.
_SLOWING = 0.3  # The last step of a row, as a share of its peak, when its growth is slowing,
_LEVEL = 0.1  # when it has levelled off,
_SETTLED = 0.02  # and when it has come to rest.
_YOUNG = 3 * YEAR  # In a long tail, increments too can rise steadily to this age.
_FEW_FALLS = 3  # Fewer can be the recoveries of a tiny line.
_FEW_STEPS, _SOME_STEPS, _MANY_STEPS = 5, 10, 20  # The less level the rows, the more are needed.


@dataclass(frozen=True)
class _RowShape:
    """The steps along the rows from amounts above 0, and how the longer rows end."""

    rises: int
    repeats: int
    falls: int
    sharp_falls: int
    height: float
    last_step: float
    young: bool
    may_fall: bool  # As incurred amounts do, when case estimates are released.

    @property
    def steps(self) -> int:
        return self.rises + self.repeats + self.falls

    @property
    def dies_away(self) -> bool:
        if self.repeats > _RARE * self.steps and self.repeats > 1 and self.height > 0:
            return False
        if self.repeats > _COMMON * self.steps or self.sharp_falls < _FEW_FALLS:
            return False
        if self.height < _DIED_AWAY:
            return self.falls > self.rises / 2
        often = not self.may_fall and self.sharp_falls >= max(_COMMON * self.steps, _FEW_STEPS)
        return often and (self.falls >= self.rises or self.sharp_falls >= self.steps / 5)

    @property
    def levels_off(self) -> bool:
        if self.steps < _FEW_STEPS or self.height < _DIED_AWAY:
            return False
        if self.repeats >= max(_COMMON * self.steps, _FEW_STEPS, 2 * self.sharp_falls):
            return self.rises > 0 or self.repeats > _MANY_STEPS
        if self.sharp_falls > _RARE * self.steps or not self.rises:
            return False
        if self.falls <= _RARE * self.steps:
            slowing = not self.falls and self.rises >= _SOME_STEPS and self.last_step < _SLOWING
            rising = not self.young and (slowing or self.rises >= _MANY_STEPS)
            return rising or self.last_step < _LEVEL
        held = self.height >= _HELD and self.falls <= self.steps / 4 and self.last_step < _LEVEL
        return (held and self.steps >= _MANY_STEPS) or self.last_step < _SETTLED


def looks_cumulative(
    row: Ints, amounts: Floats, young: bool = False, may_fall: bool = False
) -> bool | None:
    """None if both readings are plausible. The amounts are in order of row, and then of age."""
    amounts = amounts * (1 if amounts.sum() >= 0 else -1)
    step = (row[1:] == row[:-1]) & (amounts[:-1] > 0)
    if not step.any():
        return None
    before, after = amounts[:-1][step], amounts[1:][step]
    heads = np.flatnonzero(np.diff(row, prepend=row[0] - 1))
    tails = np.append(heads[1:], len(row)) - 1
    peaks = np.maximum.reduceat(amounts, heads)
    lengths = np.where(peaks > 0, tails - heads, 0)
    mature = lengths >= np.median(lengths[lengths > 0])
    last, peaks = tails[mature], peaks[mature]
    shape = _RowShape(
        rises=int((after > before).sum()),
        repeats=int((after == before).sum()),
        falls=int((after < before).sum()),
        sharp_falls=int((after < _SHARP_FALL * before).sum()),
        height=float(np.median(amounts[last] / peaks)),
        last_step=float(np.median(np.abs(amounts[last] - amounts[last - 1]) / peaks)),
        young=young,
        may_fall=may_fall,
    )
    return None if shape.levels_off == shape.dies_away else shape.levels_off


def evidence(parts: Sequence[LinePart], quantity: str, may_fall: bool = False) -> bool | None:
    """From every line of a table, without the zeros that may stand for the future."""
    rows, dates, amounts = [], [], []
    count = oldest = 0
    for part in parts:
        values, timing = part.amounts(quantity), part.timing
        last = timing.valued[np.abs(values) > 0].max(initial=0)
        kept = ~np.isnan(values) & (timing.valued <= last)
        row = timing.starts * len(part.segments) + part.segment
        rows.append(row[kept] + count)
        dates.append(timing.valued[kept])
        amounts.append(values[kept])
        count += int(row.max()) + 1
        oldest = int((timing.valued - timing.starts)[kept].max(initial=oldest))
    row = np.concatenate(rows)
    order = np.lexsort((np.concatenate(dates), row))
    return looks_cumulative(row[order], np.concatenate(amounts)[order], oldest <= _YOUNG, may_fall)


def is_cumulative(
    source: ParsedTable,
    parts: Sequence[LinePart],
    quantity: str,
    paid: bool | None,
    measure: ValuedMeasure,
) -> bool:
    """`paid` is the answer for the payments, which the other measures follow when in doubt."""
    options, heading = source.options, source.table.fields[quantity].heading
    place = next((at for name, at in (options.tables or {}).items() if name == quantity), None)
    if place is not None and place.cumulative is not None:
        return place.cumulative
    if options.cumulative is not None and (quantity != "incurred" or options.cumulative):
        return options.cumulative
    if source.is_own_column(quantity) and says_cumulative(heading) is None:
        return False
    said = next(
        (say for line in heading.split("\n") if (say := says_cumulative(line)) is not None), None
    )
    incurred = "incurred" in (quantity, measure if quantity == "paid" else None)
    seen = evidence(parts, quantity, may_fall=incurred)
    if said is not None and seen is not None and said != seen:
        forms = ("incremental", "cumulative")
        cause = f"{quantity} is headed {forms[said]}, but its amounts look {forms[seen]}"
    elif said is not None or seen is not None:
        return bool(said or seen)
    elif quantity == "incurred" or (incurred and _holds_up(parts)):
        return True
    elif paid is not None or not any(_depends_on_it(part, quantity) for part in parts):
        return bool(paid)
    else:
        cause = "its payments could be cumulative or incremental"
    raise DataError(f"{cause}. Say which with --cumulative or --incremental")


def _holds_up(parts: Sequence[LinePart]) -> bool:
    """Whether the oldest age's mean amount is still near the highest, as no increment's is."""
    ages = np.concatenate([part.timing.valued - part.timing.starts for part in parts])
    amounts = np.concatenate([part.amounts("paid") for part in parts])
    shown = np.abs(amounts) > 0
    by_age = np.bincount(ages[shown], amounts[shown]) / np.maximum(np.bincount(ages[shown]), 1)
    return bool(by_age.size > _YOUNG and by_age[-1] >= _DIED_AWAY * by_age.max())


def _depends_on_it(part: LinePart, quantity: str) -> bool:
    """The two readings agree where all is zero, or there is only a first period."""
    ages = (part.timing.valued - part.timing.starts)[~np.isnan(part.amounts(quantity))]
    several = ages.size > 0 and (ages.max() > ages.min() or ages.max() > part.timing.origin_months)
    return bool(several and (np.abs(part.amounts(quantity)) > 0).any())


def check_reported_are_counts(sources: Sequence[ParsedTable]) -> None:
    """In America reported claims are money: payments and case estimates together."""
    held = {quantity: source for source in sources for quantity in source.amounts}
    if (source := held.get("reported")) is None or held.keys() & {"incurred", "case_estimate"}:
        return
    heading, options = source.table.fields["reported"].heading, source.options
    chosen = "reported" in (options.columns or {}) or "reported" in (options.tables or {})
    if chosen or says_count(heading) or (source.table.own_names and heading.lower() == "reported"):
        return
    reported, paid = (np.nan_to_num(held[name].amounts[name]) for name in ("reported", "paid"))
    if reported.max() >= _HELD * paid.max() > 0:
        title = heading.split("\n")[0]
        raise DataError(
            f"{title!r} could be numbers of claims or incurred amounts. Say which with --column "
            "reported=HEADING or incurred=HEADING, or under [data.tables] in a definition"
        )


def increments(cumulative: Floats) -> tuple[Floats, Floats]:
    """Each period's amount, and at the end of each run of unknown cells what moved over it."""
    opening = np.concatenate([np.zeros_like(cumulative[..., :1]), cumulative[..., :-1]], axis=-1)
    moved = cumulative - carried_forward(opening)
    # Differences of decimals pick up binary noise, which is far below any amount's last digit.
    scale = np.abs(np.nan_to_num(cumulative)).max(initial=1)
    moved = np.round(moved, 14 - int(np.log10(scale)))
    after_gap = np.isnan(opening)
    return np.where(after_gap, np.nan, moved), np.where(after_gap, moved, np.nan)


def carried_forward(cells: Floats) -> Floats:
    """Each unknown cell takes the last known amount before it, or 0."""
    ages = np.where(np.isnan(cells), 0, np.arange(cells.shape[-1]))
    last = np.maximum.accumulate(ages, axis=-1)
    return np.nan_to_num(np.take_along_axis(cells, last, axis=-1))
