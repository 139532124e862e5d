"""Trying the remedies of several lines, on this machine's cores."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module

from flows.running.pool import in_processes, on_all_cores, share_cores
from robot.book.remedies import Remedies, remedies_for
from robot.numerals import count
from robot.running import ParallelMap, Progress
from robot.store.catalogue import Store
from robot.store.revision import LineRevision


def find_remedies(
    store: Store, progress: Progress, revisions: Sequence[LineRevision]
) -> list[Remedies]:
    """One line shares out its candidates. Several take a core each."""
    if len(revisions) == 1:
        return [remedies_for(store, revisions[0], on_all_cores, progress)]
    import_module("robot.remedies.trying")  # Once, and not in each worker.
    at_once, parallel_map = share_cores(len(revisions), None)
    work, found = partial(_for_line, store, parallel_map), dict[LineRevision, Remedies]()
    with progress(f"Trying remedies for {count(len(revisions), 'line')}", len(revisions)) as done:
        for revision, remedies in in_processes(work, revisions, at_once, _lost):
            found[revision] = remedies
            done()
    return [found[revision] for revision in revisions]


def _for_line(
    store: Store, parallel_map: ParallelMap, revision: LineRevision
) -> tuple[LineRevision, Remedies]:
    return revision, remedies_for(store, revision, parallel_map)


def _lost(revision: LineRevision, cause: str) -> tuple[LineRevision, Remedies]:
    return revision, Remedies(verdict=f"Remedies could not be tried: {cause.split('. ')[0]}.")
