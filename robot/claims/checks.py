"""Checks on data that can be valued but looks wrong.

They run on claims that are already cut to the valuation date, so later cells flag nothing.
"""

from collections.abc import Iterator

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.flags import Code, Flag, Severity

_NAMED = 4  # Cells or periods that a message lists.
_OTHER_UNITS = 50  # Units differ by 100 or 1,000. Real diagonals do not move by half of that.
_SAME_AGE = 3  # Cells needed to tell what is usual, at an age or along a diagonal.
_MANY = 0.25  # The share of cells from which an oddity is a pattern.
_INDEX_FALL, _INDEX_JUMP = 0.1, 0.25  # From its peak, and in one period beyond its usual growth.
_OVER_FINALISED = 0.05  # Reopened claims can be finalised twice, but not this share of them.


def with_checks(claims: Claims) -> Claims:
    """The claims with a flag for each suspicion. Call it after cutting to the valuation date."""
    checks = (
        _unknown_payments,
        _newest_origins,
        _units,
        _case_units,
        _zero_future,
        _counts,
        _case_estimates,
        _by_origin,
        _index,
    )
    flags = [flag for check in checks for flag in check(claims)]
    return claims.with_flags(*(flag for flag in flags if flag not in claims.flags))


def _listed(names: list[str], count: int | None = None) -> str:
    more = (count or len(names)) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _cells(claims: Claims, wanted: Bools) -> str:
    """Names (segment, origin, development) cells, or (segment, origin) ones."""
    places = np.argwhere(wanted)
    names = [
        f"{claims.segments[segment]} {claims.grid.origin(origin)}".strip()
        + "".join(f" at development {age}" for age in ages)
        for segment, origin, *ages in places[:_NAMED].tolist()
    ]
    return _listed(names, len(places))


def _periods(claims: Claims, positions: list[int]) -> str:
    return _listed([str(claims.grid.period(position)) for position in positions])


def _unknown_payments(claims: Claims) -> Iterator[Flag]:
    unknown = np.isnan(claims.paid) & claims.past
    if claims.paid_unallocated is not None:
        seen = ~np.isnan(claims.paid) | ~np.isnan(claims.paid_unallocated)
    else:
        seen = ~np.isnan(claims.paid)
    if not unknown.any():
        return
    positions = np.broadcast_to(claims.positions, seen.shape)
    began = np.maximum.accumulate(seen.any(axis=2), axis=1)[..., None]  # A segment can start late.
    due = claims.past & began
    newest = due & (positions == claims.latest)
    if 2 * (newest & ~seen).sum() > newest.sum():
        yield Flag(
            Code.THIN_NEWEST_DIAGONAL,
            "review",
            f"Most payments of the newest period, {claims.as_at}, are unknown: "
            f"{_cells(claims, newest & ~seen)}.",
            "Look for a mistyped origin or age, or value at an earlier date with --as-at. If an "
            "absent cell means no payment, give --blank-is-zero.",
        )
    on_file = np.bincount(positions[seen], minlength=claims.positions.max() + 1) > 0
    if absent := np.unique(positions[due & ~on_file[positions]]).tolist():
        message = f"No payments are known for {_periods(claims, absent)}. The rest are used."
        yield Flag(Code.MISSING_DIAGONALS, "note", message)
    holes = due & ~seen & on_file[positions]
    if holes.any():
        yield _holes(claims, holes, seen)


