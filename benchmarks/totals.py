"""Score the total of each company's lines, among the 200 steadiest of Schedule P.

    python -m benchmarks.totals

Prints a Markdown table. Every figure but the counts and the correlation is a percentage.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.squares import Case, schedule_p, steadiest
from benchmarks.tables import markdown
from robot.uncertainty.total.aggregation import LineRisk, book_total
from robot.uncertainty.total.synchronised import calendar_series
from robot.validation.scoring import ScoredForecast, calibration
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line

CORRELATIONS = {"Estimated": None, "Independent": 0.0, "The prior": 0.25, "In step": 1.0}

Company = Sequence[tuple[Case, LineRisk]]


def risk_of(case: Case) -> LineRisk:
    result, grid = value_line(Inputs(case.claims, horizon=case.horizon)), case.claims.grid
    series = calendar_series(result.tables["cells"], grid.end(0), grid.development_months)
    draws = np.asarray(result.tables["draws"]["blend"])
    summary = result.summary
    return LineRisk(summary.line, summary.mean, summary.sd, lambda: draws, lambda: series)


def figures(name: str, companies: Sequence[Company]) -> dict[str, object]:
    ranks, scores, used = [], [], []
    for lines in companies:
        risks = [risk for _, risk in lines]
        total = book_total(risks, 0, given=CORRELATIONS[name], others=()).summary
        paid = sum(case.outstanding for case, _ in lines)
        scored = ScoredForecast(paid, total.mean, np.array(total.percentiles))
        ranks.append(scored.rank or 0)
        scores.append((scored.crps or 0) / sum(case.ultimate for case, _ in lines))
        used.append(total.correlation_used.average if total.correlation_used else 0)
    spread = calibration(ranks)
    shares = {"Inside 90%": spread["inside_90"], "Above 75th": spread["above_p75"]}
    return {
        "Correlation": name,
        "Companies": len(companies),
        "Mean used": f"{np.mean(used):.2f}",
        "CRPS": f"{100 * np.mean(scores):.2f}",
        **{title: f"{100 * share:.1f}" for title, share in shares.items()},
    }


def main() -> None:
    by_company = defaultdict(list)
    for case in steadiest(schedule_p()):
        by_company[case.claims.line.rpartition("-")[2]].append(case)
    with threadpool_limits(1):
        books = [cases for cases in by_company.values() if len(cases) > 1]
        companies = [[(case, risk_of(case)) for case in cases] for cases in books]
        print(markdown([figures(name, companies) for name in CORRELATIONS]))


if __name__ == "__main__":
    main()
