"""What stands between a stored valuation and a closed quarter."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from robot.claims.measures import ValuedMeasure
from robot.flags import Flag
from robot.store.catalogue import Store
from robot.store.revision import LineRevision, RevisionStatus

WORST_FIRST: tuple[RevisionStatus, ...] = ("failed", "review", "accepted", "ok")


@dataclass(frozen=True)
class ReviewCase:
    """A line for a person to look at. One that failed has an `error` and no figures."""

    line: str
    status: RevisionStatus
    error: str | None
    mean: float | None
    sd: float | None
    revision: int
    flags: tuple[Flag, ...]
    measure: ValuedMeasure = "paid"  # If "incurred", `mean` is IBNR.


@dataclass(frozen=True)
class Review:
    """What `review --json` prints. Field names are released JSON keys."""

    as_at: str
    counts: Mapping[RevisionStatus, int]
    finished: bool  # Whether the latest revision of every line is in its book's total.
    not_valued: Sequence[str]
    left_out: Mapping[str, str]  # Lines that are valued but not in the total, each with why.
    lines: Sequence[ReviewCase]  # Worst first.

    @property
    def gaps(self) -> list[str]:
        """Why the book's total cannot yet be relied on."""
        gaps = [f"The total leaves out {line}: {why}." for line, why in self.left_out.items()]
        if self.not_valued:
            gaps.append(f"Not yet valued: {', '.join(self.not_valued)}.")
        if not self.finished:
            gaps.append("A run did not finish, or is still going, so lines may be missing or old.")
        return gaps


def review_book(
    store: Store, as_at: str | None = None, lines: Sequence[str] = (), everything: bool = False
) -> Review:
    """Review the named `lines`, or else all. `everything` adds settled lines, and flags' notes."""
    period = store.period(as_at)
    revisions = [store.find(line, period) for line in lines] if lines else store.lines(period)
    statuses = [revision.status for revision in revisions]
    cases = [
        _case(revision, everything)
        for revision, status in zip(revisions, statuses, strict=True)
        if everything or status in ("failed", "review")
    ]
    counts = Counter(statuses)
    return Review(
        as_at=period,
        counts={status: counts[status] for status in WORST_FIRST},
        finished=store.is_totalled(period, revisions),
        not_valued=[] if lines else store.unvalued(period),
        left_out={} if lines else store.left_out(period),
        lines=sorted(cases, key=_urgency),
    )


def _case(revision: LineRevision, with_notes: bool) -> ReviewCase:
    if failure := revision.failure:
        return ReviewCase(failure.line, "failed", failure.message, None, None, revision.number, ())
    line = revision.summary()
    flags = line.flags if with_notes else line.review_flags
    return ReviewCase(
        line.line, line.status, None, line.mean, line.sd, revision.number, flags, line.measure
    )


def _urgency(case: ReviewCase) -> tuple[int, float, float]:
    """Failures, then by the most that a flag is worth, then by the size of the reserve."""
    worth = max((abs(flag.worth or 0) for flag in case.flags), default=0)
    return WORST_FIRST.index(case.status), -worth, -abs(case.mean or 0)
