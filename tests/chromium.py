"""A real browser, for the report's pages and the desk's."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@contextmanager
def new_tab():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        give_up = pytest.fail if os.environ.get("ROBOT_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("there is no chromium on the PATH to open the pages in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path).new_page()


def _left(request):
    """A page that moves on as soon as it has its answer is said to have aborted the request."""
    return request.resource_type == "fetch" and request.failure == "net::ERR_ABORTED"


@contextmanager
def watched(tab, within):
    """A test fails on any error, dialogue, or request to an address that is not `within`."""
    faults, requests = [], []
    watchers = {
        "console": lambda said: said.type == "error" and faults.append(said.text),
        "pageerror": lambda error: faults.append(error),
        "dialog": lambda dialog: (faults.append(dialog.message), dialog.dismiss()),
        "requestfailed": lambda request: _left(request) or faults.append(request.url),
        "request": lambda request: requests.append(request.url),
    }
    for event, watcher in watchers.items():
        tab.on(event, watcher)
    try:
        yield tab
    finally:
        for event, watcher in watchers.items():
            tab.remove_listener(event, watcher)
    assert faults == [], faults
    assert [url for url in requests if not url.startswith((within, "data:"))] == []
