"""The desk's own pages, and what it adds to the report's where their templates leave a mark."""

from collections.abc import Iterator
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader

from flows.desk import comparisons, editable
from flows.desk.forms import LONGEST_REASON, Seen
from flows.desk.work import Desk
from robot.book.intervening import Preview, Standing
from robot.book.remedies import Remedies
from robot.book.review import Review
from robot.claims.measures import MEASURES, worded
from robot.report import pages as report
from robot.report.incurred import relabelled
from robot.report.line_page import line_page
from robot.store.layout import digest, safe_name
from robot.store.revision import LineRevision
from robot.valuation.interventions.applying import describe
from robot.valuation.result import Result


def page_of(line: str) -> str:
    return f"{report.LINE_PAGES}/{safe_name(line)}.html"


@cache
def _environment() -> Environment:
    loaders = [PackageLoader("flows.desk"), PackageLoader("robot.report")]
    environment = report.environment().overlay(loader=ChoiceLoader(loaders))
    environment.globals = environment.globals | {"LONGEST_REASON": LONGEST_REASON}
    return environment


def _render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


def _waiting(review: Review) -> int:
    return len(review.lines) + sum(not one.sign_off for one in review.dropped)


def _at_desk(page: str, root: str, review: Review, panel: str = "") -> str:
    """Users' text is escaped, so it can never be taken for a mark."""
    macros = vars(_environment().get_template("controls.html").module)
    nav = macros["nav"](root, _waiting(review), bool(panel))
    for mark, text in {"head": macros["head"](root), "nav": nav, "panel": panel}.items():
        page = page.replace(f"<!--desk {mark}-->", text, 1)
    return page


def queue(desk: Desk) -> str:
    review, total = desk.review(), desk.store.total(desk.period, desk.book)
    waiting = {case.line for case in review.lines}
    settled = (one for one in desk.lines() if one.line not in waiting)
    page = _render(
        "queue.html",
        desk=desk,
        review=review,
        waiting=_waiting(review),
        total=total.summary() if total else None,
        decided=[one for one in settled if one.manifest.reason or one.status == "accepted"],
        page_of=page_of,
    )
    return _at_desk(page, "./", review)


def book(desk: Desk) -> str:
    page = (desk.report / report.BOOK_PAGE).read_text(encoding="utf-8")
    return _at_desk(page, "./", desk.review())


def line(desk: Desk, revision: LineRevision) -> str:
    """Drawn afresh, so that the figures shown are of the very revision that would be signed."""
    revision.verify()
    result = None if revision.failed else revision.result()
    panel = _panel(desk, revision, result) if result else ""
    return _at_desk(line_page(desk.store, revision, result, ""), "../", desk.review(), panel)


def _panel(desk: Desk, revision: LineRevision, result: Result) -> str:
    now, claims = desk.standing(revision), result.inputs.claims
    read = now if isinstance(now, Standing) else None
    seen = Seen(
        line=revision.line, revision=revision.number, fingerprint=read.fingerprint if read else None
    )
    measures = {name: worded(MEASURES[name].noun, claims.measure) for name in claims.triangles}
    segments = claims.segments if len(claims.segments) > 1 else ()
    return _render(
        "panel.html",
        desk=desk,
        revision=revision,
        result=result,
        seen=seen.model_dump(),
        obstacle=None if read else now,
        changed_files=list(_changed_files(desk, revision)),
        editable=editable.cells(result) | {"measures": measures},
        measures=measures,
        segments={"": "all"} | {name: name for name in segments},
        methods=editable.methods(result),
        in_force={
            number: (one, describe(one))
            for number, one in enumerate(read.interventions if read else (), 1)
            if one.applies_at(claims.as_at)
        },
    )


def _changed_files(desk: Desk, revision: LineRevision) -> Iterator[str]:
    for name, stored in revision.manifest.source_files.items():
        path = desk.store.locate(name)
        if not path.is_file() or digest(path.read_bytes()) != stored:
            yield path.name


def remedies(revision: LineRevision, found: Remedies) -> str:
    return _render("remedies.html", before=revision.summary(), remedies=found)


def preview(found: Preview) -> str:
    old, new = found.before.revision.result(), found.result
    before, after = old.summary, new.summary
    remaining, said = {flag.code for flag in after.review_flags}, {f.code for f in before.flags}
    return _render(
        "preview.html",
        before=before,
        after=after,
        clears=dict.fromkeys(f.code for f in before.review_flags if f.code not in remaining),
        notes=[flag for flag in after.flags if not flag.calls_a_person and flag.code not in said],
        comparisons=relabelled(comparisons.charts(old, new), after.measure),
    )
