"""A book beside its last total: the lines that have left, and the movement between the two."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace

from robot.errors import StoreError
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.layout import SUMMARY, safe_name
from robot.store.revision import LineRevision, TotalRevision
from robot.store.sign_offs import removal_sign_off
from robot.store.total_summary import BookMovement, DroppedLine, TotalSummary
from robot.valuation.line_summary import MovementSteps

_LINE_STEPS = [
    step.name for step in fields(MovementSteps) if step.name not in ("opening", "closing")
]


@dataclass(frozen=True)
class _Opening:
    """The book at its last earlier date."""

    period: str
    mean: float
    counted: Mapping[str, DroppedLine]  # Each line, as it would be named if it left.
    missing: Collection[str]
    dropped: Collection[DroppedLine]
    notes: Collection[str] = ()


def beside_last_total(
    store: Store, period: str, book: BookIdentity, total: TotalSummary, renamed: Mapping[str, str]
) -> TotalSummary:
    """Add `dropped`, `dropped_earlier` and `movement`. `renamed` gives former names' new ones."""
    lines = {
        name: store.revision(period, name, number)
        for name, number in total.revisions.items()
        if number
    }
    renamed = {old: new for new, line in lines.items() for old in line.former_names} | {**renamed}
    kept = {*total.revisions, *renamed}
    left = list(_valued_and_left(store, period, book, kept))
    earlier: list[DroppedLine] = []
    if opening := _opening(store, period, book):
        failed = (store.previous(period, [name], book) for name in set(opening.missing) - kept)
        left = [*opening.counted.values(), *map(_last_known, filter(None, failed)), *left]
        earlier = [one for one in opening.dropped if not removal_sign_off(store, book, one)]
        total = replace(
            total,
            movement=_movement(opening, period, total, lines, renamed),
            notes=(*total.notes, *opening.notes),
        )
    dropped = {one.line: one for one in left if one.line not in kept}
    return replace(
        total,
        dropped=tuple(dropped[name] for name in sorted(dropped)),
        dropped_earlier=tuple(o for o in earlier if o.line not in kept and o.line not in dropped),
    )


def _valued_and_left(
    store: Store, period: str, book: BookIdentity, kept: Collection[str]
) -> Iterator[DroppedLine]:
    """Lines that the book had in an earlier run at this very date."""
    folders = set(map(safe_name, kept))
    for folder in store.line_folders(period):
        if folder.name not in folders:
            own = store.newest_first(folder, book.owns)
            if last := next((one for one in own if one.damage or not one.failed), None):
                yield _last_known(last)


def _last_known(line: LineRevision) -> DroppedLine:
    mean = None if line.damage else line.valuation.mean
    return DroppedLine(line.line, mean, line.period, line.number)


def _opening(store: Store, period: str, book: BookIdentity) -> _Opening | None:
    for earlier in store.periods_before(period):
        total = next((one for one in store.books(earlier) if book.inherits(one.manifest)), None)
        if damage := store.lost_total(earlier, total):
            if rebuilt := _rebuilt(store, earlier, total.book if total else book, total, damage):
                return rebuilt
        elif total:
            return _as_totalled(store, total)
    return None


def _as_totalled(store: Store, total: TotalRevision) -> _Opening:
    summary = total.summary()
    missing = {one.line for one in summary.missing}
    counted = {
        name: _last_known(store.revision(total.period, name, number))
        for name, number in summary.revisions.items()
        if number and name not in missing
    }
    if len(unknown := [name for name, one in counted.items() if one.mean is None]) == 1:
        rest = summary.mean - sum(one.mean or 0 for one in counted.values())
        counted[unknown[0]] = replace(counted[unknown[0]], mean=rest)
    notes = [f"The movement runs from an incomplete total at {total.period}."] if missing else []
    return _Opening(total.period, summary.mean, counted, missing, summary.all_dropped, notes)


def _rebuilt(
    store: Store, period: str, book: BookIdentity, older: TotalRevision | None, damage: StoreError
) -> _Opening | None:
    """From the lines themselves, since their total cannot be read."""
    dropped = older.summary().all_dropped if older else ()
    lines = store.lines(period, book)
    if not lines:
        return None
    counted = {one.line: _last_known(one) for one in lines if not one.failed}
    mean = sum(one.mean or 0 for one in counted.values())
    note = f"The movement runs from the sum of the lines at {period}, not their total: {damage}."
    return _Opening(period, mean, counted, [o.line for o in lines if o.failed], dropped, [note])


def _movement(
    opening: _Opening,
    period: str,
    total: TotalSummary,
    lines: Mapping[str, LineRevision],
    renamed: Mapping[str, str],
) -> BookMovement:
    missing = {one.line for one in total.missing}
    steps = defaultdict[str, float](float)
    held = set()
    for name, last in opening.counted.items():
        now = name if name in total.revisions else renamed.get(name)
        held.add(now)
        if now is None or now in missing:
            steps["lines_left_out" if now else "lines_removed"] -= last.mean or 0
    for name, line in lines.items():
        if name in missing or line.faults(SUMMARY):
            continue
        if name not in held:
            steps["lines_added"] += line.valuation.mean
        elif (key := line.valuation.previous) and key.period == opening.period:
            moved = line.summary().movement
            for step in _LINE_STEPS if moved else ():
                steps[step] += getattr(moved, step)
    rest = total.mean - opening.mean - sum(steps.values()) + steps["release"]  # In `settings`.
    rounding = 1e-9 * max(abs(total.mean), abs(opening.mean))
    return BookMovement(
        opening=opening.mean,
        **{step: steps[step] for step in _LINE_STEPS},
        closing=total.mean,
        opening_date=opening.period,
        closing_date=period,
        lines_added=steps["lines_added"],
        lines_removed=steps["lines_removed"],
        lines_left_out=steps["lines_left_out"],
        not_analysed=rest if abs(rest) > rounding else 0.0,
    )
