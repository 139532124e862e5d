"""Signing off a flagged line as it stands."""

from robot.errors import DefinitionError
from robot.store.catalogue import Store
from robot.store.layout import SIGN_OFF
from robot.store.manifests import SignOffManifest
from robot.store.records import new_id, new_manifest, publish
from robot.store.revision import LineRevision, SignOff


def sign_off(store: Store, revision: LineRevision, by: str, reason: str) -> SignOff:
    where = f"{revision.line} at {revision.period}"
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
