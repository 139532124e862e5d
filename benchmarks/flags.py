"""Count the lines sent for review: simulated, with and without a planted shock, and real.

    python -m benchmarks.flags [--lines 150]

Prints a Markdown table. A simulated line has 40 quarters of about 800 claims, to 2026Q3.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.squares import FIRST_SEED, schedule_p, steadiest
from benchmarks.tables import markdown
from robot.claims.checks import with_checks
from robot.claims.experience import Claims
from robot.simulator import PROFILES, Shock, simulate
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

SHOCKS: dict[str, list[Shock]] = {"stable": []}
for since in ("2026Q2", "2026Q3"):
    SHOCKS |= {
        f"payments up 25% from {since}": [Shock("payments", since, 0.25)],
        f"case estimates up 25% from {since}": [Shock("case_estimates", since, 0.25)],
        f"settlement 35% faster from {since}": [Shock("settlement", since, 0.35)],
    }


def is_sent(claims: Claims) -> bool:
    return bool(value_line(Inputs(claims)).summary.status == "review")


def simulated_is_sent(shocks: list[Shock], number: int) -> bool:
    profile = list(PROFILES)[number % len(PROFILES)]
    return is_sent(simulate(FIRST_SEED + number, profile, shocks=shocks).claims())


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--lines", type=int, default=150, help="simulated lines of each kind")
    lines = parser.parse_args().lines
    real = [with_checks(case.claims) for case in steadiest(schedule_p())]
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        found = {
            f"Simulated, {name}": list(pool.map(partial(simulated_is_sent, shocks), range(lines)))
            for name, shocks in SHOCKS.items()
        }
        found["Schedule P at 1997, steadiest"] = list(pool.map(is_sent, real))
    rows = [
        {"Lines": name, "Sent for review": f"{sum(sent)} of {len(sent)}"}
        for name, sent in found.items()
    ]
    print(markdown(rows))


if __name__ == "__main__":
    main()
