"""One line's replicates on several cores. Each runs in a fresh process, where forking is safe."""

import json
import subprocess
import sys

import pytest

SCRIPT = """
import json, os
from flows.running.pool import on_cores
parent = os.getpid()
def work(number):
    {first}
    return number, os.getpid()
print(json.dumps(on_cores(3, work, range(7))))
"""
forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def shared_out(first):
    command = [sys.executable, "-c", SCRIPT.format(first=first)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@forks
@pytest.mark.parametrize(
    ("first", "processes"),
    [("pass", 3), ("if number == 4 and os.getpid() != parent: os._exit(9)", 2)],
)
def test_results_come_in_order_even_if_a_fork_dies(first, processes):
    numbers, pids = zip(*json.loads(shared_out(first).stdout), strict=True)
    assert numbers == tuple(range(7))
    assert len(set(pids)) == processes


def test_an_error_in_a_fork_is_raised_once_in_the_caller():
    done = shared_out("1 / (number - 4)")
    assert done.returncode == 1
    assert done.stderr.count("ZeroDivisionError") == 1


def test_a_lone_line_has_the_same_result_on_one_core_and_on_three(robot_process, small_book):
    options = ("--line", "motor", "--horizon", 7, "--no-report", "--json")
    one, three = (
        robot_process("run", small_book, *options, "--workers", n, "--out", n).json for n in (1, 3)
    )
    assert one == three
    assert one["lines"][0]["replicates"] > 2000
