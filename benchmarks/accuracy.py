"""Score the robot, with no settings, beside the chain ladder with Mack's standard error.

    python -m benchmarks.accuracy [--sample N] [--plot docs/calibration.svg]

Prints Markdown tables. Every figure but the counts is a percentage.
"""

import argparse
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.squares import Case, schedule_p, simulated, steadiest
from benchmarks.tables import markdown
from robot.classical.chain_ladder import chain_ladder
from robot.errors import RobotError
from robot.validation.scoring import (
    ScoredForecast,
    calibration,
    percentiles_from_moments,
    relative_errors,
)
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

SIMULATED_LINES = 150
WILD = 3  # A reserve over this many times premium plus payments.


def by_robot(case: Case) -> ScoredForecast:
    summary = value_line(Inputs(case.claims, horizon=case.horizon)).summary
    return ScoredForecast(case.outstanding, summary.mean, np.array(summary.percentiles))


def by_chain_ladder(case: Case) -> ScoredForecast:
    estimate = chain_ladder(case.claims, horizon=case.horizon)
    percentiles = percentiles_from_moments(estimate.reserve, estimate.standard_error or 0)
    return ScoredForecast(case.outstanding, estimate.reserve, percentiles)


METHODS: dict[str, Callable[[Case], ScoredForecast]] = {
    "Robot": by_robot,
    "Chain ladder and Mack": by_chain_ladder,
}
Outcomes = dict[str, ScoredForecast]  # By method. One that refused the line has no entry.


def forecast(case: Case) -> Outcomes:
    outcomes = {}
    for name, method in METHODS.items():
        try:
            outcomes[name] = method(case)
        except RobotError:
            continue  # Counted in the tables as refused.
    return outcomes


def scorable(case: Case, outcomes: Outcomes) -> bool:
    """Every method is scored on the same lines: those on which a relative error has a meaning."""
    return len(outcomes) >= len(METHODS) and case.ultimate > 0 and case.outstanding != 0


def is_wild(case: Case, outcome: ScoredForecast) -> bool:
    exposure = 0 if case.claims.exposure is None else np.abs(case.claims.exposure).sum()
    return bool(abs(outcome.mean) > WILD * (exposure + np.nansum(np.abs(case.claims.paid))))


def figures(method: str, results: Sequence[tuple[Case, Outcomes]]) -> dict[str, object]:
    valued = [(case, outcomes[method]) for case, outcomes in results if method in outcomes]
    scored = [(case, outcomes[method]) for case, outcomes in results if scorable(case, outcomes)]
    errors = relative_errors([outcome for _, outcome in scored])
    spread = calibration([outcome.rank or 0 for _, outcome in scored])
    shares = {
        "Ultimate error": np.mean([abs(one.error) / case.ultimate for case, one in scored]),
        "Median reserve error": errors.median_error,
        "Mean reserve error": errors.mean_error,
        "CRPS": np.mean([(one.crps or 0) / case.ultimate for case, one in scored]),
        "KS": spread["ks"],
        "Inside 90%": spread["inside_90"],
        "Above 75th": spread["above_p75"],
    }
    return {
        "Method": method,
        "Refused": len(results) - len(valued),
        "Wild": sum(is_wild(*pair) for pair in valued),
        "Scored": len(scored),
        **{name: f"{100 * (share or 0):.2f}" for name, share in shares.items()},
    }


def plot(sets: dict[str, list[tuple[Case, Outcomes]]], path: Path) -> None:
    """The share of outcomes at or below each forecast percentile."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 * len(sets), 4), layout="constrained")
    panels = figure.subplots(1, len(sets), sharey=True, squeeze=False)[0]
    for panel, (title, results) in zip(panels, sets.items(), strict=True):
        panel.plot([0, 100], [0, 100], color="grey", linestyle=":", label="Perfect")
        for method in METHODS:
            ranks = sorted(
                found[method].rank or 0 for case, found in results if scorable(case, found)
            )
            below = np.linspace(0, 100, len(ranks) + 1)
            panel.step(100 * np.array([0, *ranks]), below, where="post", label=method)
        panel.set(title=title, xlabel="Forecast percentile", aspect="equal")
    panels[0].set_ylabel("Outcomes at or below it, %")
    panels[0].legend(frameon=False, fontsize="small")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--sample", type=int, help="about this many lines of each set, for a trial")
    parser.add_argument("--workers", type=int, help="processes; by default, one a core")
    parser.add_argument("--plot", type=Path, help="by default docs/calibration.svg, if no --sample")
    options = parser.parse_args()
    everything = schedule_p()
    sets = {
        "Schedule P, steadiest": steadiest(everything),
        "Schedule P, all": everything,
        "Simulated": list(simulated(options.sample or SIMULATED_LINES)),
    }
    if options.sample:
        sets = {
            name: cases[:: max(len(cases) // options.sample, 1)] for name, cases in sets.items()
        }
    cases = list(dict.fromkeys(case for chosen in sets.values() for case in chosen))
    with ProcessPoolExecutor(options.workers, initializer=threadpool_limits, initargs=(1,)) as pool:
        found = dict(zip(cases, pool.map(forecast, cases, chunksize=4), strict=True))
    results = {name: [(case, found[case]) for case in chosen] for name, chosen in sets.items()}
    for name, rows in results.items():
        print(f"## {name}: {len(rows)} lines\n")
        print(markdown([figures(method, rows) for method in METHODS]))
    if options.plot or not options.sample:
        plot(results, options.plot or Path(__file__).parents[1] / "docs" / "calibration.svg")


if __name__ == "__main__":
    main()
