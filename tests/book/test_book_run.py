"""A book run from Python, with no command and no engine of its own."""

import json
from contextlib import contextmanager

import pytest

from robot.book.history import line_history
from robot.book.line_job import do_job
from robot.book.rerun import RerunRequest, rerun_line
from robot.book.review import review_book
from robot.book.run import RunRequest, run_book
from robot.errors import StoreError
from robot.store.sign_offs import sign_off
from robot.valuation.options import RunOptions


def in_turn(jobs, lines):
    return map(do_job, jobs)


@pytest.fixture
def run(small_book, tmp_path):
    request = RunRequest(small_book, tmp_path / "reports", options=RunOptions(50), report=False)
    return lambda **arguments: run_book(request, in_turn, **arguments)


def test_the_library_prints_nothing_and_tells_its_caller_of_progress(run, capsys):
    told = []

    @contextmanager
    def progress(title, items):
        told.append(items)
        yield lambda: told.append("done")

    done = run(progress=progress)
    assert told == [3, "done", "done", "done"]
    assert done.total.mean == pytest.approx(sum(one.valuation.mean for one in done.revisions()))
    assert tuple(capsys.readouterr()) == ("", "")


def test_a_failure_has_its_place_and_cause_and_names_its_line_once(run, small_book, steady_cells):
    steady_cells(last=2024).to_csv(small_book / "home.csv", index=False)
    (small_book / "motor.toml").write_text("unitts = 1")
    done = run()
    home, motor = done.failures
    assert (home.place, motor.place) == ("home", str(small_book / "motor.toml"))
    assert home.sentence == "home failed: stale data: it stops at 2024, short of 2025"
    assert motor.cause.startswith("unknown key `unitts`")
    assert done.store.find("motor").failure.message == f"{motor.place}: {motor.cause}"
    assert [one.reason for one in done.total.missing] == [home.message, motor.message]


def test_a_line_is_reviewed_signed_off_and_rerun_from_python(run, small_book):
    store = run().store
    (case,) = review_book(store).lines
    assert case.line == "marine" and "looks_cumulative" in [flag.code for flag in case.flags]
    sign_off(store, store.find("marine"), "An actuary", "As it stands")
    assert not review_book(store).lines

    (small_book / "marine.toml").write_text('units = "$"\ndata.cumulative = true')
    again = rerun_line(RerunRequest("marine", "It is cumulative", store.root, report=False))
    assert again.run.total.revisions == {"home": 1, "marine": 2, "motor": 1}
    history = [(one.status, one.changed) for one in line_history(store, "marine").revisions]
    assert history == [("accepted", ()), ("ok", ("data",))]


def test_a_damaged_manifest_is_refused_with_its_file_and_key(run):
    store = run().store
    path = store.find("home").folder / "manifest.json"
    whole = json.loads(path.read_text())
    without_mean = {key: value for key, value in whole.items() if key != "mean"}
    for damaged, cause in [(without_mean, "it has no 'mean'"), (whole | {"sd": "lost"}, "sd: ")]:
        path.write_text(json.dumps(damaged))
        with pytest.raises(StoreError, match=f"it is damaged: {cause}") as refusal:
            store.find("home").summary()
        assert refusal.value.place == str(path)
