import io
import json
import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from robot.errors import StoreError
from robot.store.layout import numbered, safe_name
from robot.store.manifests import TotalManifest
from robot.store.parquet import from_parquet, to_parquet
from robot.store.records import clear_abandoned, new_manifest, publish
from robot.store.revision import TotalRevision

TOTAL = {"reason": None, "book": None, "version": "1", "code": "", "complete": True}


def add(root, run, mean=1.0):
    files = {"summary.json": json.dumps({"by": run}).encode()}
    common = new_manifest("2025", run, "actuary", files)
    manifest = TotalManifest(**vars(common), **TOTAL, mean=mean, sd=0, risk_margin=0)
    return publish(root, root / "line", "r", manifest, files)


def test_writers_at_once_each_take_a_number_of_their_own(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(lambda run: add(tmp_path, str(run)), range(24)))
    assert sorted(folders) == numbered(tmp_path / "line", "r")
    assert [json.loads((folder / "summary.json").read_text())["by"] for folder in folders] == list(
        map(str, range(24))
    )


def test_one_run_is_stored_once_however_often_it_is_written(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        folders = set(pool.map(lambda run: add(tmp_path, run), "abababab"))
    assert len(folders) == len(numbered(tmp_path / "line", "r")) == 2


def test_numbers_go_on_past_three_digits_and_past_a_damaged_record(tmp_path):
    (tmp_path / "line/r999").mkdir(parents=True)
    assert [add(tmp_path, run).name for run in "ab"] == ["r1000", "r1001"]


def test_a_figure_that_is_not_finite_is_never_stored(tmp_path):
    with pytest.raises(StoreError, match="not a finite number"):
        add(tmp_path, "a", mean=float("nan"))
    assert not numbered(tmp_path / "line", "r")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 2}', "Upgrade"),
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1}', "damaged: it has no 'created'"),
    ],
)
def test_a_newer_or_damaged_manifest_is_refused_clearly(tmp_path, text, cause):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(StoreError, match=cause):
        TotalRevision(tmp_path).verify()


def test_a_file_that_has_been_altered_is_refused(tmp_path):
    folder = add(tmp_path, "a")
    (folder / "summary.json").write_text('{"by": "b"}')
    with pytest.raises(StoreError, match="has changed"):
        TotalRevision(folder).summary()


def test_only_old_staging_folders_are_cleared(tmp_path):
    for name in ("old", "new"):
        (tmp_path / ".staging" / name).mkdir(parents=True)
    os.utime(tmp_path / ".staging/old", (0, 0))
    clear_abandoned(tmp_path)
    assert [path.name for path in (tmp_path / ".staging").iterdir()] == ["new"]


def test_safe_names_are_portable_and_distinct_whatever_the_case():
    names = ["motor", "Motor", "MOTOR", "motor ", "motor.", "a/b", "a\\b", "a-b", "..", "", "con"]
    names += ["é", "e\u0301", "自動車", "火災", "x" * 300, "x" * 301, safe_name("Motor")]
    safe = [safe_name(name) for name in names]
    assert len(set(safe)) == len(names) and "con" not in safe
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,53}", name) for name in safe)
    assert (safe[0], safe[1]) == ("motor", "motor--" + safe[1][-12:])


@pytest.mark.parametrize("rows", [0, 3])
def test_columns_come_back_as_they_went_in_and_pandas_agrees(rows):
    columns = {
        "text": np.array(["", "é自", "2026Q3"])[:rows],
        "whole": np.array([1, -2, 3], np.int32)[:rows],
        "strided": np.array([0.1, 9, np.nan, 9, -1e300, 9])[::2][:rows],
        "truth": np.array([True, False, True])[:rows],
    }
    content = to_parquet(columns)
    for read in (from_parquet(content), pd.read_parquet(io.BytesIO(content))):
        for name, values in columns.items():
            np.testing.assert_equal(read[name].tolist(), values.tolist())
