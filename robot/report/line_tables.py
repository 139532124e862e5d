"""The tables on a line's page."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from robot import numerals
from robot.diagnostics.actual_expected import select
from robot.report import words
from robot.report.charts.reserve import summed_by_origin
from robot.report.table import Column, ReportRow, ReportTable
from robot.report.words import over
from robot.store.revision import LineRevision
from robot.valuation.line_summary import LineSummary, ModelReserve, departs
from robot.valuation.result import Result

PERCENTILES = (1, 5, 25, 50, 75, 90, 95, 99)
INTERVENTIONS = [
    Column("From"),
    Column("Intervention", "prose"),
    Column("Reason", "prose"),
    Column("Reserve without it", "amount"),
    Column("Effect", "change"),
]


def by_origin(result: Result, segment: str | None = None) -> ReportTable:
    """McGuire's Tables 5.1 to 5.3 side by side, for a segment or for the whole line.

    Standard deviations do not add, so a CV is blank where only its parts were stored. It is
    blank on an immaterial origin too.
    """
    summary, claims = result.summary, result.inputs.claims
    columns = [Column("Origin"), Column("Paid to date", "amount")]
    recorded = ["paid_to_date"]
    if claims.case_estimate is not None:
        columns.append(Column("Case estimates", "amount"))
        recorded.append("case_estimate")
    body = [summed_by_origin(result, "blend", segment, name).tolist() for name in recorded]
    total: list[float | None] = [sum(values) for values in body]
    if claims.measure == "incurred":
        columns.append(Column("Ultimate", "amount"))
        body.append((summed_by_origin(result, "blend", segment) + body[0]).tolist())
        total.append(sum(body[-1]))
    mean = "IBNR" if claims.measure == "incurred" else "Mean"
    for model in ("blend", *summary.models):
        name = words.blend_name(summary) if model == "blend" else words.model_name(model)
        columns += [Column(mean, "amount", name), Column("CV", "share", name)]
        means = summed_by_origin(result, model, segment).tolist()
        sds, sd = _spreads(result, model, segment)
        body += [means, [words.cv(*each, sum(means)) for each in zip(sds, means, strict=True)]]
        total += [sum(means), over(sd, sum(means))]
    rows = list(zip(claims.origins, *body, strict=True))
    return ReportTable(columns, rows, [("Total", *total)])


def _spreads(
    result: Result, model: str, segment: str | None
) -> tuple[Sequence[float | None], float | None]:
    """Standard deviations by origin, and of their total."""
    summary, claims = result.summary, result.inputs.claims
    own = select(result.tables["origins"], model=model, segment=segment)["sd"].tolist()
    whole = summary.sd if model == "blend" else summary.models[model].sd
    if len(claims.segments) == 1:
        return own, whole
    if model != "blend":
        return (own, None) if segment is not None else ([None] * len(claims.origins), whole)
    if segment is not None:
        return own, next(row.sd for row in summary.by_segment or () if row.segment == segment)
    return [row.sd for row in summary.by_origin], whole


def models(result: Result) -> ReportTable:
    summary = result.summary

    def row(name: str, found: LineSummary | ModelReserve) -> ReportRow:
        own = found if isinstance(found, ModelReserve) else None
        record = (own.model_risk, own.out_of_sample_error) if own else (None, None)
        return name, found.mean, found.sd, over(found.sd, found.mean), found.tail, *record

    columns = [
        Column("Model"),
        Column("Mean", "amount"),
        Column("Std dev", "amount"),
        Column("CV", "share"),
        Column("Of which tail", "amount"),
        Column("Model risk (CV)", "share"),
        Column("Out-of-sample error", "share"),
    ]
    rows = [row(name.upper(), found) for name, found in summary.models.items()]
    return ReportTable(
        columns,
        rows,
        [row(words.blend_name(summary), summary)],
        "The models",
    )


def parts(summary: LineSummary) -> ReportTable | None:
    if summary.parts is None:
        return None
    columns = [Column("Part"), Column("Mean", "amount"), Column("Std dev", "amount")]
    whole = "Net" if any(one.mean < 0 for one in summary.parts) else "Total"
    rows = [(words.heading(one.part), one.mean, one.sd) for one in summary.parts]
    return ReportTable(columns, rows, [(whole, summary.mean, summary.sd)], "The parts")


def risk_sources(summary: LineSummary) -> ReportTable | None:
    if summary.risk_sources is None or not summary.sd:
        return None
    shares = asdict(summary.risk_sources)
    columns = [Column(f"{name.capitalize()} risk", "share") for name in shares]
    return ReportTable(columns, [list(shares.values())], title="Where the variance comes from")


def percentiles(every: Sequence[float]) -> ReportTable:
    columns = [Column(f"{level}%", "amount") for level in PERCENTILES]
    row = [every[level - 1] for level in PERCENTILES]
    return ReportTable(columns, [row], title="Percentiles of the outstanding total")


def cash_flows(result: Result) -> ReportTable:
    flows = result.tables["cash_flows"]
    added = {"mean": "Mean", "inflated": "Inflated", "discounted": "Discounted"}
    if all(np.allclose(flows[key], flows["mean"]) for key in added):
        added = {"mean": "Mean"}
    shown = added | {"p05": "5%", "p25": "25%", "p50": "50%", "p75": "75%", "p95": "95%"}
    columns = [Column("Period"), *(Column(heading, "amount") for heading in shown.values())]
    rows = list(zip(*(flows[key].tolist() for key in ("period", *shown)), strict=True))
    total = ["Total", *(flows[key].sum() if key in added else None for key in shown)]
    return ReportTable(columns, rows, [total])


def interventions(summary: LineSummary) -> ReportTable:
    def effect(without: float) -> ReportRow:
        return without, summary.mean - without

    rows = [
        (one.applies_from, one.description, one.reason, *effect(one.mean_without))
        for one in summary.interventions
    ]
    if len(rows) < 2 or summary.mean_without_interventions is None:
        return ReportTable(INTERVENTIONS, rows)
    together = ("", "All together", "", *effect(summary.mean_without_interventions))
    return ReportTable(INTERVENTIONS, rows, [together])


def history(revisions: Sequence[LineRevision], shown: LineRevision) -> ReportTable:
    valued = [revision.valuation for revision in revisions if not revision.failed]
    both = any(departs(one.mean, one.indicated) for one in valued)
    columns = [
        Column("As at"),
        Column("Revision", "whole"),
        Column("Made"),
        Column("Reserve", "amount"),
        *[Column("Indicated", "amount")] * both,
        Column("Risk margin", "amount"),
        Column("Status", "status"),
        Column("Record", "prose"),
    ]
    rows = [
        (
            revision.period,
            revision.number,
            "" if revision.damage else numerals.moment(revision.manifest.created),
            None if revision.failed else revision.valuation.mean,
            *[None if revision.failed else revision.valuation.indicated] * both,
            None if revision.failed else revision.valuation.risk_margin,
            revision.status,
            "\n".join(_remarks(revision, shown)),
        )
        for revision in reversed(revisions)
    ]
    return ReportTable(columns, rows)


def _remarks(revision: LineRevision, on_page: LineRevision) -> Iterator[str]:
    if revision.damage:
        yield str(revision.damage)
        return
    manifest, shown = revision.manifest, revision == on_page
    if shown:
        yield "Shown on this page."
    if revision.line != on_page.line:
        yield f"Then called {revision.line}."
    if not on_page.book.inherits(manifest):
        yield f"Of another book, {manifest.book}."
    if manifest.reason:
        yield f"Rerun by {manifest.by}: {manifest.reason}"
    if manifest.error and not shown:
        yield manifest.error
    for given in revision.sign_offs:
        yield f"Accepted by {given.by}, {numerals.moment(given.created)}: {given.reason}"
