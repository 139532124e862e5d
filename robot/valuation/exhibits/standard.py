"""The standard exhibit: each origin from its exposure to its ultimate.

Payments are as recorded and net of recoveries, so that they agree with the ledger. The rest is as
at the valuation date. NaN is unknown, and so is any sum or ratio that rests on it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import compress
from typing import Self

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.long_format import Columns
from robot.claims.measures import ValuedMeasure
from robot.claims.occurrence import occurred, with_whole_volumes
from robot.valuation.exhibits.years import summed_by, years_of
from robot.valuation.line_summary import OriginReserve
from robot.valuation.result import Result

# A whole line's ultimate over its exposure. Outside this range, exposure can hardly be premium.
LOSS_RATIOS = (0.05, 5.0)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Unknown unless the divisor is positive."""
    found: Floats = top / np.where(bottom > 0, bottom, np.nan)
    return found


def known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


@dataclass(frozen=True, eq=False)
class Exhibit:
    """Arrays are by origin, and add up."""

    origins: Sequence[str]
    measure: ValuedMeasure
    exposure: Floats  # Of the accidents that are reserved for, as is `ultimate_claims`.
    ultimate_claims: Floats
    recorded: Floats  # The `measure` to date, as far as the data has it.
    to_date: Floats  # The same, but unknown if an earlier period is missing.
    case_estimate: Floats
    reserve: Floats

    @property
    def ultimate(self) -> Floats:
        return self.to_date + self.reserve

    @property
    def figures(self) -> dict[str, Floats]:
        """Each column, under its key in the JSON."""
        has_paid = self.measure == "paid"
        case = self.case_estimate if has_paid else 0
        return {
            "exposure": self.exposure,
            "paid_to_date": self.recorded if has_paid else self.recorded * np.nan,
            "case_estimate": self.case_estimate,
            "incurred_to_date": self.to_date + case,
            "ibnr": self.reserve - case,
            "mean": self.reserve,
            "ultimate": self.ultimate,
            "loss_ratio": ratio(self.ultimate, self.exposure),
            "developed": ratio(self.to_date, self.ultimate),
            "ultimate_claims": self.ultimate_claims,
            "frequency": ratio(self.ultimate_claims, self.exposure),
            "average_size": ratio(self.ultimate, self.ultimate_claims),
        }

    @property
    def looks_like_premium(self) -> bool:
        """Whether exposure is of the size of premium, so that `loss_ratio` is one."""
        both = ~np.isnan(self.ultimate) & (self.exposure > 0)
        cost, exposure = self.ultimate[both].sum(), self.exposure[both].sum()
        return bool(LOSS_RATIOS[0] * exposure < cost < LOSS_RATIOS[1] * exposure)

    def grouped(self, labels: Sequence[str]) -> Self:
        """With neighbouring origins of one label added together."""
        return self._with_rows(list(dict.fromkeys(labels)), partial(summed_by, labels))

    def only(self, wanted: Bools) -> Self:
        return self._with_rows(list(compress(self.origins, wanted)), lambda values: values[wanted])

    def _with_rows(self, origins: Sequence[str], change: Callable[[Floats], Floats]) -> Self:
        arrays = (change(getattr(self, one.name)) for one in fields(self)[2:])
        return type(self)(origins, self.measure, *arrays)

    @property
    def total(self) -> Self:
        return self.grouped(["Total"] * len(self.origins))


def at_last_age(claims: Claims, cells: Floats) -> Floats:
    """By (segment, origin), the newest cell that the data has room for."""
    last = claims.past.sum(axis=1) - 1
    return cells[:, np.arange(len(last)), last]


def case_estimates(claims: Claims) -> Floats:
    """By (segment, origin). An origin that has outrun the data's last age has none, unless nil."""
    if claims.case_estimate is None:
        return np.full(claims.paid.shape[:2], np.nan)
    last = at_last_age(claims, claims.case_estimate)
    return np.where((claims.positions[:, -1] >= claims.latest) | (last == 0), last, np.nan)


def _exhibit(claims: Claims, origins: Columns, segment: str | None) -> Exhibit:
    shape, blend = claims.paid.shape[:2], origins["model"] == "blend"
    reserve, recorded = origins["mean"][blend].reshape(shape), claims.paid_by_origin
    whole, _ = with_whole_volumes(claims)
    counts = whole.ultimate_claims
    if "ultimate_claims" in origins:  # Release 0.1.0 did not store those that it estimated.
        counts = origins["ultimate_claims"][blend].reshape(shape)
    share = 1 if claims.underwriting else occurred(claims)
    cumulative = claims.cumulative_paid
    blank = np.isnan(claims.paid).all(axis=2) & np.isnan(cumulative).all(axis=2)
    no_business = blank & ~blank.all(axis=0) & (reserve == 0)
    wanted = [segment in (None, name) for name in claims.segments]

    def summed(values: Floats | None) -> Floats:
        if values is None or np.isnan(values).all():
            return np.full(shape[1], np.nan)
        total: Floats = np.where(no_business & np.isnan(values), 0, values)[wanted].sum(axis=0)
        return total

    return Exhibit(
        claims.origins,
        claims.measure,
        exposure=summed(whole.exposure) * share,
        ultimate_claims=summed(counts) * share,
        recorded=summed(recorded),
        to_date=summed(np.where(np.isnan(at_last_age(claims, cumulative)), np.nan, recorded)),
        case_estimate=summed(case_estimates(claims)),
        reserve=summed(reserve),
    )


def exhibit_of(result: Result, segment: str | None = None, years: bool = False) -> Exhibit:
    """For a segment or the whole line. It needs only what every release has stored."""
    claims = result.inputs.claims
    found = _exhibit(claims, result.tables["origins"], segment)
    return found.grouped(years_of(claims, claims.origins)) if years else found


def with_exhibit(result: Result) -> Result:
    """With the exhibit's figures in each row of the summary's `by_origin`."""
    rows = result.summary.by_origin
    means = np.array([row.mean for row in rows])  # To the last digit, so that each row adds up.
    figures = replace(exhibit_of(result), reserve=means).figures
    del figures["mean"]

    def filled(at: int, row: OriginReserve) -> OriginReserve:
        return replace(row, **{key: known(values[at]) for key, values in figures.items()})  # type: ignore[arg-type]

    by_origin = tuple(filled(at, row) for at, row in enumerate(rows))
    return replace(result, summary=replace(result.summary, by_origin=by_origin))
