"""Volume-weighted development factors, with Mack's (1993) variances."""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Bools, Floats, Ints
from robot.classical.assumptions import LinkRatios, counted_links
from robot.classical.triangle import Triangle, all_segments, name_ages
from robot.errors import ModelError

MAX_ITERATIONS = 20_000  # A narrow band of diagonals takes thousands; a triangle with gaps, dozens.
CONVERGENCE_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Development:
    """Entry j of `factors`, `volumes` and `sigma_squared` is for the step from j to j + 1."""

    age: Ints  # Each origin's newest development period.
    latest: Floats  # Its cumulative amount then.
    factors: Floats
    volumes: Floats  # The opening amounts on which each factor rests.
    sigma_squared: Floats | None  # None if no step was seen twice.
    undefined: Bools  # Steps with growth from nothing. Their factors are shown as 1.
    notes: tuple[str, ...]

    @property
    def pattern(self) -> Floats:
        """The share of the whole that has emerged by the end of each development period."""
        _require_factors(self.undefined | (self.factors <= 0))
        growth = np.append(1.0, self.factors).cumprod()
        return np.asarray(growth / growth[-1])

    @property
    def projected(self) -> Floats:
        """Cumulative amounts by (origin, development), level at `latest` until the origin's age."""
        steps = np.append(1.0, self.factors)
        to_come = np.arange(len(steps)) > self.age[:, None]
        return np.asarray(self.latest[:, None] * np.where(to_come, steps, 1).cumprod(axis=1))


def paid_development(
    triangle: Triangle, average_over: int | None = None, drop: LinkRatios = ()
) -> Development:
    claims = triangle.claims
    counted, notes = counted_links(claims, average_over, drop)
    found = develop(triangle, triangle.paid, all_segments(claims, claims.cumulative_paid), counted)
    return replace(found, notes=(*found.notes, *notes))


def develop(
    triangle: Triangle, amounts: Floats, cumulative: Floats, counted: Bools | bool = True
) -> Development:
    """Each known increment that is `counted` is in its factor, even after a nil balance."""
    past = triangle.claims.past
    age = past.sum(axis=1) - 1
    newest = (np.arange(len(age)), age)
    linked = ~np.isnan(amounts[:, 1:])
    needed = triangle.future[:, 1:].any(axis=0)
    if (blank := needed & ~linked.any(axis=0)).any():
        raise ModelError(f"nothing is known at development {name_ages(np.append(False, blank))}")
    linked = linked & counted
    if (blank := needed & ~linked.any(axis=0)).any():
        raise ModelError(f"no link ratio is left from development {name_ages(blank)}")
    notes = []
    if np.isnan(cumulative[newest]).any() or np.isnan(cumulative[:, :-1][linked]).any():
        cumulative = _completed(triangle, amounts, cumulative)
        notes.append(
            "Unknown past cells are estimated as an origin's level times a development share."
            " The standard error does not allow for that."
        )
    opening = np.where(linked, cumulative[:, :-1], 0)
    added = np.where(linked, amounts[:, 1:], 0)
    volumes, growth = opening.sum(axis=0), added.sum(axis=0)
    undefined = (volumes <= 0) & (growth != 0)
    _require_factors(undefined & triangle.future[cumulative[newest] != 0, 1:].any(axis=0))
    factors = 1 + np.divide(growth, volumes, out=np.zeros_like(growth), where=volumes > 0)
    sigma_squared = _sigma_squared(opening, added, factors)
    return Development(
        age, cumulative[newest], factors, volumes, sigma_squared, undefined, tuple(notes)
    )


def _require_factors(undefined: Bools) -> None:
    if undefined.any():
        raise ModelError(
            f"there is no factor from development {name_ages(undefined)}, where the cumulative"
            " amounts are nil or negative in total"
        )


def _sigma_squared(opening: Floats, added: Floats, factors: Floats) -> Floats | None:
    """Where a step was seen only once, Mack's rule extends the two before it."""
    usable = opening > 0
    squares = (added - (factors - 1) * opening) ** 2 / np.where(usable, opening, np.inf)
    residual_df = usable.sum(axis=0) - 1
    if not (residual_df > 0).any():
        return None
    values: Floats = squares.sum(axis=0) / np.maximum(residual_df, 1)
    first = int(np.argmax(residual_df > 0))
    values[:first] = values[first]
    for step in np.flatnonzero(residual_df <= 0).tolist():
        if step > first:
            last, before = values[step - 1], values[max(step - 2, first)]
            values[step] = min(last**2 / before, before, last) if before > 0 else 0
    return values


def _completed(triangle: Triangle, amounts: Floats, cumulative: Floats) -> Floats:
    """Carry each origin's last known cumulative amount over the unknown cells that follow it."""
    known = ~np.isnan(amounts)
    anchored = ~np.isnan(cumulative)
    blank = triangle.future.any(axis=1) & ~(known | anchored).any(axis=1)
    if blank.any():
        raise ModelError(f"nothing is known for origin {triangle.name_origins(blank)}")
    shares = _shares(np.nan_to_num(amounts), known)
    last = np.maximum.accumulate(np.where(anchored, triangle.development, -1), axis=1)
    anchor = np.where(last >= 0, np.take_along_axis(cumulative, last, axis=1), 0)
    # An origin's level rests on all that is known of it: its last balance, and cells since.
    since = known & (triangle.development > last[:, -1:])
    covered = since | (triangle.development <= last[:, -1:])
    levels = _ratio(anchor[:, -1] + np.where(since, amounts, 0).sum(axis=1), covered @ shares)
    running = np.where(known, amounts, np.outer(levels, shares)).cumsum(axis=1)
    at_anchor = np.where(last >= 0, np.take_along_axis(running, last, axis=1), 0)
    completed: Floats = anchor + running - at_anchor
    return completed


@np.errstate(over="ignore", invalid="ignore")  # What diverges is refused.
def _shares(amounts: Floats, known: Bools) -> Floats:
    """The Poisson estimate of each development period's share (Gluck and Venter, section 2)."""
    by_origin, by_age, seen = amounts.sum(axis=1), amounts.sum(axis=0), known.astype(float)
    shares: Floats = np.ones(len(by_age))
    for _ in range(MAX_ITERATIONS):
        updated = _ratio(by_age, _ratio(by_origin, seen @ shares) @ seen)
        updated = updated / (np.abs(updated).sum() or 1)
        if np.abs(updated - shares).max() < CONVERGENCE_TOLERANCE:
            return updated
        shares = updated
    raise ModelError("too many past cells are unknown to estimate them from the rest")


def _ratio(top: Floats, bottom: Floats) -> Floats:
    ratio: Floats = np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0)
    return ratio
