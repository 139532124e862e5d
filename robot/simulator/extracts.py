"""A simulated claims system: heavy-tailed claims, transaction by transaction."""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Floats, Ints
from robot.claims.long_format import Columns
from robot.claims.periods import QUARTER, YEAR, Period
from robot.simulator.histories import live
from robot.simulator.lines import FREQUENCY_NOISE
from robot.simulator.profiles import PROFILES, Profile

HEAVY_TAILED = replace(PROFILES["medium"], size_spread=1.7, delay_elasticity=0.2)
RECOVERY_DELAY = 0.5  # The mean, in years from finalisation.


def _day_after(period: Period) -> np.datetime64:
    return np.datetime64(period.end - 1970 * YEAR, "M")


@dataclass(frozen=True, eq=False)
class SimulatedExtract:
    rows: Columns  # Every transaction to the last, in the standard columns and by claim.
    as_at: Period

    def columns(self, as_at: str | None = None) -> Columns:
        """What the system held at a date."""
        end = _day_after(Period.parse(as_at) if as_at else self.as_at)
        known = {name: one[self.rows["transaction_date"] < end] for name, one in self.rows.items()}
        known["finalised_date"][known["finalised_date"] >= end] = np.datetime64("NaT")
        return known

    def by_claim(self, column: str) -> tuple[Floats, Floats]:
        """For each accident so far: the column's true total to date, and in the end."""
        end, rows = _day_after(self.as_at), self.rows
        amounts = rows[column] * (rows["accident_date"] < end)
        so_far = amounts * (rows["transaction_date"] < end)
        to_date, ultimate = (np.bincount(rows["claim"], one) for one in (so_far, amounts))
        return to_date.astype(float), ultimate.astype(float)

    def outstanding(self, column: str = "paid", above: float = 0.0, limit: float = np.inf) -> float:
        """The true future total, within a layer of each claim's."""
        to_date, ultimate = (np.clip(one - above, 0, limit) for one in self.by_claim(column))
        return float((ultimate - to_date).sum())


def simulate_extract(
    seed: int,
    profile: Profile = HEAVY_TAILED,
    *,
    origins: int = 28,
    as_at: str = "2026Q3",
    later_origins: int = 0,
    claims_per_quarter: float = 200,
    inflation: float = 0.03,
    recovering: float = 0.0,
) -> SimulatedExtract:
    """Quarterly origins. A share of claims is `recovering`: each gets back up to half its cost."""
    date, random = Period.parse(as_at), np.random.default_rng([seed, 1, 1])
    noise = random.lognormal(0, FREQUENCY_NOISE, origins + later_origins)
    origin = np.repeat(np.arange(noise.size), random.poisson(claims_per_quarter * noise))
    accidents = np.sort(origin + random.random(origin.size)) * QUARTER / YEAR
    lives, claims = live(accidents, profile, random), np.arange(origin.size)
    first = np.searchsorted(lives.claim, claims)
    moved = lives.estimate_change.cumsum()
    held = moved + (lives.first_estimate - (moved - lives.estimate_change)[first])[lives.claim]
    held[np.roll(first, -1) - 1] = 0
    paid = (lives.amount * (1 + inflation) ** lives.paid_at).round()
    back = np.flatnonzero(random.random(origin.size) < recovering)
    back_at = lives.finalised_at[back] + random.exponential(RECOVERY_DELAY, back.size)
    recovered = np.bincount(lives.claim, paid)[back] * random.uniform(0, 0.5, back.size)

    def dated(years: Floats) -> Ints:
        months = date.end - origins * QUARTER - 1970 * YEAR + years * YEAR
        starts, ends = (
            (months.astype(int) + on).astype("datetime64[M]").astype("datetime64[D]")
            for on in (0, 1)
        )
        days: Ints = starts + ((ends - starts).astype(int) * (months % 1)).astype(int)
        return days

    claim = np.concatenate([claims, lives.claim, back])
    times = np.concatenate([lives.reported_at, lives.paid_at, back_at])
    estimates = np.concatenate([lives.first_estimate, held, 0 * back_at])
    rows: Columns = {
        "claim": claim + 1,
        "accident_date": dated(accidents)[claim],
        "report_date": dated(lives.reported_at)[claim],
        "finalised_date": dated(lives.finalised_at)[claim],
        "transaction_date": dated(times),
        "paid": np.concatenate([0 * claims, paid, 0 * back_at]).astype(int),
        "case_estimate": np.ceil(estimates * (1 + inflation) ** times).astype(int),
    }
    if recovering:
        rows["recovered"] = np.append(np.zeros(claim.size - back.size), recovered).astype(int)
    order = np.lexsort((times, claim))
    return SimulatedExtract({name: values[order] for name, values in rows.items()}, date)
