"""What stands between a stored valuation and a closed quarter."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from robot.claims.measures import ValuedMeasure
from robot.flags import Code, Flag
from robot.remedies.remedy import Rejection, Remedies, Remedy
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.damage import passed_over
from robot.store.remedies import kept_remedies
from robot.store.revision import LineRevision, RevisionStatus, TotalRevision
from robot.store.sign_offs import Removal, removals

WORST_FIRST: tuple[RevisionStatus, ...] = ("failed", "review", "accepted", "ok")

# Works out the remedies of several revisions, and gives them in the same order.
RemedyFinder = Callable[[Sequence[LineRevision]], Iterable[Remedies]]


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
    remedies: tuple[Remedy, ...] | None = None  # Best first. None if none has been sought.
    rejected: tuple[Rejection, ...] = ()  # These four are as in `Remedies`.
    tried: tuple[Code, ...] = ()
    verdict: str | None = None
    at_stake: float | None = None


@dataclass(frozen=True)
class Review:
    """What `review --json` prints. Field names are released JSON keys."""

    as_at: str
    counts: Mapping[RevisionStatus, int]
    finished: bool  # Whether the latest revision of every line is in its book's total.
    not_valued: Sequence[str]
    left_out: Mapping[str, str]  # Lines that are valued but not in the total, each with why.
    lines: Sequence[ReviewCase]  # Worst first.
    dropped: Sequence[Removal]  # Lines that have left the book, accepted or not.
    damaged_total: str | None  # Why the latest total cannot be relied on.
    notes: Sequence[str]  # What holds nothing up.

    @property
    def awaited(self) -> bool:
        """Whether a person has yet to decide on something."""
        return bool(self.counts["review"]) or any(not one.sign_off for one in self.dropped)

    @property
    def gaps(self) -> list[str]:
        """Why the book's total cannot yet be relied on."""
        gaps = [f"The total leaves out {line}: {why}." for line, why in self.left_out.items()]
        if self.not_valued:
            gaps.append(f"Not yet valued: {', '.join(self.not_valued)}.")
        if self.damaged_total:
            gaps.append(f"The total is damaged: {self.damaged_total}. Run the book again.")
        elif not self.finished:
            gaps.append("A run did not finish, or is still going, so lines may be missing or old.")
        return gaps


def review_book(
    store: Store,
    as_at: str | None = None,
    lines: Sequence[str] = (),
    everything: bool = False,
    book: BookIdentity | None = None,
    find_remedies: RemedyFinder | None = None,
) -> Review:
    """Review the named `lines`, or else all. `everything` adds settled lines, and flags' notes.

    Without `find_remedies`, a line has only the remedies that the store already keeps.
    """
    period = store.period(as_at)
    totals = [one for one in store.books(period) if not book or book.owns(one.manifest)]
    total = totals[0] if totals else None
    dropped = [
        one for each in totals for one in removals(store, each) if not lines or one.line in lines
    ]
    if lines:
        left = {one.line for one in dropped} - set(total.summary().revisions if total else ())
        revisions = [store.find(line, period, book=book) for line in lines if line not in left]
    else:
        revisions = store.lines(period, book)
    cases = _with_remedies([_case(one, everything) for one in revisions], revisions, find_remedies)
    counts = Counter(case.status for case in cases)
    missing = {one.line: one.reason for one in total.summary().missing} if total else {}
    latest = {} if lines or not total else {n: store.latest(period, n, total.book) for n in missing}
    damage = store.lost_total(period, total) or next(iter(total.faults() if total else ()), None)
    return Review(
        as_at=period,
        counts={status: counts[status] for status in WORST_FIRST},
        finished=store.is_totalled(period, revisions),
        not_valued=[name for name, found in latest.items() if found is None],
        left_out={n: missing[n] for n, found in latest.items() if found and not found.failed},
        lines=sorted((c for c in cases if everything or c.status in WORST_FIRST[:2]), key=_urgency),
        dropped=dropped,
        damaged_total=str(damage) if damage else None,
        notes=[*passed_over(store, period), *_other_books(store, totals)],
    )


def _other_books(store: Store, totals: Sequence[TotalRevision]) -> list[str]:
    if not totals[1:]:
        return []
    last, *others = (str(store.locate(total.book.path or "")) for total in totals)
    return [
        f"A name that books share means the line of {last}. Give --book for {', '.join(others)}."
    ]


def _case(revision: LineRevision, everything: bool) -> ReviewCase:
    line, number = revision.line, revision.number
    for fault in revision.faults():
        return ReviewCase(line, "failed", f"{fault}. Run the book again.", None, None, number, ())
    if failure := revision.failure:
        return ReviewCase(line, "failed", failure.message, None, None, number, ())
    status, valued, flags = revision.status, revision.valuation, tuple[Flag, ...]()
    if everything or status == "review":
        flags = revision.summary().flags if everything else revision.summary().review_flags
    return ReviewCase(line, status, None, valued.mean, valued.sd, number, flags, valued.measure)


def _with_remedies(
    cases: Sequence[ReviewCase], revisions: Sequence[LineRevision], find: RemedyFinder | None
) -> list[ReviewCase]:
    """They are worked out only for lines that still wait."""
    flagged = [n for n, case in enumerate(cases) if case.status in ("review", "accepted")]
    found = {number: kept_remedies(revisions[number]) for number in flagged}
    if find and (new := [n for n in flagged if not found[n] and cases[n].status == "review"]):
        found |= zip(new, find([revisions[number] for number in new]), strict=True)
    return [
        replace(
            case,
            remedies=own.offered,
            rejected=own.rejected,
            tried=own.tried,
            verdict=own.verdict,
            at_stake=own.at_stake,
        )
        if (own := found.get(number))
        else case
        for number, case in enumerate(cases)
    ]


def _urgency(case: ReviewCase) -> tuple[int, float, float]:
    """Failures, then by what is at stake or else a flag is worth, then by the reserve."""
    worth = max((abs(flag.worth or 0) for flag in case.flags), default=0)
    return WORST_FIRST.index(case.status), -(case.at_stake or worth), -abs(case.mean or 0)
