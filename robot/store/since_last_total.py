"""A book beside its last total: the lines that have left, and the movement between the two."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace

from robot.errors import StoreError
from robot.placing import DEFAULT_VIEW, View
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
    missing: Collection[str]  # Or in another total.
    dropped: Collection[DroppedLine]
    notes: Collection[str] = ()
    # Each view and currency in `mean`. Lines whose total is lost may have several.
    bases: Collection[tuple[View | None, str | None]] = ()
    rates: Mapping[str, float] = field(default_factory=dict)

    def is_like(self, total: TotalSummary) -> bool:
        """A currency that was not stated is taken to be the one that is stated now."""
        views = {view or DEFAULT_VIEW for view, _ in self.bases} | {total.view or DEFAULT_VIEW}
        currencies = {currency or total.currency for _, currency in self.bases}
        return len(views) == 1 and currencies <= {total.currency}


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
        if opening.is_like(total):
            moved = _movement(opening, period, total, lines, renamed)
            total = replace(total, movement=moved, notes=(*total.notes, *opening.notes))
        else:
            note = f"There is no movement: the view or currency differs at {opening.period}."
            total = replace(total, notes=(*total.notes, note))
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
    if line.damage:
        return DroppedLine(line.line, None, line.period, line.number)
    valued = line.valuation
    return DroppedLine(
        line.line, valued.mean, line.period, line.number, currency=valued.placing.currency
    )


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
    missing = summary.revisions.keys() - set(summary.counted)
    counted = {
        name: _last_known(store.revision(total.period, name, number))
        for name, number in summary.revisions.items()
        if number and name not in missing
    }
    if len(unknown := [name for name, one in counted.items() if one.mean is None]) == 1:
        rest = summary.mean - sum(
            (o.mean or 0) * summary.rate(o.currency) for o in counted.values()
        )
        counted[unknown[0]] = replace(counted[unknown[0]], mean=rest)
    notes = [f"The movement runs from an incomplete total at {total.period}."] * (
        not summary.complete
    )
    dropped, bases = summary.all_dropped, [(summary.view, summary.currency)]
    return _Opening(
        total.period, summary.mean, counted, missing, dropped, notes, bases, summary.rates
    )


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
    placings = [one.valuation.placing for one in lines if not one.failed]
    failed, bases = [o.line for o in lines if o.failed], {(o.view, o.currency) for o in placings}
    return _Opening(period, mean, counted, failed, dropped, [note], bases)


def _movement(
    opening: _Opening,
    period: str,
    total: TotalSummary,
    lines: Mapping[str, LineRevision],
    renamed: Mapping[str, str],
) -> BookMovement:
    missing, counted = {one.line for one in total.missing}, set(total.counted)
    steps = defaultdict[str, float](float)
    held = set()
    for name, last in opening.counted.items():
        now = name if name in total.revisions else renamed.get(name)
        held.add(now)
        mean, old_rate = last.mean or 0, opening.rates.get(last.currency or "", 1.0)
        if now is None or now not in counted:
            steps["lines_left_out" if now in missing else "lines_removed"] -= mean * old_rate
        elif last.mean is not None and not lines[now].damage:
            new_rate = total.rate(lines[now].valuation.placing.currency)
            steps["exchange_rates"] += mean * (new_rate - old_rate)
    for name, line in lines.items():
        if name not in counted or line.faults(SUMMARY):
            continue
        rate = total.rate(line.valuation.placing.currency)
        if name not in held:
            steps["lines_added"] += rate * line.valuation.mean
        elif (key := line.valuation.previous) and key.period == opening.period:
            moved = line.summary().movement
            for step in _LINE_STEPS if moved else ():
                steps[step] += rate * getattr(moved, step)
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
        exchange_rates=steps["exchange_rates"],
        not_analysed=rest if abs(rest) > rounding else 0.0,
    )
