"""The standard exhibit, as a line's page and the workbook show it."""

from collections.abc import Iterator, Sequence

import numpy as np

from robot.claims.measures import worded
from robot.claims.occurrence import occurred
from robot.report import words
from robot.report.table import Column, ReportRow, ReportTable
from robot.valuation.exhibits.standard import Exhibit, exhibit_of
from robot.valuation.exhibits.years import rolls_up
from robot.valuation.result import Result

COLUMNS = {
    "exposure": Column("Exposure", "number"),
    "paid_to_date": Column("Paid", "amount"),
    "case_estimate": Column("Case estimates", "amount"),
    "incurred_to_date": Column("Incurred", "amount"),
    "ibnr": Column("IBNR", "amount"),
    "mean": Column("Reserve", "amount"),
    "ultimate": Column("Ultimate", "amount"),
    "loss_ratio": Column("Loss ratio", "share"),
    "loss_cost": Column("Cost per exposure", "rate"),
    "developed": Column("Developed", "share"),
    "ultimate_claims": Column("Ultimate claims", "count"),
    "frequency": Column("Frequency", "rate"),
    "average_size": Column("Average size", "number"),
}


def rows(exhibit: Exhibit, premium: bool, keys: Sequence[str] = tuple(COLUMNS)) -> list[ReportRow]:
    """The ultimate over exposure is shown as a loss ratio only if exposure is `premium`."""
    figures = exhibit.figures
    cost, blank = figures["loss_ratio"], np.full(len(exhibit.origins), np.nan)
    figures["loss_ratio"], figures["loss_cost"] = (cost, blank) if premium else (blank, cost)
    if exhibit.measure == "incurred":
        figures["mean"] = blank  # Outstanding claims are unknown without the case estimates.
    return list(zip(exhibit.origins, *(figures[key].tolist() for key in keys), strict=True))


def _table(exhibit: Exhibit, premium: bool) -> ReportTable:
    """Without the columns that are wholly unknown."""
    shown = np.isfinite([row[1:] for row in rows(exhibit, premium)]).sum(axis=0)
    keys = [key for key, has in zip(COLUMNS, shown, strict=True) if has or key == "ultimate"]
    totals = rows(exhibit.total, premium, keys)
    complete = ~np.isnan(exhibit.ultimate)
    if complete.any() and not complete.all():
        totals += rows(exhibit.only(complete).grouped(["Complete"] * complete.sum()), premium, keys)
    columns = COLUMNS | ({"exposure": Column("Exposure", "amount")} if premium else {})
    body = rows(exhibit, premium, keys)
    return ReportTable([Column("Origin"), *(columns[key] for key in keys)], body, totals)


def table(result: Result) -> ReportTable:
    """Of the whole line, by years."""
    return _table(exhibit_of(result, years=True), exhibit_of(result).looks_like_premium)


def section(result: Result) -> dict[str, object]:
    """What `exhibit.html` shows."""
    claims, whole = result.inputs.claims, exhibit_of(result)
    premium, folded = whole.looks_like_premium, {}
    if rolls_up(claims.grid):
        length = "month" if claims.grid.origin_months == 1 else "quarter"
        folded[f"By {length}"] = _table(whole, premium)
    for name in claims.segments if len(claims.segments) > 1 else ():
        folded[words.in_segment("Segment", name)] = _table(exhibit_of(result, name, True), premium)
    return {"table": table(result), "folded": folded, "notes": list(_notes(result, whole))}


def _notes(result: Result, exhibit: Exhibit) -> Iterator[str]:
    claims, horizon = result.inputs.claims, result.inputs.horizon
    if claims.case_estimate is not None:
        yield "IBNR is the reserve less case estimates."
    yield worded("Developed is the share of the ultimate that is paid.", claims.measure)
    if claims.recovered is not None:
        yield "Amounts are net of recoveries."
    if claims.index:
        money = f"Payments are as recorded, and the reserve is in the money of {claims.as_at}."
        yield worded(money, claims.measure) + " So the ultimate has no future inflation."
    if horizon:
        yield f"IBNR and ultimates have nothing projected past development {horizon - 1}."
    if exhibit.looks_like_premium:
        yield "The loss ratio takes exposure to be premium, as its size suggests."
    elif (exhibit.exposure > 0).any() and not np.isnan(exhibit.ultimate).all():
        yield "Exposure is not of the size of premium, so there is no loss ratio."
    if not claims.underwriting and occurred(claims)[-1] < 1:
        yield f"For {claims.origins[-1]}, all figures are of the accidents to date."
    if np.isnan(exhibit.ultimate).any():
        yield (
            "Where an origin's history has a gap, its ultimate is unknown, and so is the total. "
            "Any row named Complete adds up the others."
        )
    if claims.positions[0, -1] < claims.latest:
        last = claims.paid.shape[2] - 1
        yield f"The data stops at development {last}, so older origins lack what has arisen since."
    if claims.reported is not None and np.isnan(exhibit.ultimate_claims).all():
        yield "Ultimate claim numbers are not available."