def _holes(claims: Claims, holes: Bools, seen: Bools) -> Flag:
    message = f"Payments are unknown, and not taken as nil, for {_cells(claims, holes)}."
    within = holes & seen.any(axis=2, keepdims=True)
    row_ends = (claims.positions == claims.latest) | (np.arange(seen.shape[2]) == seen.shape[2] - 1)
    stops_short = within & row_ends
    if stops_short.any() and (holes & ~within).any():
        remedy = "One origin is empty and another stops short: is an origin or segment mistyped?"
        return Flag(Code.UNKNOWN_CELLS, "review", message, remedy)
    # Extracts and pivot tables leave out what is nil. Taken as unknown, it inflates a reserve.
    many = within.sum() >= max(_SAME_AGE, _MANY * seen.sum() / 2)
    omitted = many and claims.paid_unallocated is None and not (claims.paid == 0).any()
    remedy = "If an empty or absent cell means no payment, give --blank-is-zero."
    return Flag(Code.UNKNOWN_CELLS, "review" if omitted else "note", message, remedy)


def _newest_origins(claims: Claims) -> Iterator[Flag]:
    """A line in run-off lacks just one origin for only one period, and a short extract always."""
    have, due = claims.paid.shape[1], claims.latest // claims.grid.step + 1
    if have < due and not claims.past.all():  # A complete square has a flag of its own.
        absent = _listed([str(claims.grid.origin(origin)) for origin in range(have, due)])
        yield Flag(
            Code.NO_NEW_ORIGINS,
            "review" if due - have == 1 and have >= _SAME_AGE else "note",
            f"The data runs to {claims.as_at}, but has no origin {absent}. No reserve is held for "
            "claims of that time.",
            "Unless the line is in run-off, add the missing rows, with zeros if nothing is paid.",
        )


def _case_units(claims: Claims) -> Iterator[Flag]:
    """As case estimates run off they turn into payments, of about their own size."""
    if claims.case_estimate is None:
        return
    falls = -np.diff(claims.case_estimate, axis=2)
    running_off = (falls > 0) & (claims.paid[..., 1:] > 0)
    if running_off.sum() < 2 * _SAME_AGE:
        return
    ratio = float(np.median(falls[running_off] / claims.paid[..., 1:][running_off]))
    if not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        yield Flag(
            Code.OTHER_UNITS,
            "review",
            f"Case estimates look to be in other units: they fall by {_times(ratio)} what is paid.",
            "Restate them in the units of the payments.",
        )


def _index(claims: Claims) -> Iterator[Flag]:
    if claims.index is None or claims.latest < 1:
        return
    levels = claims.index.average
    falls, growth = 1 - levels / np.maximum.accumulate(levels), np.diff(np.log(levels))
    jumps = growth - np.median(growth)
    if falls.max() > _INDEX_FALL:
        odd = f"is {falls.max():.0%} below its peak in {claims.grid.period(int(falls.argmax()))}"
    elif jumps.max() > np.log1p(_INDEX_JUMP):
        at = int(jumps.argmax())
        odd = f"jumps by {np.expm1(growth[at]):.0%} in {claims.grid.period(at + 1)}"
    else:
        return
    remedy = "Check that it has one base throughout, and holds price levels, not factors or rates."
    yield Flag(Code.ODD_INDEX, "review", f"The index {odd}.", remedy)


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"


def _units(claims: Claims) -> Iterator[Flag]:
    for name, cells in (("Payments", claims.paid), ("Case estimates", claims.case_estimate)):
        if cells is not None and (odd := _odd_diagonals(claims, cells)):
            position, ratio = odd[-1]
            size = _times(ratio)
            yield Flag(
                Code.OTHER_UNITS,
                "review",
                f"{name} in {_periods(claims, [at for at, _ in odd])} look to be in other units: "
                f"in {claims.grid.period(position)} they are about {size} the usual for their age.",
                "Restate them in the units of the rest of the data.",
            )


