"""Score the first remedy on simulated lines with a planted shock, against their true future.

    python -m benchmarks.remedies [--lines 12] [--replicates 1000] [--workers N]

Prints a Markdown table. A line has 40 quarters of about 800 claims, to 2026Q3. Errors are of the
reserve, over the lines that were flagged. Where nothing is offered, the reserve stands.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import mean

from threadpoolctl import threadpool_limits

from benchmarks.flags import SHOCKS
from benchmarks.squares import FIRST_SEED
from benchmarks.tables import markdown
from robot.remedies.trying import try_remedies
from robot.simulator import PROFILES, Shock, simulate
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

LASTING = {name: shocks for name, shocks in SHOCKS.items() if shocks}
ONE_OFF = {
    f"payments up 40% in {period} alone": [
        Shock("payments", period, 0.4),
        Shock("payments", following, 1 / 1.4 - 1),
    ]
    for period, following in (("2026Q2", "2026Q3"), ("2026Q3", "2026Q4"))
}


@dataclass(frozen=True)
class Outcome:
    is_cleared: bool
    offers_exclusion: bool
    error_before: float
    error_after: float


def outcome(shocks: list[Shock], replicates: int, number: int) -> Outcome | None:
    """None for a line that was not flagged."""
    profile = list(PROFILES)[number % len(PROFILES)]
    line = simulate(FIRST_SEED + number, profile, shocks=shocks)
    result = value_line(Inputs(line.claims(), replicates=replicates))
    if not result.summary.review_flags:
        return None
    offered, truth = try_remedies(result).offered, line.outstanding()
    return Outcome(
        bool(offered) and offered[0].clears_the_line,
        any(table["kind"] == "exclude" for one in offered for table in one.interventions),
        abs(result.summary.mean / truth - 1),
        abs((offered[0].mean if offered else result.summary.mean) / truth - 1),
    )


def row(name: str, outcomes: list[Outcome | None]) -> dict[str, str]:
    flagged = [one for one in outcomes if one]
    return {
        "Shock": name,
        "Flagged": f"{len(flagged)} of {len(outcomes)}",
        "First remedy clears": str(sum(one.is_cleared for one in flagged)),
        "Exclusion offered": str(sum(one.offers_exclusion for one in flagged)),
        "Error before": f"{mean(one.error_before for one in flagged):.1%}" if flagged else "",
        "Error after": f"{mean(one.error_after for one in flagged):.1%}" if flagged else "",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--lines", type=int, default=12, help="simulated lines of each kind")
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--workers", type=int, help="by default, one for each core")
    given = parser.parse_args()
    with ProcessPoolExecutor(given.workers, initializer=threadpool_limits, initargs=(1,)) as pool:
        found = {
            name: list(pool.map(partial(outcome, shocks, given.replicates), range(given.lines)))
            for name, shocks in (LASTING | ONE_OFF).items()
        }
    rows = [row(name[0].upper() + name[1:], each) for name, each in found.items()]
    rows.insert(len(LASTING), row("All that last", [o for name in LASTING for o in found[name]]))
    print(markdown(rows))


if __name__ == "__main__":
    main()
