"""The desk's guards and refusals. Every request goes to the desk that these tests start."""

import json
import re
import shutil

import httpx
import psutil
import pytest

from flows.desk.guards import LARGEST_REQUEST
from robot.store.layout import safe_name
from tests.desk.desks import BY, QUICKLY, command, files_in, interventions, manifest
from tests.report.books import MARKUP

pytestmark = pytest.mark.xdist_group("desk")
EXCLUSION = {"kind": "exclude", "origin": "2020", "development": 1}


@pytest.fixture(scope="module")
def _client():
    with httpx.Client(trust_env=False, timeout=120) as client:
        yield client


@pytest.fixture
def client(_client, url):
    _client.base_url, _client.headers = url, {"Origin": url.rsplit("/", 2)[0]}
    return _client


def seen(client, line):
    page = client.get(f"lines/{safe_name(line)}.html").text
    return json.loads(re.search("data-seen='(.*?)'", page)[1])


def news(client, action, body):
    return [json.loads(line) for line in client.post(action, json=body).text.splitlines()]


def answer(client, action, body):
    return news(client, action, body)[-1]


def test_it_listens_on_loopback_alone(url):
    port = httpx.URL(url).port
    sockets = (one for child in psutil.Process().children() for one in child.net_connections())
    assert {one.laddr.ip for one in sockets if one.laddr.port == port} == {"127.0.0.1"}


def test_requests_with_no_token_or_from_elsewhere_change_nothing(client, url, folder):
    origin, token, _ = url.rsplit("/", 2)
    page = seen(client, MARKUP)
    draft = page | {"add": [EXCLUSION]}
    mean = answer(client, "preview", draft)["done"]["mean"]
    posts = {
        "removal": {"line": "gone", "revision": 1, "reason": "x"},
        "sign-off": page | {"reason": "x"},
        "apply": draft | {"reason": "x", "mean": mean},
    }
    before, own = files_in(folder), client.headers.pop("Origin")
    for root, headers in (
        (f"{origin}/", {"Origin": own}),
        (f"{origin}/{token[:-1]}/", {"Origin": own}),
        (url, {}),
        (url, {"Origin": "null"}),
        (url, {"Origin": "http://example.test"}),
        (url, {"Origin": "http://127.0.0.1:1"}),
        (url, {"Origin": own, "Host": "example.test"}),
    ):
        for action, body in posts.items():
            refused = client.post(root + action, json=body, headers=headers)
            assert refused.status_code == 403 and token not in refused.text
        assert client.get(root, headers=headers).status_code == (403 if headers else 200)
    client.headers["Origin"] = own
    padded = json.dumps(posts["sign-off"]).encode().ljust(LARGEST_REQUEST + 1)
    assert client.post("sign-off", content=padded).status_code == 413
    assert client.post("sign-off", content=iter([b"{}"])).status_code == 411
    assert client.post("sign-off", json=posts["sign-off"] | {"reason": " "}).status_code == 422
    assert files_in(folder) == before
    # The same bodies are good from the desk's own pages, so it was the guards that refused them.
    assert all("done" in answer(client, action, body) for action, body in posts.items())


def test_it_serves_the_report_and_nothing_else(client, folder):
    for path in ("index.html", "workbook.xlsx", "assets/report.css", "desk/desk.js"):
        assert client.get(path).status_code == 200
    assert "frame-ancestors 'none'" in client.get("").headers["Content-Security-Policy"]
    for path in (
        *("docs", "redoc", "openapi.json", "lines/gone.html", "lines/home/r001/summary.json"),
        *("assets/%2e%2e/%2e%2e/total/r001/summary.json", "desk/%2e%2e/guards.py"),
    ):
        assert client.get(path).status_code == 404, path


def remove_the_line(folder):
    (folder / "book/odd.toml").unlink()
    command(folder, "run", folder / "book", *QUICKLY)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda at: (at / "book/odd.toml").write_text(f"name = '{MARKUP}' # Mine"), "definition"),
        (lambda at: shutil.copy(at / "book/home.csv", at / "book/odd.csv"), "its data"),
        (lambda at: command(at, "rerun", MARKUP, "--reason", "x", "--no-report"), "revision 3"),
        (remove_the_line, "left the book"),
    ],
)
def test_a_page_that_is_out_of_date_is_refused(client, folder, change, cause):
    page = seen(client, MARKUP)
    change(folder)
    before, draft = files_in(folder), page | {"add": [EXCLUSION]}
    for action, body in (
        ("preview", draft),
        ("apply", draft | {"reason": "x", "mean": 1}),
        ("sign-off", page | {"reason": "x"}),
    ):
        error = answer(client, action, body)["error"]
        assert cause in error and "since this page was loaded" in error
    assert files_in(folder) == before


def test_a_preview_tells_its_steps_and_stores_nothing_and_only_its_reserve_is_applied(
    client, folder
):
    before, draft = files_in(folder), seen(client, "home") | {"add": [EXCLUSION]}
    *steps, last = news(client, "preview", draft)
    assert any("bootstrap" in step["doing"] for step in steps)
    other = draft | {"reason": "x", "mean": last["done"]["mean"] + 1}
    assert "nothing was written" in answer(client, "apply", other)["error"]
    impossible = {"add": [EXCLUSION | {"origin": "1999"}]}
    for action, body in (("preview", draft), ("apply", other)):
        assert "there is no origin 1999" in answer(client, action, body | impossible)["error"]
    assert files_in(folder) == before


def test_it_leaves_the_same_record_as_the_commands(client, folder, tmp_path):
    twin = shutil.copytree(folder, tmp_path / "twin", ignore=shutil.ignore_patterns("report"))
    draft = seen(client, MARKUP) | {"add": [EXCLUSION | {"reason": "A stand-in"}]}
    mean = answer(client, "preview", draft)["done"]["mean"]
    answer(client, "apply", draft | {"reason": "Why", "mean": mean})
    signature = seen(client, MARKUP) | {"reason": "Why"}
    answer(client, "sign-off", signature)
    assert "signed off since" in answer(client, "sign-off", signature)["error"]
    written = interventions(folder / "book/odd.toml")
    assert written == [EXCLUSION | {"from": "2025", "reason": "Why"}]

    shutil.copy(folder / "book/odd.toml", twin / "book")
    for verb in ("rerun", "accept"):
        assert command(twin, verb, MARKUP, "--reason", "Why", "--by", BY, "--no-report") == 0
    assert files_in(twin).keys() == files_in(folder).keys()
    for record in ("r003", "s001"):
        ours, theirs = (manifest(at, "2025", MARKUP, record) for at in (folder, twin))
        assert {key for key in theirs if ours[key] != theirs[key]} == {"created", "run"}


def test_a_line_whose_files_are_gone_can_still_be_read_and_signed(client, folder):
    (folder / "book/odd.csv").unlink()
    assert "No change can be tried" in client.get(f"lines/{safe_name(MARKUP)}.html").text
    assert "done" in answer(client, "sign-off", seen(client, MARKUP) | {"reason": "x"})


def test_a_quarter_with_a_failed_line_is_not_closed(client, folder):
    (folder / "book/odd.csv").write_text("origin,development,paid\n2025,0,lost\n")
    assert command(folder, "run", folder / "book", *QUICKLY) == 1
    assert "The total is incomplete" in client.get("index.html").text
    answer(client, "removal", {"line": "gone", "revision": 1, "reason": "Sold"})
    queue = client.get("").text
    assert "1 line waiting" in queue and "is closed" not in queue and MARKUP not in queue
