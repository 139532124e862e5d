"""A simulated line: its claims' histories, summed into complete squares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.experience import Claims, PriceIndex
from robot.claims.long_format import Columns, to_columns
from robot.claims.periods import QUARTER, YEAR, Grid, Period
from robot.simulator.economy import Economy
from robot.simulator.histories import Histories, live
from robot.simulator.profiles import PROFILES, Profile

Periods = Literal["quarterly", "annual", "annual_by_quarter"]
_MONTHS = {
    "quarterly": (QUARTER, QUARTER),
    "annual": (YEAR, YEAR),
    "annual_by_quarter": (YEAR, QUARTER),
}
SIMULATED_MEASURES = ("paid", "reported", "finalised", "case_estimate")
GROWTH = 0.02  # Of exposure, a year.
FREQUENCY_NOISE = 0.04  # Between origins, over and above the Poisson's.
SEGMENT_RATIO = 1.25  # Each segment's claims are this much larger and slower than the one before.


@dataclass(frozen=True)
class Shock:
    """A lasting change from the start of a calendar period. A size of 0.25 is 25% up or faster.

    It touches nothing else: case estimates neither foresee nor follow a rise in payments.
    """

    kind: Literal["payments", "case_estimates", "settlement"]
    period: str
    size: float


@dataclass(frozen=True, eq=False)
class Simulation:
    square: Claims  # Every cell, up to the last payment of the last claim.
    as_at: Period  # The valuation date, where no other is asked for.
    index: PriceIndex  # Of inflation and the economy, by diagonal. Planted shocks are not in it.

    def claims(self, as_at: str | None = None, *, indexed: bool = False) -> Claims:
        """What was known at a date."""
        square = replace(self.square, index=self.index) if indexed else self.square
        return square.up_to(self._position(as_at))

    def columns(self) -> Columns:
        """The complete square in the long format."""
        return to_columns(self.square)

    def future(self, as_at: str | None = None, horizon: int | None = None) -> Floats:
        """Payments after a date on the origins begun by then, by (segment, origin, development)."""
        position = self._position(as_at)
        later = np.where(self.square.positions > position, self.square.paid, 0)
        return later[:, : position // self.square.grid.step + 1, :horizon]

    def outstanding(self, as_at: str | None = None, horizon: int | None = None) -> float:
        """The true reserve at a date, in the money of the days on which it is paid."""
        return float(self.future(as_at, horizon).sum())

    def _position(self, as_at: str | None) -> int:
        return self.square.grid.position(Period.parse(as_at) if as_at else self.as_at)


def simulate(
    seed: int,
    profile: str | Profile = "medium",
    *,
    line: str = "simulated",
    origins: int = 40,
    periods: Periods = "quarterly",
    as_at: str | None = None,
    later_origins: int = 0,
    claims_per_quarter: float = 800,
    segments: Sequence[str] = ("",),
    inflation: float = 0.03,
    shocks: Sequence[Shock] = (),
    economy: Economy | None = None,
) -> Simulation:
    """A line with `origins` up to `as_at` (2026Q3, or 2025 for years) and `later_origins` after.

    A seed gives the same claims whatever the shocks, the inflation and the economy.
    """
    origin_months, months = _MONTHS[periods]
    date = Period.parse(as_at or ("2026Q3" if origin_months == QUARTER else "2025"))
    start = (-(-date.end // origin_months) - origins) * origin_months
    grid = Grid(start, origin_months, months)
    began = np.arange(origins + later_origins) * origin_months / YEAR
    expected = claims_per_quarter * origin_months / QUARTER / len(segments) * (1 + GROWTH) ** began
    expected /= (1 + GROWTH) ** began[:origins].mean()
    base = PROFILES[profile] if isinstance(profile, str) else profile

    def first_position(shock: Shock) -> int:
        period = Period.parse(shock.period)
        return (period.end - (QUARTER if period.quarter else YEAR) - start) // months

    lives = []
    for number in range(len(segments)):
        random = np.random.default_rng([seed, number])
        counts = random.poisson(expected * random.lognormal(0, FREQUENCY_NOISE, began.size))
        origin = np.repeat(np.arange(began.size), counts)
        accidents = began[origin] + random.random(origin.size) * origin_months / YEAR
        ratio = SEGMENT_RATIO**number
        own = replace(base, size=base.size * ratio, settlement_delay=base.settlement_delay * ratio)
        histories = live(accidents, own, random)
        for shock in sorted(shocks, key=first_position):
            if shock.kind == "settlement":
                histories = histories.sped_up(first_position(shock) / grid.per_year, shock.size)
        lives.append((origin, histories))

    last_age = max(_ages(h.finalised_at, origin, grid).max(initial=0) for origin, h in lives)
    shape = (began.size, max(int(last_age) + 1, began.size * grid.step))
    measures = np.stack([_squares(*life, grid, shape) for life in lives], axis=1)
    paid, reported, finalised, case_estimate = measures
    positions = np.arange(shape[0])[:, None] * grid.step + np.arange(shape[1])
    latest = int(positions.max())
    during, closing = (economy or Economy()).prices(start, months, latest + 1, inflation)
    paid *= during[positions]
    case_estimate *= closing[positions]
    for shock in shocks:
        if shock.kind != "settlement":
            amounts = {"payments": paid, "case_estimates": case_estimate}[shock.kind]
            amounts[:, positions >= first_position(shock)] *= 1 + shock.size
    square = Claims(
        line,
        grid,
        latest,
        paid=paid.round(),
        reported=reported,
        finalised=finalised,
        case_estimate=case_estimate.round(),
        exposure=np.tile((expected / base.frequency).round(), (len(segments), 1)),
        segments=tuple(segments),
    )
    return Simulation(square, date, PriceIndex(during, closing))


def _ages(times: Floats, origin: Ints, grid: Grid) -> Ints:
    ages: Ints = (times * grid.per_year).astype(int) - origin * grid.step
    return ages


def _squares(origin: Ints, histories: Histories, grid: Grid, shape: tuple[int, int]) -> Floats:
    """One segment's measures in constant money, by (measure, origin, development)."""

    def cell(times: Floats, origin: Ints) -> Ints:
        return origin * shape[1] + _ages(times, origin, grid)

    def total(cells: Ints, amounts: Floats | None = None) -> Floats:
        return np.bincount(cells, amounts, shape[0] * shape[1]).reshape(shape).astype(float)

    report = cell(histories.reported_at, origin)
    payment = cell(histories.paid_at, origin[histories.claim])
    reported, finalised = total(report), total(cell(histories.finalised_at, origin))
    changes = total(report, histories.first_estimate) + total(payment, histories.estimate_change)
    any_open = (reported - finalised).cumsum(axis=1) > 0
    squares = {
        "paid": total(payment, histories.amount),
        "reported": reported,
        "finalised": finalised,
        "case_estimate": np.where(any_open, changes.cumsum(axis=1), 0),
    }
    return np.stack([squares[measure] for measure in SIMULATED_MEASURES])
