"""Signing off a flagged line as it stands, or a line's removal from its book."""

from dataclasses import dataclass

from robot.errors import DefinitionError
from robot.store.books import BookIdentity
from robot.store.catalogue import Store
from robot.store.layout import REMOVAL, SIGN_OFF
from robot.store.manifests import RemovalManifest, RevisionKey, SignOffManifest
from robot.store.provenance import release
from robot.store.records import new_id, new_manifest, publish, sound_manifests
from robot.store.revision import LineRevision, SignOff, TotalRevision
from robot.store.total_summary import DroppedLine


@dataclass(frozen=True)
class Removal(DroppedLine):
    """A line that has left its book. Field names are JSON keys."""

    sign_off: SignOff | None  # None while it awaits review.


def sign_off(store: Store, revision: LineRevision, by: str, reason: str) -> SignOff:
    where = f"{revision.line} at {revision.period}"
    if revision.damage:
        raise revision.damage
    if revision.failed:
        raise DefinitionError(f"{where} failed, so there is no valuation to sign off")
    if revision.status == "ok":
        raise DefinitionError(f"{where} is not flagged for review, so it needs no sign-off")
    revision.verify()  # Nobody should sign figures that have been altered on disk.
    manifest = SignOffManifest(
        **vars(new_manifest(revision.period, new_id(), by, {})),
        line=revision.line,
        revision=revision.number,
        reason=reason,
        mean=revision.valuation.mean,
        review=revision.valuation.review,
    )
    publish(store.root, revision.folder.parent, SIGN_OFF, manifest, {})
    return SignOff.of(manifest)


def sign_off_removal(
    store: Store, total: TotalRevision, line: DroppedLine, by: str, reason: str
) -> SignOff:
    manifest = RemovalManifest(
        **vars(new_manifest(total.period, new_id(), by, {})),
        **vars(release()),
        reason=reason,
        book=total.book.path,
        line=line.line,
        last=RevisionKey(line.as_at, line.revision),
        mean=line.mean,
    )
    publish(store.root, store.line_folder(total.period, line.line), REMOVAL, manifest, {})
    return SignOff(line.revision, by, manifest.created, reason)


def removal_sign_off(store: Store, book: BookIdentity, line: DroppedLine) -> SignOff | None:
    """It is for one last valuation, so a line that returns and leaves again needs another."""
    for period in reversed(store.periods()):
        folder = store.line_folder(period, line.line)
        for given in reversed(sound_manifests(RemovalManifest, folder, REMOVAL)):
            if given.last == RevisionKey(line.as_at, line.revision) and book.inherits(given):
                return SignOff(line.revision, given.by, given.created, given.reason or "")
    return None


def removals(store: Store, total: TotalRevision) -> list[Removal]:
    return [
        Removal(**vars(line), sign_off=removal_sign_off(store, total.book, line))
        for line in total.summary().all_dropped
    ]
