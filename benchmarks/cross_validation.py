"""Choose the constants of model risk on some companies, and score them on the others.

    python -m benchmarks.cross_validation

Prints a Markdown table, in percentages, for the steadiest Schedule P lines.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import figures
from benchmarks.squares import Case, schedule_p, steadiest
from benchmarks.tables import markdown
from robot.models.registry import MODELS
from robot.uncertainty.blend import model_risk
from robot.validation.scoring import ScoredForecast
from robot.valuation import pipeline as steps
from robot.valuation.inputs import Inputs
from robot.valuation.preparation import prepare

FOLDS = 5
# PPCI's and PPCP's model risk and prior weight, the years of prior, and the disagreement's share.
PAID = MODELS["ppci"]
DEFAULTS = (
    PAID.model_risk,
    PAID.prior_weight,
    model_risk.PRIOR_YEARS,
    model_risk.DISAGREEMENT_SHARE,
)
NEUTRAL = (0.0, 1.0, 1e9, 0.0)
GRID = [NEUTRAL, *product((0.5, 0.9, 1.3), (0.2, 0.4, 0.8), (1, 4, 1e9), (0.0, 0.5, 1.0))]


def over_the_grid(case: Case) -> list[ScoredForecast]:
    """One bootstrap, blended with each choice. The constants change only in a worker's process."""
    prepared = prepare(Inputs(case.claims, horizon=case.horizon))
    fitted = {name: steps.filter_model(prepared, name) for name in prepared.models}
    simulated, outcomes = steps.bootstrap(prepared, fitted), []
    for risk, weight, years, share in GRID:
        for name in ("ppci", "ppcp"):
            MODELS[name] = replace(MODELS[name], model_risk=risk, prior_weight=weight)
        model_risk.PRIOR_YEARS, model_risk.DISAGREEMENT_SHARE = years, share
        totals = steps.blend(prepared, simulated).totals.sum(axis=(0, 1))
        percentiles = np.percentile(totals, np.arange(1, 100))
        outcomes.append(ScoredForecast(case.outstanding, totals.mean(), percentiles))
    return outcomes


def main() -> None:
    cases = steadiest(schedule_p())
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        found = list(pool.map(over_the_grid, cases, chunksize=4))
    crps = np.array(
        [[o.crps / c.ultimate for o in row] for c, row in zip(cases, found, strict=True)]
    )
    _, company = np.unique([case.claims.line.split("-")[-1] for case in cases], return_inverse=True)
    fold = np.random.default_rng(0).permutation(company.max() + 1)[company] % FOLDS
    best = np.array([crps[fold != held_out].mean(axis=0).argmin() for held_out in range(FOLDS)])
    choices = {
        "Defaults": np.full(len(cases), GRID.index(DEFAULTS)),
        "Chosen on other companies": best[fold],
        "Switched off": np.zeros(len(cases), int),
    }
    results = [
        (case, {name: found[number][choice[number]] for name, choice in choices.items()})
        for number, case in enumerate(cases)
    ]
    print(markdown([figures(name, results) for name in choices]))
    print(
        "Each fold's choice:",
        *(GRID[choice] for choice in best),
    )


if __name__ == "__main__":
    main()
