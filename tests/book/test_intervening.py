import tomllib

import pandas as pd
import pytest

from robot.book import intervening
from robot.book.intervening import ChangedError, Edit, StoredLine, apply, preview
from robot.errors import RobotError
from robot.store.catalogue import Store

RISE = Edit([{"kind": "break", "period": "2024", "size": 0.2}])


@pytest.fixture
def home(tmp_path, steady_cells, run_quickly):
    (tmp_path / "book").mkdir()
    steady_cells().to_csv(tmp_path / "book/home.csv", index=False)
    (tmp_path / "book/home.toml").write_bytes(b'# Mine.\r\nunits = "$"')
    assert run_quickly("book").status == 0
    return StoredLine("home", tmp_path / "reports")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_preview_writes_nothing_and_is_what_is_applied_and_run_again(home, tmp_path, run_quickly):
    before, steps = files(tmp_path), []
    shown = preview(home, RISE, progress=steps.append)
    assert files(tmp_path) == before and "bootstrap" in steps
    mean, seen = shown.result.summary.mean, shown.before.fingerprint
    assert mean != shown.before.revision.valuation.mean
    done = apply(home, RISE, "A ruling", by="Ann", report=False, fingerprint=seen, mean=mean)
    stored = done.rerun.after.valuation
    assert (stored.mean, stored.reason, stored.by) == (mean, "A ruling", "Ann")
    assert done.definition.read_bytes().startswith(b'# Mine.\r\nunits = "$"\r\n')
    assert run_quickly("book", "--json").lines["home"]["mean"] == mean
    again = Store(home.out).find("home").valuation
    assert (again.hashes, again.source_files) == (stored.hashes, stored.source_files)


def test_a_refusal_a_failure_or_an_interruption_changes_no_file(home, tmp_path):
    before = files(tmp_path)
    no_such_origin = Edit([{"kind": "exclude", "origin": "1990"}])
    assert "no origin 1990" in apply(home, no_such_origin, "Why").rerun.run.failures[0].message
    for edit, words in [
        (Edit(end=[1]), "no intervention 1"),
        (Edit([{"kind": "exclude", "period": "2024", "from": "2026"}]), "not apply at 2025"),
        (Edit([{"kind": "break", "perod": "2024"}]), "did you mean `period`"),
    ]:
        with pytest.raises(RobotError, match=words):
            apply(home, edit, "Why")
    with pytest.raises(ChangedError, match="not the 1"):
        apply(home, RISE, "Why", mean=1.0)

    def interrupt(step):
        if step == "store":
            assert b"Why" in (tmp_path / "book/home.toml").read_bytes()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        apply(home, RISE, "Why", progress=interrupt)
    assert files(tmp_path) == before


def test_a_changed_definition_data_file_or_revision_is_refused(home, tmp_path, run_quickly):
    def add_a_row(name):
        (path := tmp_path / "book" / name).write_bytes(path.read_bytes() + b"\n")

    for change in (
        lambda: add_a_row("home.toml"),
        lambda: add_a_row("home.csv"),
        lambda: run_quickly("book"),
    ):
        seen = intervening.fingerprint(home)
        change()
        with pytest.raises(ChangedError):
            apply(home, RISE, "Why", fingerprint=seen)
    with pytest.raises(ChangedError):
        apply(home, RISE, "Why", progress=lambda step: step == "blend" and add_a_row("home.toml"))
    assert "Why" not in (tmp_path / "book/home.toml").read_text()


@pytest.mark.parametrize("name", ["claims", "Motor / BI"])
def test_a_bare_file_gains_a_definition_that_later_quarters_use(
    name, tmp_path, steady_cells, run_quickly, robot_command
):
    def extract(last):
        cells = steady_cells(last=last).query("origin <= @last").copy()
        cells["paid"] = cells.groupby("origin")["paid"].cumsum()
        if name != "claims":
            cells = pd.concat([cells.assign(line=one) for one in (name, "home")])
        cells.to_csv(tmp_path / "claims.csv", index=False)
        return run_quickly("claims.csv", "--cumulative", "--json")

    first, line = extract(2024), StoredLine(name, tmp_path / "reports")
    done = apply(line, RISE, "A ruling", report=False)
    written = tomllib.loads(done.definition.read_text())
    assert set(written) == {"name", "data", "intervention"} and written["data"]["cumulative"]
    assert set(done.rerun.run.total.revisions) == set(first.lines)
    mean = done.rerun.after.valuation.mean
    again = robot_command("rerun", name, "--reason", "Again", "--no-report", "--json").json
    assert (again["after"]["mean"], again["changed"]) == (mean, [])
    later = extract(2025).lines
    assert later[name]["movement"]["opening"] == mean
    assert [one for one in later if later[one]["interventions"]] == [name]
    assert len({total.book.path for total in Store(line.out).totals("2024")}) == 1
    ended = apply(line, Edit(end=[1]), "Reversed", report=False)
    assert not ended.rerun.after.summary().interventions
    assert tomllib.loads(done.definition.read_text())["intervention"][0]["until"] == "2024"
