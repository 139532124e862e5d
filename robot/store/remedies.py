"""Keeping a revision's remedies, in a record of their own beside it."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from robot.documents import from_document
from robot.errors import StoreError
from robot.remedies.remedy import Remedies
from robot.store.catalogue import Store
from robot.store.layout import REMEDIES, REMEDIES_FILE, SUMMARY, digest, numbered
from robot.store.manifests import RemediesManifest
from robot.store.provenance import release, user
from robot.store.records import (
    damage_in,
    new_id,
    new_manifest,
    publish,
    read_file,
    read_manifest,
    to_json,
)
from robot.store.revision import LineRevision


def keep_remedies(store: Store, revision: LineRevision, remedies: Remedies) -> None:
    files = {REMEDIES_FILE: to_json(remedies, indent=1)}
    manifest = RemediesManifest(
        **vars(new_manifest(revision.period, new_id(), user(), files)),
        **vars(release()),
        line=revision.line,
        revision=revision.number,
        summary=revision.manifest.files[SUMMARY],
    )
    publish(store.root, revision.folder.parent, REMEDIES, manifest, files)


def kept_remedies(revision: LineRevision) -> Remedies | None:
    """Only this release's will do, since a rerun must give their figures. Damage is passed over."""
    if revision.failed:
        return None
    for folder in numbered(revision.folder.parent, REMEDIES):
        if damage_in(partial(_read, folder)) is None:
            kept, remedies = _read(folder)
            own = revision.number, revision.manifest.files[SUMMARY], release().code
            if (kept.revision, kept.summary, kept.code) == own:
                return remedies
    return None


def remedies_damage(line_folder: Path) -> Iterator[StoreError | None]:
    """One entry for each record."""
    return (damage_in(partial(_read, folder)) for folder in numbered(line_folder, REMEDIES))


def _read(folder: Path) -> tuple[RemediesManifest, Remedies]:
    manifest, path = read_manifest(RemediesManifest, folder), folder / REMEDIES_FILE
    content = read_file(path)
    if digest(content) != manifest.files.get(REMEDIES_FILE):
        raise StoreError("it has changed since it was stored", path)
    return manifest, from_document(Remedies, json.loads(content), path)
