"""A program written against a release keeps working."""

import subprocess
import sys
from pathlib import Path

import pytest

import robot
from tests.released.survey import released, signature, survey

# Defaults that were changed on purpose. Each is in the changelog, with how to keep the old one.
CHANGED = {"--replicates X=1000": "--replicates X", "replicates=1000": "replicates=None"}


def test_nothing_that_was_released_has_gone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = survey()
    gone = sorted(
        (place, fact)
        for place, fact in released() - today
        if (place, CHANGED.get(fact)) not in today
    )
    assert not gone, "\n".join(f"{place}: {fact}" for place, fact in gone)


@pytest.mark.parametrize(
    ("later", "compatible"),
    [
        (lambda data, line=None, *, seed=0, more=1: None, True),
        (lambda data, line=None, seed=0: None, True),
        (lambda data, line=None: None, False),
        (lambda claims, line=None, *, seed=0: None, False),
        (lambda data, more=1, line=None, *, seed=0: None, False),
        (lambda data, *, line=None, seed=0: None, False),
        (lambda data, /, line=None, *, seed=0: None, False),
        (lambda data, line=None, *, seed=1: None, False),
        (lambda data, line=None, *, seed=0, more: None, False),
    ],
)
def test_a_signature_may_change_only_so_that_old_calls_mean_the_same(later, compatible):
    before = set(signature("f", lambda data, line=None, *, seed=0: None))
    assert (before <= set(signature("f", later))) == compatible


def test_the_commands_run_as_a_module():
    command = [sys.executable, "-m", "flows", "--version"]
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)
    assert printed.split() == ["reserving-robot", robot.__version__]
