"""A line's revisions at every date, and what changed from each valuation to the next."""

from dataclasses import dataclass

from robot.claims.measures import ValuedMeasure
from robot.store.catalogue import Store
from robot.store.layout import SUMMARY
from robot.store.manifests import ValuationManifest
from robot.store.revision import LineRevision, RevisionStatus, SignOff
from robot.valuation.line_summary import Movement


@dataclass(frozen=True, kw_only=True)
class RevisionHistory:
    """A revision as `history --json` gives it. One that failed has an `error` and no figures."""

    as_at: str  # The book's valuation date.
    revision: int
    status: RevisionStatus
    error: str | None
    mean: float | None
    indicated: float | None
    sd: float | None
    risk_margin: float | None
    created: str | None  # None if its manifest is damaged, as are `by` and `version`.
    by: str | None
    reason: str | None  # A rerun's.
    version: str | None
    flags: tuple[str, ...]  # The codes of those that called for review.
    changed: tuple[str, ...]  # Since the valuation before it: see `changes`.
    sign_offs: tuple[SignOff, ...]
    accepted_as: int | None  # The revision whose sign-off covers this one.
    line: str  # Its name at the time.
    book: str | None  # Its path from the store.
    measure: ValuedMeasure | None  # If "incurred", `mean` is IBNR.


@dataclass(frozen=True)
class LineHistory:
    line: str
    revisions: tuple[RevisionHistory, ...]  # Oldest first.
    movement: Movement | None  # That of the latest valuation.


def line_history(store: Store, line: str) -> LineHistory:
    current = store.find(line)  # Refuses an unknown name, and offers the nearest.
    revisions, valued = [], list[LineRevision]()
    for revision in store.history(line):
        revisions.append(_describe(revision, _last_before(revision, valued)))
        valued += [] if revision.failed else [revision]
    last = _last_before(current, valued) if current.failed else current
    movement = last.summary().movement if last and not last.faults(SUMMARY) else None
    return LineHistory(line, tuple(revisions), movement)


def _last_before(revision: LineRevision, valued: list[LineRevision]) -> LineRevision | None:
    if revision.damage:
        return None
    return next((one for one in reversed(valued) if revision.book.inherits(one.manifest)), None)


def changes(before: LineRevision | None, after: LineRevision | None) -> tuple[str, ...]:
    """Which of `data`, `settings` and `release` differ. None do unless both are valuations."""
    if before is None or after is None or before.failed or after.failed:
        return ()
    old, new = before.valuation, after.valuation
    differs = {
        "data": old.hashes.data != new.hashes.data,
        "settings": old.hashes.settings != new.hashes.settings,
        "release": old.code != new.code,
    }
    return tuple(name for name in differs if differs[name])


def _describe(revision: LineRevision, last: LineRevision | None) -> RevisionHistory:
    manifest, in_force = None if revision.damage else revision.manifest, revision.sign_off
    valued = manifest if isinstance(manifest, ValuationManifest) else None
    return RevisionHistory(
        as_at=revision.period,
        revision=revision.number,
        status=revision.status,
        error=revision.failure.message if revision.failure else None,
        mean=valued.mean if valued else None,
        indicated=valued.indicated if valued else None,
        sd=valued.sd if valued else None,
        risk_margin=valued.risk_margin if valued else None,
        created=manifest.created if manifest else None,
        by=manifest.by if manifest else None,
        reason=manifest.reason if manifest else None,
        version=manifest.version if manifest else None,
        flags=valued.review if valued else (),
        changed=changes(last, revision),
        sign_offs=tuple(revision.sign_offs),
        accepted_as=in_force.revision if in_force else None,
        line=revision.line,
        book=manifest.book if manifest else None,
        measure=valued.measure if valued else None,
    )
