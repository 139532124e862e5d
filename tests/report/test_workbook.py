"""The workbook, read back by another library and set against the store."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from robot.documents import to_document
from robot.report.book import TOTAL
from tests.report.books import AWKWARD, MARKUP, REASON, SEGMENTS, full_cells

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def workbook(report):
    return openpyxl.load_workbook(report / "workbook.xlsx")


@pytest.fixture(scope="module")
def rows(workbook):
    def of(sheet, line):
        headings, *values = workbook[sheet].iter_rows(min_row=3, values_only=True)
        return pd.DataFrame([row for row in values if row[0] == line], columns=headings)

    return of


def test_the_summary_has_each_line_and_the_total(rows, store):
    keys = {"Reserve": "mean", "Std dev": "sd", "Risk margin": "risk_margin"}
    stored = {found.line: found.summary() for found in store.lines("2025") if not found.failed}
    total = store.total("2025").summary()
    for line, summary in (stored | {"Whole book": total}).items():
        row = rows("Summary", line).iloc[0]
        assert list(row[list(keys)]) == pytest.approx(
            [getattr(summary, key) for key in keys.values()]
        )
        assert row["Provision"] == pytest.approx(summary.money.provision)
        assert list(rows("Percentiles", line).iloc[0, 1:]) == pytest.approx(summary.percentiles)
    benefit = rows("Summary", "Diversification benefit")["Risk margin"].item()
    assert benefit == pytest.approx(total.diversification_benefit)


def test_the_summary_shows_failures_and_sign_offs(rows, store):
    broken, marine = (rows("Summary", line).iloc[0] for line in ("broken", "marine"))
    assert (broken["Status"], broken["Reserve"]) == ("Failed", None)
    assert broken["Remark"] == f"Not in the total. {store.find('broken').manifest.error}"
    assert marine["Status"] == "Accepted" and marine["Remark"].endswith(REASON)
    assert "The total is incomplete" in rows("Summary", "Warning")["Remark"].iloc[0]


def test_the_book_s_movement_adds_up_to_its_total(rows, store):
    moved = rows("Movement", TOTAL).iloc[0].drop(["Line", "From", "To"]).dropna()
    assert moved["Opening reserve"] == pytest.approx(store.total("2024").manifest.mean)
    assert moved.drop("Closing reserve").sum() == pytest.approx(store.total("2025").manifest.mean)


@pytest.mark.parametrize("line", ["shocked", MARKUP])
@pytest.mark.parametrize(
    ("sheet", "table", "columns"),
    [
        ("Origins", "origins", {"Origin": "origin", "Reserve": "mean", "Weight": "weight"}),
        ("Origins", "origins", {"Std dev": "sd", "75th percentile": "p75"}),
        ("Cash flows", "cash_flows", {"Period": "period", "Mean": "mean", "95%": "p95"}),
        ("Cash flows", "cash_flows", {"Discounted": "discounted", "5%": "p05"}),
    ],
)
def test_tables_are_as_stored(rows, store, line, sheet, table, columns):
    stored = store.find(line).table(table)
    for heading, name in columns.items():
        assert list(rows(sheet, line)[heading]) == pytest.approx(stored[name].tolist())


def test_the_movement_adds_up_from_the_last_valuation_to_this(rows, store):
    row = rows("Movement", "shocked").iloc[0]
    assert row["Opening reserve"] == pytest.approx(store.find("shocked", "2024").manifest.mean)
    assert row["Closing reserve"] == pytest.approx(store.find("shocked").manifest.mean)
    assert row["Opening reserve":"Settings"].sum() == pytest.approx(row["Closing reserve"])


def test_the_bridge_and_the_provision_add_up_to_the_stored_figures(rows, store):
    summary = store.find("shocked").summary()
    steps, provision = rows("Bridge", "shocked"), rows("Provision", "shocked")
    assert steps["Reserve"][0] + steps["Change"].sum() == pytest.approx(summary.mean)
    assert steps["What it is"].iloc[-1] == summary.bridge.explanation
    assert list(provision["Step"][1:3]) == ["Discounting", "Central estimate"]
    assert summary.mean + provision["Change"].sum() == pytest.approx(summary.money.provision)


def test_flags_and_settings_are_as_stored(rows, store):
    flags = to_document(store.find("shocked").summary().flags)
    assert list(rows("Flags", "shocked")["Message"]) == [flag["message"] for flag in flags]
    settings = rows("Settings", "shocked").set_index("Setting")[["Set by", "Value"]]
    assert list(settings.loc["replicates"]) == ["run", 100]
    assert list(settings.loc["money.discount_rate"]) == ["definition", 0.04]
    assert settings.loc["filters.ppci.basis", "Set by"] == "robot"


def test_the_triangles_are_the_data_and_the_projection_is_the_reserve(rows, store):
    triangles = rows("Triangles", "shocked").set_index("Measure").loc[:, "0":].astype(float)
    for measure in ("Paid", "Reported", "Finalised", "Case estimate"):
        name = measure.lower().replace(" ", "_")
        given = full_cells(1.6).pivot(index="origin", columns="development", values=name)
        np.testing.assert_array_equal(triangles.loc[measure, :"9"], given)
    reserves = [row.mean for row in store.find("shocked").summary().by_origin]
    assert list(triangles.loc["Projected payments"].sum(axis=1)) == pytest.approx(reserves, 1e-5)


def test_each_triangle_has_a_gap_and_a_title_above_it(workbook):
    cells = list(workbook["Triangles"].iter_rows(min_row=4, values_only=True))
    [band] = (n for n, row in enumerate(cells) if row[0] == "shocked: Projected payments")
    assert not any(cells[band - 1]) and cells[band][6:9] == ("0", "1", "2")
    assert cells[band + 1][:4] == ("shocked", None, "Projected payments", "2016")


def test_a_row_is_tall_enough_for_its_remark(workbook):
    sheet = workbook["Bridge"]
    longest = max(sheet["E"][3:], key=lambda cell: len(cell.value))
    assert sheet.row_dimensions[longest.row].height >= 15 * len(longest.value) / 80 > 30


def test_rows_beyond_excels_limit_go_on_to_another_sheet(
    robot_command, own_store, workbook, monkeypatch
):
    monkeypatch.setattr("robot.report.sheet.MOST_ROWS", 100)
    robot_command("report")
    path = own_store.root / "2025/report/workbook.xlsx"
    sheets = pd.read_excel(path, None, header=2, engine="openpyxl")
    parts = [len(part) for name, part in sheets.items() if name.startswith("Origins")]
    assert parts[0] == 97 and sum(parts) == workbook["Origins"].max_row - 3


def test_users_text_is_never_a_formula(workbook, rows):
    kinds = {cell.data_type for sheet in workbook for row in sheet.iter_rows() for cell in row}
    assert "f" not in kinds
    assert all(len(rows("Summary", name)) == 1 for name in AWKWARD)
    assert rows("Interventions", MARKUP)["Reason"].item() == REASON
    assert set(rows("Origins", MARKUP)["Segment"]) == set(SEGMENTS)


def test_every_sheet_has_frozen_headings_formats_and_room_for_its_figures(workbook):
    for sheet in workbook:
        assert sheet.freeze_panes == "B4" and sheet.auto_filter.ref.startswith("A3:")
        widths = {
            place: each.width
            for each in sheet.column_dimensions.values()
            for place in range(each.min, each.max + 1)
        }
        for row in sheet.iter_rows(min_row=4):
            for cell in row:
                if "#,##0" in cell.number_format:
                    assert len(f"{cell.value:+,.0f}") < widths[cell.column]
    assert [workbook["Summary"][at].number_format for at in ("G4", "I4")] == ["#,##0", "0.0%"]


@pytest.mark.parametrize("line", ["shocked", MARKUP])
def test_the_exhibit_is_as_stored_and_the_triangles_lead_to_it(rows, store, line):
    stored = pd.DataFrame(to_document(store.find(line).summary().by_origin)).set_index("origin")
    exhibit = rows("Exhibit", line).groupby("Origin")
    for heading, key in {"Paid": "paid_to_date", "Reserve": "mean", "Ultimate": "ultimate"}.items():
        assert list(exhibit[heading].sum()) == pytest.approx(list(stored[key]))
    paid = rows("Development", line).query("Measure == 'Paid'").groupby("Origin")
    assert list(paid["Incremental"].sum()) == pytest.approx(list(stored.paid_to_date))
    factors = rows("Factors", line).query("Measure == 'Paid' and Factor == 'To ultimate: robot'")
    assert list(1 / factors["Value"])[::-1] == pytest.approx(list(stored.developed), rel=1e-5)


def test_prior_development_is_the_data_and_the_two_stored_reserves(rows, store, report):
    found, cells = rows("Prior development", "shocked"), full_cells(1.6)
    since = cells[(cells.origin + cells.development == 2025) & (cells.origin < 2025)]
    assert list(found["Actual paid"]) == list(since.paid)
    assert list(found["Actual finalised"]) == list(since.finalised)
    then, now = (store.find("shocked", at).summary() for at in ("2024", "2025"))
    development = since.paid.sum() + now.mean - now.by_origin[-1].mean - then.mean
    assert found["Prior development"].sum() == pytest.approx(development)
    assert now.movement.prior_development == pytest.approx(development)
    (page,) = (path.read_text("utf-8") for path in (report / "lines").glob("shocked*.html"))
    assert f"Prior development since 2024 is {development / 1e6:.2f}m adverse" in page
