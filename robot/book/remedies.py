"""A flagged line's remedies, worked out when they are first wanted."""

from robot.remedies.remedy import Remedies, Remedy
from robot.running import ParallelMap, Progress, silently
from robot.store.catalogue import Store
from robot.store.revision import LineRevision

__all__ = ["Remedies", "Remedy", "remedies_for"]


def remedies_for(
    store: Store,
    revision: LineRevision,
    parallel_map: ParallelMap = map,
    progress: Progress = silently,
) -> Remedies:
    """A line that failed, or has no flag for review, has none."""
    if revision.failed or not revision.valuation.review:
        return Remedies()
    from robot.remedies.trying import try_remedies

    return try_remedies(revision.inputs(), revision.summary())
