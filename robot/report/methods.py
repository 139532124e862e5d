"""A line page's classical methods: those in daily use, and the papers' folded away."""

from collections.abc import Iterable
from dataclasses import replace

from robot.classical.methods import METHODS, run_methods
from robot.report import words
from robot.report.charts import blend
from robot.report.table import Column, ReportTable
from robot.validation.comparison import compare
from robot.validation.figures import Figures
from robot.valuation.result import Result

# Origins times development periods. Beyond this the slower classical methods would take longer
# than all the rest of the page.
MOST_CELLS_FOR_EVERY_METHOD = 1000

_COLUMNS = (
    Column("Method"),
    *(Column(heading, "amount") for heading in ("Without tail", "Tail", "Reserve")),
    Column("CV", "share"),
)


def _table(views: Iterable[Figures]) -> ReportTable:
    rows = [
        (row.title, row.without_tail, row.tail or None, row.mean, words.over(row.sd, row.mean))
        for row in views
    ]
    return ReportTable(_COLUMNS, rows)


def classical_context(result: Result) -> dict[str, object]:
    """What `methods.html` shows."""
    inputs = result.inputs
    quick = inputs.claims.paid[0].size > MOST_CELLS_FOR_EVERY_METHOD
    outcomes = run_methods(inputs.claims, inputs.horizon, quick, inputs.definition.assumptions)
    comparison = compare(result, outcomes)
    everyday = {name: one for name, one in comparison.methods.items() if METHODS[name].everyday}
    others = [one for name, one in comparison.methods.items() if name not in everyday]
    left_out: dict[bool, dict[str, list[str]]] = {True: {}, False: {}}
    for name, why in comparison.methods_left_out.items():
        left_out[METHODS[name].everyday].setdefault(why, []).append(METHODS[name].title)
    shown = replace(comparison, methods=everyday)
    return {
        "comparison": comparison,
        "only_quick_methods": quick,
        "methods_left_out": left_out[True],
        "other_methods_left_out": left_out[False],
        "classical_chart": blend.classical(shown, words.units_of(inputs)),
        "classical_table": _table([*comparison.robot.values(), *everyday.values()]),
        "other_methods": _table(others),
    }
