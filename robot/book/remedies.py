"""A flagged line's remedies: worked out when they are first wanted, and then kept in the store."""

from dataclasses import replace

from robot.failures import Failure
from robot.flags import Code
from robot.numerals import amount
from robot.remedies.remedy import Remedies, Remedy
from robot.running import ParallelMap, Progress, silently
from robot.store.catalogue import Store
from robot.store.provenance import release
from robot.store.remedies import keep_remedies, kept_remedies
from robot.store.revision import LineRevision

__all__ = ["Remedies", "Remedy", "remedies_for"]


def remedies_for(
    store: Store,
    revision: LineRevision,
    parallel_map: ParallelMap = map,
    progress: Progress = silently,
) -> Remedies:
    """A line that failed, or has no flag for review, has none.

    They are valued from the revision's own inputs, so a rerun gives their figures exactly for as
    long as the line's data and definition stay as they were.
    """
    if revision.failed or not revision.valuation.review:
        return Remedies()
    if (kept := kept_remedies(revision)) is not None:
        return kept
    try:
        found = _work_out(revision, parallel_map, progress)
    except Exception as error:  # noqa: BLE001 - the line must still be reviewed, and so must others.
        cause = Failure.of(revision.line, error).message.rstrip(".")
        return Remedies(verdict=f"Remedies could not be tried: {cause}.")
    try:
        keep_remedies(store, revision, found)
    except OSError as error:
        why = error.strerror or error
        return _noting(found, f"The store cannot keep these ({why}), so they are tried each time.")
    return found


def _work_out(revision: LineRevision, parallel_map: ParallelMap, progress: Progress) -> Remedies:
    from threadpoolctl import threadpool_limits

    from robot.remedies.candidate import with_interventions
    from robot.remedies.trying import try_remedies
    from robot.valuation.pipeline import value_line

    stored = revision.result()
    with threadpool_limits(1, "blas"):  # As in a rerun, so that the two agree exactly.
        if revision.manifest.code == release().code:
            return try_remedies(stored, parallel_map, progress)
        # Another release's flags may lack the fields from which remedies are formed.
        now = value_line(with_interventions(stored.inputs, ()), parallel_map=parallel_map)
        restated = (flag for flag in stored.summary.flags if flag.code is Code.RESTATED)
        now = replace(now, summary=now.summary.with_flags(restated))
        found = try_remedies(now, parallel_map, progress)
    if (now.summary.mean, now.summary.status) == (stored.summary.mean, "review"):
        return found
    return _noting(
        found,
        f"Another release valued this revision. With no remedy, a rerun now gives "
        f"{amount(now.summary.mean)}, and the status {now.summary.status}.",
    )


def _noting(remedies: Remedies, note: str) -> Remedies:
    return replace(remedies, verdict=f"{remedies.verdict or ''} {note}".strip())
