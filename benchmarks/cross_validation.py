"""Choose the blend's three tuned constants on some companies, and score them on the others.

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
from robot.uncertainty.blend import distribution as blend
from robot.validation.scoring import ScoredForecast
from robot.valuation import pipeline as steps
from robot.valuation.inputs import Inputs
from robot.valuation.preparation import prepare

FOLDS = 5
DEFAULTS = (MODELS["ppci"].model_error_loading, blend.MIXTURE_SHARE, blend.WIDENING)
GRID = list(product((1.0, 2.5, 5.0, 10.0, 20.0), (0.0, 0.35, 0.7, 1.0), (1.0, 1.1, 1.2)))


def over_the_grid(case: Case) -> list[ScoredForecast]:
    """One bootstrap, blended with each choice. The constants change only in a worker's process."""
    prepared = prepare(Inputs(case.claims, horizon=case.horizon))
    fitted = {name: steps.filter_model(prepared, name) for name in prepared.models}
    simulated, outcomes = steps.bootstrap(prepared, fitted), []
    for loading, mixture, widening in GRID:
        for name in ("ppci", "ppcp"):
            MODELS[name] = replace(MODELS[name], model_error_loading=loading)
        blend.MIXTURE_SHARE, blend.WIDENING = mixture, widening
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
        "Neutral (1, 0, 1)": np.zeros(len(cases), int),
    }
    results = [
        (case, {name: found[number][choice[number]] for name, choice in choices.items()})
        for number, case in enumerate(cases)
    ]
    print(markdown([figures(name, results) for name in choices]))
    print(
        "Each fold's model-error loading, mixture share and widening:",
        *(GRID[choice] for choice in best),
    )


if __name__ == "__main__":
    main()
