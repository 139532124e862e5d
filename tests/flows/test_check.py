import json

import pytest

from flows.cli import main
from tests.readers.samples import CUMULATIVE, long, save, wide


def check(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["check", *map(str, arguments)])
    return stopped.value.code, capsys.readouterr().out


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


def test_check_says_how_a_file_is_read_and_writes_nothing(tmp_path, capsys):
    path = save(tmp_path, [["Motor"], *wide(CUMULATIVE)])
    status, out = check(capsys, path)
    assert status == 0
    assert "a wide triangle in A2:G8, cumulative" in out
    assert "1 line: 1 ok, 0 for review, 0 failed." in out
    assert list(tmp_path.iterdir()) == [path]


def test_check_reports_every_line_of_a_book_and_fails_if_one_does(tmp_path, capsys):
    books = {"bad": [*long(), [2020, 0, 1]], "doubtful": long(CUMULATIVE), "sound": long()}
    for name, rows in books.items():
        save(tmp_path, rows, f"{name}.csv")
        save(tmp_path, "", f"{name}.toml")
    status, out = check(capsys, tmp_path, "--json")
    bad, doubtful, sound = json.loads(out)["lines"]
    assert status == 1
    assert (bad["status"], "duplicate" in bad["error"]) == ("failed", True)
    assert (doubtful["status"], doubtful["flags"][0]["code"]) == ("review", "looks_cumulative")
    assert (sound["status"], sound["paid_to_date"]) == ("ok", 107_280)


def test_an_option_settles_what_strict_would_stop_for(tmp_path, capsys):
    path = save(tmp_path, long(CUMULATIVE))
    assert check(capsys, path, "--strict")[0] == 3
    assert check(capsys, path, "--strict", "--cumulative")[0] == 0
