"""What a column's or a triangle's own figures show, whatever they are called."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robot.arrays import Floats, Ints
from robot.readers.cells.labels import parse_age, parse_label
from robot.readers.cells.values import Value, as_text
from robot.readers.layouts.table import KEYS, InputTable
from robot.readers.options import ReadOptions

_MOST_CLAIMS = 1_000_000  # Hardly any line has more in one origin.
_MOST_RATIO = 2  # Loss ratios, and the shares of an ultimate, lie below this.
_NEAR = 0.05  # The share by which two figures may differ and still have met.
_OFTEN = 0.25  # The share of steps from which falls are no accident.
_MOST = 0.9  # A share that leaves room for a few odd origins.
_ENOUGH = 3  # Origins or steps from which to judge.

Origin = tuple[str, ...]  # With its line and segment.


@dataclass(frozen=True, eq=False)
class Figures:
    """One quantity of a table. Zeros are left out, since they may stand for the future."""

    table: InputTable
    entries: Ints
    values: Floats

    @classmethod
    def of(cls, table: InputTable, quantity: str, options: ReadOptions) -> "Figures":
        numbers, codes = table.sheet.numbers, table.fields[quantity].codes
        decimal = options.decimal or numbers.evident_decimal(codes)
        if decimal or table.sheet.separator == ",":
            values = numbers.read(decimal or ".")[codes]
        else:  # The mark in 1.234 is more often for thousands.
            point, comma = numbers.point[codes], numbers.comma[codes]
            values = np.where(np.abs(comma) > np.abs(point), comma, numbers.either(codes))
        entries = np.flatnonzero(np.isfinite(values) & (values != 0))
        return cls(table, entries, values[entries])

    @cached_property
    def _rows(self) -> tuple[Floats, Ints, Ints]:
        """The values by origin and then by age, their entries, and where each origin begins."""
        fields = self.table.fields
        keys = [fields[role].codes[self.entries] for role in KEYS[:3] if role in fields]
        ages, places = np.unique(fields["development"].codes[self.entries], return_inverse=True)
        ranks = np.array([_rank(fields["development"].values[age]) for age in ages.tolist()])
        order = np.lexsort([ranks[places], *keys])
        begins = np.any([np.diff(key[order], prepend=-1) != 0 for key in keys], axis=0)
        return self.values[order], self.entries[order], np.flatnonzero(begins)

    def by_origin(self, summed: bool = False) -> dict[Origin, float]:
        """Each origin's newest figure, or the sum of its figures."""
        values, entries, heads = self._rows
        if not heads.size:
            return {}
        keys = [self.table.fields[role] for role in KEYS[:3] if role in self.table.fields]
        origins = [tuple(as_text(key.value(at)) for key in keys) for at in entries[heads].tolist()]
        totals = np.add.reduceat(values, heads) if summed else self._newest
        return dict(zip(origins, totals.tolist(), strict=True))

    @property
    def _newest(self) -> Floats:
        values, _, heads = self._rows
        newest: Floats = values[np.append(heads[1:], len(values)) - 1]
        return newest

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """Each figure over the one before it, and those that are their origin's first step."""
        values, _, heads = self._rows
        ratios = np.append(values[1:] / values[:-1], np.nan)
        ratios[heads[1:] - 1] = np.nan
        firsts = ratios[heads]
        return ratios[~np.isnan(ratios)], firsts[~np.isnan(firsts)]

    @property
    def largest(self) -> float:
        return float(self.values.max(initial=0))

    @property
    def could_be_counts(self) -> bool:
        return self.largest < _MOST_CLAIMS and bool((self.values == self.values.round()).all())

    @property
    def fall_often(self) -> bool:
        steps, _ = self._steps
        return bool((steps < 1).sum() >= max(_OFTEN * len(steps), _ENOUGH))

    @property
    def are_revised(self) -> bool:
        """Estimates start near their level, and go both ways. Even net payments rise at first."""
        steps, firsts = self._steps
        if not self.fall_often or (steps >= 1).mean() < _OFTEN or (firsts < 1).sum() < 2:
            return False
        level = np.abs(steps - 1) < _OFTEN
        return bool(level.mean() >= _MOST and np.median(np.abs(steps - 1)) < _NEAR)

    @property
    def are_factors(self) -> bool:
        """Development factors fall towards 1, and stay there."""
        values = self.values
        if (
            len(values) < 2 * _ENOUGH
            or values.min() < 1 - _OFTEN
            or np.median(values) > _MOST_RATIO
        ):
            return False
        return (
            bool((np.abs(values - 1) < _NEAR).any())
            and self.fall_often
            and not self.could_be_counts
        )

    @property
    def are_ratios(self) -> bool:
        """Every origin builds up to a figure near 1, whatever its size."""
        if len(self.values) < 2 * _ENOUGH or self.largest > _MOST_RATIO or self.could_be_counts:
            return False
        steps, _ = self._steps
        held = steps.size and (steps > 1 - _OFTEN).mean() >= _MOST
        return bool(held and np.median(self._newest) > _OFTEN)

    def settle_at(self, paid: "Figures", estimates: "Figures | None") -> bool:
        """Whether these are paid plus case estimates, or at least come down to meet paid."""
        return any(
            _meets(
                self.by_origin(), paid.by_origin(summed), estimates.by_origin() if estimates else {}
            )
            for summed in (False, True)
        )


def _meets(
    newest: dict[Origin, float], paid: dict[Origin, float], estimates: dict[Origin, float]
) -> bool:
    origins = [origin for origin in newest if paid.get(origin, 0) > 0]
    if len(origins) < _ENOUGH:
        return False
    own, to_date, left = (
        np.array([each.get(at, 0.0) for at in origins]) for each in (newest, paid, estimates)
    )
    if estimates and (np.abs(to_date + left - own) <= _NEAR * np.abs(own)).mean() >= _MOST:
        return True
    ratios = own / to_date
    return bool((ratios > 1 - _NEAR).mean() >= _MOST and np.quantile(ratios, 1 - _MOST) < 1 + _NEAR)


def _rank(age: Value) -> float:
    if (number := parse_age(age)) is not None:
        return number
    return label.rough_month if (label := parse_label(age)) else 0