def _odd_diagonals(claims: Claims, cells: Floats) -> list[tuple[int, float]]:
    """Diagonals on which nearly every cell is out of scale with its neighbour of the same age."""
    logs = np.log(np.where(np.abs(cells) > 0, np.abs(cells), np.nan))
    steps = logs[:, 1:] - logs[:, :-1]
    limit = np.log(_OTHER_UNITS)
    if (np.abs(steps) > limit).sum() < _SAME_AGE:
        return []
    positions = np.broadcast_to(claims.positions[1:], steps.shape)
    known = ~np.isnan(steps)
    odd, level = [], 0.0
    for position in np.unique(positions[known]).tolist():
        along = steps[known & (positions == position)]
        middle = float(np.median(along))
        agreed = (np.sign(middle) * along > limit).mean() >= 1 - _MANY
        if len(along) >= _SAME_AGE and agreed:
            # The step back to the old units is no second fault.
            if abs(level + middle) > limit:
                odd.append((position, float(np.exp(middle))))
            level = level + middle if abs(level + middle) > limit else 0.0
    return odd


def _zero_future(claims: Claims) -> Iterator[Flag]:
    """A template's future, filled with zeros, reads as a book that has stopped paying."""
    paying: Bools = np.count_nonzero(np.nan_to_num(claims.paid), axis=0) > 0
    if not paying.any():
        return
    last = int(claims.positions[paying].max())
    ages_paying = paying[: max(len(paying) // 2, 1)].all(axis=0)
    stopped = (claims.paid == 0).all(axis=0) & (claims.positions > last) & ages_paying
    on_last = paying & (claims.positions == last)
    if stopped.sum() >= _SAME_AGE and on_last.sum() >= _SAME_AGE and stopped[:, 1:].any():
        period = claims.grid.period(last)
        yield Flag(
            Code.ZEROS_AFTER,
            "review",
            f"Every payment after {period} is zero, even at ages at which older origins all paid.",
            f"If those cells are in the future, value with --as-at {period}.",
        )
    elif claims.past.all() and min(claims.past.shape) >= _SAME_AGE:
        newest = claims.grid.period(len(paying) * claims.grid.step - 1)
        yield Flag(
            Code.COMPLETE_SQUARE,
            "note",
            f"Every origin is developed to the greatest age, so the data run to {claims.as_at}.",
            f"If the later cells are projections or hindsight, value with --as-at {newest}.",
        )


def _counts(claims: Claims) -> Iterator[Flag]:
    if claims.reported is None or claims.finalised is None:
        return
    reported = claims.reported.cumsum(axis=2)
    excess = claims.finalised.cumsum(axis=2) - reported
    over = excess > 1e-9 * np.abs(reported)
    if over.any():
        worst = np.where(over, excess, 0).max(axis=2).sum()
        material = worst > _OVER_FINALISED * np.nansum(claims.reported)
        yield Flag(
            Code.FINALISED_EXCEEDS_REPORTED,
            "review" if material else "note",
            "More claims are finalised than were reported for "
            f"{_cells(claims, over & (over.cumsum(axis=2) == 1))}.",
            "Check that both counts are for the period, and treat reopened claims alike.",
        )


def _case_estimates(claims: Claims) -> Iterator[Flag]:
    if claims.case_estimate is None or not (negative := claims.case_estimate < 0).any():
        return
    # Balances that are really movements are negative at most later ages.
    later = ~np.isnan(claims.case_estimate[..., 1:])
    movements = negative.sum() >= _SAME_AGE and negative[..., 1:].sum() > 2 * _MANY * later.sum()
    severity: Severity = "review" if movements else "note"
    yield Flag(
        Code.NEGATIVE_CASE_ESTIMATES,
        severity,
        f"Case estimates are negative for {_cells(claims, negative)}.",
        "Check that they are balances at each period's end, and not movements.",
    )


def _by_origin(claims: Claims) -> Iterator[Flag]:
    paying = (np.abs(claims.paid) > 0).any(axis=2)
    for name, values in (
        ("exposure", claims.exposure),
        ("ultimate_claims", claims.ultimate_claims),
    ):
        if values is not None and (unusable := paying & ~(values > 0)).any():
            yield Flag(
                Code[f"UNUSABLE_{name.upper()}"],
                "note",
                f"There are payments, but `{name}` is nil, negative or unknown, for "
                f"{_cells(claims, unusable)}.",
            )
