"""The report's folder, and the command that draws it again."""

import shutil
from html import unescape

import pytest

from tests.report.books import AWKWARD

pytestmark = pytest.mark.xdist_group("report")


def pages(report):
    return {path.relative_to(report): path.read_bytes() for path in report.rglob("*.html")}


def test_no_name_places_a_file_outside_the_report(store, report):
    top = store.root.parents[2]
    drawn = [path for path in top.rglob("*") if path.suffix in (".html", ".xlsx", ".tmp")]
    assert {path.parent for path in drawn} == {report, report / "lines"}
    assert len(list((report / "lines").iterdir())) == len(store.lines("2025"))
    assert [path.name for path in (top / "deep").iterdir()] == ["er"]


def test_the_charting_script_is_stored_once(report):
    large = [path.name for path in report.rglob("*") if path.stat().st_size > 1e6]
    assert large == ["plotly.min.js"]


def test_a_report_is_drawn_again_from_the_store_alone(
    robot_command, own_store, report, stored_bytes
):
    folder = own_store.root / "2025/report"
    shutil.rmtree(folder)
    before = stored_bytes(own_store.root)
    done = robot_command("report")
    assert done.status == 0
    assert "reports/2025/report/index.html" in done.out and "workbook.xlsx" in done.out
    assert pages(folder).keys() == pages(report).keys()
    assert (folder / "index.html").read_bytes() == (report / "index.html").read_bytes()
    assert stored_bytes(own_store.root) == before


def test_a_past_valuation_that_had_no_report_can_be_drawn(robot_command, own_store):
    folder = own_store.root / "2024/report"
    assert not folder.exists()
    assert robot_command("report", "--as-at", 2024, "--json").json == {
        "format": 1,
        "as_at": "2024",
        "report": str(folder / "index.html"),
        "workbook": str(folder / "workbook.xlsx"),
    }
    mean = own_store.find("shocked", "2024").manifest.mean
    assert f"{mean:,.0f}" in (folder / "index.html").read_text()


def test_a_sign_off_draws_that_line_again_and_no_other(robot_command, own_store):
    folder = own_store.root / "2025/report/lines"
    before = {path.name: path.stat().st_mtime_ns for path in folder.iterdir()}
    assert robot_command("accept", "empty", "--reason", "Never written").status == 0
    changed = [path for path in folder.iterdir() if path.stat().st_mtime_ns != before[path.name]]
    assert [path.name for path in changed] == ["empty.html"]
    assert "Never written" in changed[0].read_text()


def test_a_damaged_line_is_named_and_the_rest_are_drawn(robot_command, own_store):
    (own_store.find("shocked").folder / "cells.parquet").write_bytes(b"damaged")
    done = robot_command("report")
    assert done.status == 1 and "shocked has no page" in done.words
    folder = own_store.root / "2025/report"
    assert not (folder / "lines/shocked.html").exists()
    text = unescape((folder / "index.html").read_text())
    assert "The total counts shocked, whose stored results can no longer be read" in text
    assert all(name in text for name in AWKWARD)


def test_an_empty_store_is_refused(robot_command):
    done = robot_command("report")
    assert done.status == 2 and "no valuation is stored" in done.words
