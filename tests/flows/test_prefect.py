"""The Prefect and Dask engines and the schedule, on the real server that `schedule` starts."""

import asyncio
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

import httpx
import pandas as pd
import psutil
import pytest
from prefect.client.orchestration import PrefectClient

from flows.prefect.announcements import literal
from flows.prefect.server import NO_OUTBOUND_REPORTING
from flows.prefect.watch import UNANNOUNCED, Watch
from robot.store.catalogue import Store
from tests.lines import example_book_of

pytestmark = pytest.mark.xdist_group("prefect")

QUICKLY = ("--replicates", 100, "--no-report", "--json")
ENDED = ["COMPLETED", "FAILED", "CRASHED"]
FIRST_WRITE_FAILS = """
import errno, os
flush, faults = os.fsync, [OSError(errno.EIO, "Input/output error")]
def flush_unless_faulty(descriptor):
    if faults:
        raise faults.pop()
    flush(descriptor)
os.fsync = flush_unless_faulty
"""


def eventually(find, pause=0.5):
    deadline = time.monotonic() + 240
    while not (found := find()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def process(*arguments, **options):
    started = subprocess.Popen([sys.executable, "-P", "-m", *map(str, arguments)], **options)
    try:
        yield started
    finally:
        started.terminate()
        started.wait(60)


@dataclass(frozen=True)
class Served:
    api: str
    env: dict
    out: Path
    process: psutil.Process
    client: httpx.Client

    def post(self, path, **body):
        def answer():  # The server says 503 while its database is locked.
            found = self.client.post(f"{self.api}{path}", json=body)
            return found.status_code != 503 and found

        return eventually(answer).raise_for_status().json()

    def trigger(self, flow, **body):
        """Start a run of a deployment, and wait for it to end."""
        (deployment,) = self.post("/deployments/filter", flows={"name": {"any_": [flow]}})
        run = self.post(f"/deployments/{deployment['id']}/create_flow_run", **body)
        wanted = {"id": {"any_": [run["id"]]}, "state": {"type": {"any_": ENDED}}}
        return eventually(lambda: self.post("/flow_runs/filter", flow_runs=wanted))[0]

    def events(self):
        wanted = {"event": {"prefix": ["reserving-robot."]}}
        return self.post("/events/filter", filter=wanted)["events"]

    def ending(self, run):
        """The one event that tells how a run ended, and its payload."""
        (told,) = eventually(
            lambda: [e for e in self.events() if e["payload"].get("run") == run["id"]]
        )
        return told["event"].removeprefix("reserving-robot."), told["payload"]

    def record_of_run_into(self, out):
        runs = self.post("/flow_runs/filter")
        (run,) = (run for run in runs if run["parameters"].get("out") == str(out))
        return run, self.tasks_of(run)

    def tasks_of(self, run):
        """By name. Tasks reach the server later than they end."""

        def recorded():
            found = self.post("/task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
            tasks = {task["name"]: task for task in found}
            ended = all(task["state_type"] in ENDED for task in found)
            return ended and "announce" in tasks and tasks

        return eventually(recorded)


@pytest.fixture(scope="module")
def served(tmp_path_factory, steady_cells):
    folder, port = tmp_path_factory.mktemp("served"), free_port()
    flagged = steady_cells().assign(paid=lambda cells: cells.groupby("origin")["paid"].cumsum())
    lines = {"home": steady_cells(), "<b>{marine}</b>": flagged, "old": steady_cells(last=2022)}
    cells = pd.concat(frame.assign(line=name) for name, frame in lines.items())
    cells.to_csv(folder / "book.csv", index=False)
    for name in ("flows", "robot", "prefect"):  # A user's own files, in the working folder.
        (folder / f"{name}.py").write_text("raise SystemExit('not ours')")
    env = os.environ | {
        "RESERVING_ROBOT_PREFECT_HOME": str(folder / "home"),
        "PREFECT_RUNNER_POLL_FREQUENCY": "1",
    }
    arguments = ("schedule", "book.csv", "--port", port, "--time-zone", "Australia/Sydney")
    with (
        process("flows", *arguments, *QUICKLY[:3], cwd=folder, env=env) as schedule,
        httpx.Client(trust_env=False, timeout=60, headers={"Connection": "close"}) as client,
    ):
        api = f"http://127.0.0.1:{port}/api"
        found = Served(api, env, folder / "reports", psutil.Process(schedule.pid), client)

        def serving():
            assert schedule.poll() is None
            try:
                return found.post("/deployments/count") == 2
            except httpx.TransportError:
                return False

        eventually(serving)
        yield found
        children = found.process.children()
        schedule.kill()  # Even so, its server must stop.
    eventually(lambda: not any(map(is_alive, children)))


def is_alive(child):
    try:
        return child.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_server_listens_only_on_loopback_and_reports_to_nobody(served):
    (server,) = (child for child in served.process.children() if "server" in child.cmdline())
    assert {link.laddr.ip for link in server.net_connections()} == {"127.0.0.1"}
    assert NO_OUTBOUND_REPORTING.items() <= server.environ().items()


def test_the_served_deployments_value_the_scheduled_quarter_and_rerun_a_line(served, run_quickly):
    book = served.out.with_name("book.csv")
    cells = pd.read_csv(book)
    pd.concat([cells, cells[cells.line == "home"].assign(line="sold")]).to_csv(book, index=False)
    run_quickly(book, "--as-at", 2023, "--line", "sold", "--out", served.out)
    cells.to_csv(book, index=False)
    # In Sydney it is 15 January, when 2024's last quarter falls due. In UTC it is not yet.
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2025-01-14T19:00:00Z"}}
    run = served.trigger("quarterly-valuation", state=state)
    store = Store(served.out)
    assert store.periods() == ["2023", "2024Q4"]
    assert [line.status for line in store.lines("2024Q4")] == ["review", "ok", "failed"]
    assert run["state_type"] == "FAILED" and "old" in run["state"]["message"]
    stale = served.tasks_of(run)["value old"]
    assert (stale["state_type"], stale["run_count"]) == ("FAILED", 1)  # Bad data is not retried.

    (artifact,) = served.post(
        "/artifacts/filter", artifacts={"key": {"any_": ["valuation-2024q4"]}}
    )
    assert f"{store.find('home').manifest.mean:,.0f}" in artifact["data"]
    assert "<b>" not in artifact["data"]

    def events():
        told = [e for e in served.events() if e["payload"]["as_at"] == "2024Q4"]
        found = {e["payload"]["line"]: e["event"] for e in told}
        return len(found) == 4 and found

    assert eventually(events) == {
        "<b>{marine}</b>": "reserving-robot.line.flagged",
        "old": "reserving-robot.line.failed",  # Its days of grace ran out long ago.
        "sold": "reserving-robot.line.dropped",
        "Book book": "reserving-robot.line.run-failed",
    }

    mended = cells[cells.line == "home"].assign(line="old")
    pd.concat([cells[cells.line != "old"], mended]).to_csv(book, index=False)
    asked = {"line": "old", "reason": "Its data has come", "by": "Reviewer"}
    assert served.ending(served.trigger("rerun-line", parameters=asked))[0] == "run.completed"
    assert (store.find("old").number, store.find("old").manifest.by) == (2, "Reviewer")
    latest = served.client.get(f"{served.api}/artifacts/valuation-2024q4/latest").json()
    assert latest["id"] != artifact["id"] and "3 lines: 1 for review, 0 failed" in latest["data"]


def test_late_data_is_tried_again_next_day_and_a_missing_book_is_announced_at_once(
    served, steady_cells, tmp_path
):
    book, due = tmp_path / "late.csv", datetime.now(UTC) - timedelta(days=2, hours=1)
    steady_cells(last=2022).to_csv(book, index=False)
    given = {"book": str(book), "out": str(tmp_path / "out"), "first_try": due.isoformat()}
    event, told = served.ending(served.trigger("quarterly-valuation", parameters=given))
    assert event == "run.waiting" and "stale data" in told["message"]
    assert not any(e["payload"]["line"] == "late" for e in served.events())
    waiting = served.post(
        "/flow_runs/filter", flow_runs={"state": {"type": {"any_": ["SCHEDULED"]}}}
    )
    (again,) = (run for run in waiting if run["parameters"]["book"] == str(book))
    assert datetime.fromisoformat(again["expected_start_time"]) == due + timedelta(days=3)
    assert datetime.fromisoformat(again["parameters"]["first_try"]) == due

    book.unlink()
    event, told = served.ending(served.trigger("quarterly-valuation", parameters=given))
    assert event == "line.run-failed" and "no such file or folder" in told["message"]


def test_a_restart_announces_each_run_that_was_cut_short_and_starts_it_again_once(served):
    flow = served.post("/flows/", name="not served")["id"]
    valuation, rerun = (served.post("/deployments/", name=n, flow_id=flow)["id"] for n in "ab")

    def left(deployment, state, *tags):
        body = {"state": {"type": "RUNNING"}, "parameters": {"as_at": "2020Q1"}, "tags": tags}
        run = served.post("/flow_runs/", flow_id=flow, deployment_id=deployment, **body)
        served.post(f"/flow_runs/{run['id']}/set_state", state={"type": state}, force=True)
        return run

    async def restart():
        async with PrefectClient(served.api, httpx_settings={"trust_env": False}) as client:
            await Watch(client, "cut", UUID(valuation), UUID(rerun)).recover()

    killed, stopped = left(valuation, "RUNNING"), left(valuation, "CANCELLED", UNANNOUNCED)
    not_again = [left(valuation, "RUNNING", "restarted"), left(rerun, "RUNNING")]
    asyncio.run(restart())
    asyncio.run(restart())
    for run in (killed, stopped, *not_again):
        event, told = served.ending(run)
        assert event == "line.run-failed" and ("by hand" in told["message"]) == (run in not_again)
    runs = served.post("/flow_runs/filter", flows={"id": {"any_": [flow]}})
    assert "RUNNING" not in {run["state_type"] for run in runs}
    assert sorted(
        run["expected_start_time"] for run in runs if run["state_type"] == "SCHEDULED"
    ) == [run["expected_start_time"] for run in (killed, stopped)]


def test_the_example_book_is_identical_on_every_engine_and_its_tasks_and_a_retry_are_recorded(
    served, robot_process, run_quickly, tmp_path
):
    example_book_of(tmp_path / "book", "liability", "property", as_at="2021Q4")
    local = run_quickly("book", "--json", "--out", "local").json
    assert all({"ppci", "ppcf", "pce"} <= set(line["models"]) for line in local["lines"])
    # With no server named, the run starts its own, whose record the lasting one then shows.
    for engine, *named in (["prefect"], ["dask", "--prefect-api", served.api]):
        arguments = ("run", "book", *QUICKLY, "--workers", 1, "--out", engine, "--engine", engine)
        fault = "" if named else FIRST_WRITE_FAILS
        done = robot_process(*arguments, *named, first=fault, env=served.env)
        assert done.json == local and "Traceback" not in done.err
    run, tasks = served.record_of_run_into(tmp_path / "prefect")
    steps = ("filter ppci", "filter ppcf", "filter pce", "bootstrap", "blend", "diagnose", "store")
    wanted = {"load liability", "total", *(f"liability: {step}" for step in steps)}
    assert wanted <= set(tasks) and run["state_type"] == "COMPLETED"
    assert {task["state_type"] for task in tasks.values()} == {"COMPLETED"}
    assert [name for name, task in tasks.items() if task["run_count"] > 1] == ["liability: store"]


def test_a_dask_worker_killed_mid_run_changes_nothing_and_each_line_is_stored_once(
    served, robot_process, run_quickly, tmp_path, steady_cells
):
    lines = [steady_cells(1e6 + number).assign(line=f"line{number}") for number in range(12)]
    pd.concat(lines).to_csv(tmp_path / "book.csv", index=False)
    port, log = free_port(), tmp_path / "scheduler.log"
    address, loopback = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    loopback += ("--dashboard-address", "127.0.0.1:0")
    env = served.env | NO_OUTBOUND_REPORTING | {"PREFECT_HOME": str(tmp_path / "home")}
    worker = ("dask", "worker", address, *loopback, "--nthreads", 1, "--no-nanny")
    arguments = ("run", "book.csv", *QUICKLY, "--prefect-api", served.api)
    with (
        log.open("w") as output,
        process("dask", "scheduler", "--port", port, *loopback, env=env, stderr=output),
        process(*worker, env=env) as first,
        process(*worker, env=env) as second,
        ThreadPoolExecutor() as pool,
    ):
        eventually(lambda: log.read_text().count("Starting worker compute stream") == 2)
        running = pool.submit(
            robot_process, *arguments, "--dask-scheduler", address, env=served.env
        )
        # One waits, so that the line first stored is the other's, and part of a batch in hand.
        psutil.Process(second.pid).suspend()
        try:
            eventually(lambda: any(tmp_path.glob("reports/*/lines/*/r001")) or running.done(), 0.02)
            first.kill()
        finally:
            psutil.Process(second.pid).resume()
        assert 0 < len(list(tmp_path.glob("reports/2025/lines/*"))) < len(lines)
        done = running.result()
    assert done.json == run_quickly("book.csv", "--json", "--out", "local").json
    assert [path.name for path in tmp_path.glob("reports/2025/lines/*/*")] == ["r001"] * len(lines)


def test_a_server_that_is_not_there_is_refused(robot_process, small_book, tmp_path):
    env = os.environ | {"RESERVING_ROBOT_PREFECT_HOME": str(tmp_path / "home")}
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        api = f"http://127.0.0.1:{closed.getsockname()[1]}/api"
        done = robot_process("run", small_book, "--prefect-api", api, env=env)
    assert done.status == 2 and "no Prefect server answers" in done.err


def test_a_name_is_never_markdown():
    assert literal("<img src=x> [a](b) | *c*") == r"&lt;img src=x&gt; \[a\]\(b\) \| \*c\*"
