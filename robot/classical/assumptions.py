"""What an actuary tells the methods in daily use: which link ratios count, and expected ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.measures import ValuedMeasure
from robot.claims.periods import Period
from robot.classical.triangle import Triangle
from robot.errors import DefinitionError, ModelError
from robot.numerals import count

LinkRatios = Sequence[tuple[str, int]]  # Each by its origin, and the development it starts from.


@dataclass(frozen=True)
class Assumptions:
    """A definition's `[classical]` table."""

    average_over: int | None = None
    drop: Mapping[ValuedMeasure, LinkRatios] = field(default_factory=dict)
    loss_ratio: float | None = None
    loss_ratios: Mapping[str, float] = field(default_factory=dict)

    def ratio(self, claims: Claims) -> float | Mapping[str, float] | None:
        """As `bornhuetter_ferguson` takes it."""
        if self.loss_ratio is None and not self.loss_ratios:
            return None
        if claims.exposure is None or (claims.ultimate_claims is not None and _gaps(claims)):
            raise ModelError("an expected loss ratio needs a positive exposure for every origin")
        if not self.loss_ratios:
            return self.loss_ratio
        ratios = by_origin(claims, self.loss_ratios, self.loss_ratio or np.nan).tolist()
        return {name: one for name, one in zip(claims.origins, ratios, strict=True) if one > 0}


def _gaps(claims: Claims) -> bool:
    """Whether the methods would fall back on claim numbers, to which no loss ratio applies."""
    return Triangle.of(claims).volume("exposure") is None


def _named(claims: Claims, label: str) -> Bools:
    """None for an origin that is still to come, so that a past valuation can be made again."""
    period, origins = Period.parse(str(label)), [Period.parse(name) for name in claims.origins]
    found = np.array([period.covers(origin) for origin in origins])
    if not found.any() and period.end <= origins[-1].end:
        raise ModelError(f"there is no origin {label}; they run from {origins[0]} to {origins[-1]}")
    return found


def by_origin(claims: Claims, values: Mapping[str, float], otherwise: float) -> Floats:
    """A quarter's own value wins over its year's."""
    found = np.full(len(claims.origins), otherwise)
    for label in sorted(values, key=lambda label: -Period.parse(str(label)).months):
        found[_named(claims, label)] = values[label]
    return found


def counted_links(
    claims: Claims, average_over: int | None, drop: LinkRatios
) -> tuple[Bools, list[str]]:
    """By (origin, step), the link ratios that the factors average; and notes that say so."""
    seen, notes = claims.past[:, 1:], []
    counted = seen.copy()
    if average_over is not None:
        if average_over < 1:
            raise DefinitionError(f"`average_over` must be at least 1, not {average_over}")
        counted &= seen[::-1].cumsum(axis=0)[::-1] <= average_over
        notes.append(f"Each factor averages its newest {count(average_over, 'link ratio')}.")
    for origin, age in drop:
        links = seen & np.outer(_named(claims, origin), np.arange(seen.shape[1]) == age)
        counted &= ~links
        outcome = "was dropped" if links.any() else "is not in the data, so was not dropped"
        notes.append(f"The link ratio of {origin} from development {age} {outcome}.")
    return counted, notes
