"""Checks on the counts, the case estimates, the exposure and the index."""

from collections.abc import Iterator

import numpy as np

from robot.claims.checks.evidence import (
    ENOUGH_CELLS,
    PATTERN_SHARE,
    first_cell,
    name_cells,
)
from robot.claims.experience import Claims
from robot.claims.recoveries import net_negative_ages
from robot.flags import Code, Flag, Severity
from robot.numerals import above_or_below

_INDEX_FALL, _INDEX_JUMP = 0.1, 0.25  # From its peak, and in one period beyond its usual growth.
_OVER_FINALISED = 0.05  # Reopened claims can be finalised twice, but not this share of them.


def finalised_over_reported(claims: Claims) -> Iterator[Flag]:
    if claims.reported is None or claims.finalised is None:
        return
    reported = claims.reported.cumsum(axis=2)
    excess = claims.finalised.cumsum(axis=2) - reported
    over = excess > 1e-9 * np.abs(reported)
    if over.any():
        worst = np.where(over, excess, 0).max(axis=2).sum()
        first_over = over & (over.cumsum(axis=2) == 1)
        material = worst > _OVER_FINALISED * np.nansum(claims.reported)
        yield Flag(
            Code.FINALISED_EXCEEDS_REPORTED,
            "review" if material else "note",
            f"More claims are finalised than were reported for {name_cells(claims, first_over)}.",
            "Check that both counts are for the period, and treat reopened claims alike.",
            measure="finalised",
            **first_cell(claims, first_over),
        )


def negative_case_estimates(claims: Claims) -> Iterator[Flag]:
    if claims.case_estimate is None or not (negative := claims.case_estimate < 0).any():
        return
    # Balances that are really movements are negative at most later ages, with no recovery to come.
    recovering = net_negative_ages(claims.net.paid)[:, ::-1].cumsum(axis=1)[:, ::-1] >= 1
    later = ~np.isnan(claims.case_estimate[..., 1:])
    odd = negative & ~recovering[:, None]
    movements = odd.sum() >= ENOUGH_CELLS and odd[..., 1:].sum() > 2 * PATTERN_SHARE * later.sum()
    severity: Severity = "review" if movements else "note"
    yield Flag(
        Code.NEGATIVE_CASE_ESTIMATES,
        severity,
        f"Case estimates are negative for {name_cells(claims, negative)}. The latest count as "
        "recoveries to come, as far as earlier ones came in.",
        "Check that they are balances at each period's end, and not movements.",
        measure="case_estimate",
        **first_cell(claims, negative),
    )


def unusable_volumes(claims: Claims) -> Iterator[Flag]:
    paying = (np.abs(claims.paid) > 0).any(axis=2)
    for code, name, values in (
        (Code.UNUSABLE_EXPOSURE, "exposure", claims.exposure),
        (Code.UNUSABLE_ULTIMATE_CLAIMS, "ultimate_claims", claims.ultimate_claims),
    ):
        if values is not None and (unusable := paying & ~(values > 0)).any():
            yield Flag(
                code,
                "note",
                f"There are payments, but `{name}` is nil, negative or unknown, for "
                f"{name_cells(claims, unusable)}.",
                measure=name,
                **first_cell(claims, unusable),
            )


def odd_index(claims: Claims) -> Iterator[Flag]:
    if claims.index is None or claims.latest < 1:
        return
    levels = claims.index.average
    falls, growth = 1 - levels / np.maximum.accumulate(levels), np.diff(np.log(levels))
    jumps = growth - np.median(growth)
    if falls.max() > _INDEX_FALL:
        period, fall = claims.grid.period(int(falls.argmax())), float(falls.max())
        odd, figures = f"is {above_or_below(1 - fall)} its peak in {period}", {"fall": fall}
    elif jumps.max() > np.log1p(_INDEX_JUMP):
        at = int(jumps.argmax())
        period, rise = claims.grid.period(at + 1), float(np.expm1(growth[at]))
        odd = f"jumps in {period}, to {above_or_below(1 + rise)} its last level"
        figures = {"rise": rise}
    else:
        return
    remedy = "Check that it has one base throughout, and holds price levels, not factors or rates."
    yield Flag(
        Code.ODD_INDEX, "review", f"The index {odd}.", remedy, period=str(period), figures=figures
    )
