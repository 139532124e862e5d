import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot.book import line_job
from robot.store.catalogue import Store

QUICKLY = ("--replicates", 100, "--no-report", "--json")

# The process kills itself after its second line has written some of its files.
KILLED_MID_WRITE = """
import os, pathlib, signal
flush = os.fsync
def flush_or_die(descriptor):
    flush(descriptor)
    if list(pathlib.Path("reports").glob("2025/lines/*/r001")):
        if list(pathlib.Path("reports").glob(".staging/*/*")):
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
os.fsync = flush_or_die
"""
KILLED_BY_ONE_LINE = """
import os, signal
from robot.book import line_job
value_line = line_job.value_line
def value_or_die(inputs, **options):
    if inputs.claims.line == "home":
        os.kill(os.getpid(), signal.SIGKILL)
    return value_line(inputs, **options)
line_job.value_line = value_or_die
"""
# With a second thread the engine spawns its workers, as it always does on Windows and macOS.
SPAWNING = "import threading; threading.Thread(target=threading.Event().wait, daemon=True).start()"


def revisions(tmp_path):
    """Each line's revisions, once every file of each has been checked against its hash."""
    store = Store(tmp_path / "reports")
    found = {latest.line: store.history(latest.line) for latest in store.lines("2025")}
    for revision in (*store.totals("2025"), *(r for line in found.values() for r in line)):
        revision.verify()
    return {line: len(history) for line, history in found.items()}


def test_a_run_killed_mid_write_leaves_nothing_half_visible_and_the_next_does_what_is_left(
    robot_process, run_quickly, robot_command, small_book, tmp_path
):
    killed = robot_process("run", small_book, *QUICKLY, "--workers", 1, first=KILLED_MID_WRITE)
    assert killed.status != 0 and list(tmp_path.glob("reports/.staging/*/*"))
    assert revisions(tmp_path) == {"home": 1}
    assert "did not finish" in robot_command("review").words
    done = run_quickly(small_book)
    assert done.status == 0 and "1 line kept" in done.out
    assert revisions(tmp_path) == {"home": 1, "marine": 1, "motor": 1}


def test_a_finished_run_is_repeated_as_new_revisions(run_quickly, small_book, tmp_path):
    run_quickly(small_book)
    run_quickly(small_book)
    assert revisions(tmp_path) == {"home": 2, "marine": 2, "motor": 2}


def test_an_unfinished_run_is_not_taken_up_on_other_settings(run_quickly, small_book, tmp_path):
    run_quickly(small_book, "--line", "home", "--line", "motor")
    (small_book / "motor.toml").write_text("[models]\ntail = 1")
    run_quickly(small_book)
    assert revisions(tmp_path) == {"home": 1, "marine": 1, "motor": 2}


def test_a_full_disk_loses_nothing_and_the_next_run_completes(
    run_quickly, small_book, tmp_path, monkeypatch, stored_bytes
):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    run_quickly(small_book)
    stored = stored_bytes(tmp_path / "reports")
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        done = run_quickly(small_book, "--seed", 1, "--json")
    assert done.status == 1 and not done.json["total"]["complete"]
    assert all("No space" in line["error"] for line in done.json["lines"])
    assert stored_bytes(tmp_path / "reports") == stored
    assert not list(tmp_path.glob("reports/.staging/*"))
    assert run_quickly(small_book, "--seed", 1).status == 0
    assert revisions(tmp_path) == {"home": 2, "marine": 2, "motor": 2}


def test_two_runs_at_once_each_store_their_own_results(robot_process, small_book, tmp_path):
    with ThreadPoolExecutor() as pool:
        runs = list(
            pool.map(
                lambda seed: robot_process("run", small_book, *QUICKLY, "--seed", seed), (1, 2)
            )
        )
    assert revisions(tmp_path) == {"home": 2, "marine": 2, "motor": 2}
    store = Store(tmp_path / "reports")
    for seed, done in zip((1, 2), runs, strict=True):
        total = store.totals("2025")[done.json["total"]["revision"] - 1]
        assert {line.manifest.seed for line in store.lines_in(total)} == {seed}


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker inherits the fault")
def test_a_dead_worker_fails_only_the_line_that_it_held(robot_process, small_book):
    done = robot_process("run", small_book, *QUICKLY, "--workers", 2, first=KILLED_BY_ONE_LINE)
    assert [line["status"] for line in done.json["lines"]] == ["failed", "review", "ok"]
    assert "died" in done.lines["home"]["error"]


def test_a_fault_in_the_robot_fails_only_its_line(run_quickly, small_book, monkeypatch):
    value_line = line_job.value_line

    def faulty(inputs, **options):
        return [][0] if inputs.claims.line == "home" else value_line(inputs, **options)

    monkeypatch.setattr(line_job, "value_line", faulty)
    done = run_quickly(small_book, "--json")
    assert [line["status"] for line in done.json["lines"]] == ["failed", "review", "ok"]
    assert "IndexError" in done.err and "Traceback" not in done.err


@pytest.mark.parametrize(("workers", "first"), [(2, SPAWNING), (6, "")], ids=["spawned", "threads"])
def test_results_do_not_depend_on_the_workers(
    robot_process, run_quickly, small_book, workers, first
):
    blocks = ("--replicates", 2100)
    alone = run_quickly(small_book, *blocks, "--json", "--out", "alone").json
    options = (*QUICKLY, *blocks, "--workers", workers)
    shared = robot_process("run", small_book, *options, first=first).json
    assert shared == alone
