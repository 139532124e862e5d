"""The pages in a real browser, opened from the file system."""

import pytest
from playwright.sync_api import expect

from robot.documents import to_document
from robot.numerals import brief
from tests.chromium import new_tab, watched
from tests.report.books import AWKWARD, MARKUP, REASON, SEGMENTS, UNITS

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def tab():
    """One for all the tests, since each new one compiles the charting script again."""
    with new_tab() as opened:
        yield opened


@pytest.fixture
def page(tab, report):
    with watched(tab, report.as_uri()):
        tab.goto((report / "index.html").as_uri())
        yield tab


def follow(page, line, table="lines"):
    page.locator(f"#{table}").get_by_role("link", name=line, exact=True).click()
    page.wait_for_url("**/lines/*")


def chart(page, title):
    """Scrolled into view, which is when it is drawn."""
    figure = page.locator("figure:visible", has_text=title).first
    figure.scroll_into_view_if_needed()
    expect(figure.locator(".cartesianlayer .xtick").first).to_be_visible()
    return figure


def hover(page, plot, across, down):
    """What shows with the pointer at a place given as shares of the plotting area."""
    box = plot.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
    return plot.locator(".hoverlayer")


def column(page, table, place):
    cells = page.locator(f"#{table} tbody tr:visible td:nth-child({place})")
    return [text.strip() for text in cells.all_inner_texts()]


def test_a_flagged_line_is_followed_to_its_charts_and_stored_figures(page, store):
    total = to_document(store.total("2025").summary())
    stored = to_document(store.find("shocked").summary())
    for key in ("mean", "risk_margin", "diversification_benefit"):
        expect(page.locator(".tiles")).to_contain_text(brief(total[key]))
    reason = stored["flags"][0]["message"]
    expect(page.locator("#flagged tr", has_text="shocked")).to_contain_text(reason)

    follow(page, "shocked", "flagged")
    for key in ("mean", "sd", "risk_margin", "paid_to_date"):
        expect(page.locator(".tiles")).to_contain_text(brief(stored[key]))
    expect(page.locator(".tiles")).to_contain_text(f"{stored['mean']:,.0f}")
    expect(page.locator("#origins caption")).to_contain_text(f"In {UNITS} thousands")
    thousands = [f"{row['mean'] / 1000:,.0f}" for row in stored["by_origin"]]
    assert column(page, "origins", 4) == thousands
    flag = page.locator(".flag").first
    expect(flag).to_contain_text(reason)
    expect(flag.locator(".scatterlayer .point").first).to_be_visible()
    expect(chart(page, "Movement from 2024")).to_contain_text(brief(stored["movement"]["opening"]))
    expect(chart(page, "Distribution")).to_contain_text(f"Mean {brief(stored['mean'])}")
    reserves = chart(page, "Reserve by origin")
    expect(reserves.locator(".barlayer .point")).to_have_count(10)
    newest = stored["by_origin"][-1]["mean"]
    expect(hover(page, reserves, 0.94, 0.5)).to_contain_text(f"{newest:,.0f}")


def test_the_evidence_answers_to_the_pointer(page, store):
    follow(page, "=1+1")
    cells = store.find("=1+1").table("cells")
    first = (cells["filter"] == "ppci") & (cells["origin"] == "2019") & (cells["development"] == 0)
    expect(hover(page, chart(page, "cell by cell"), 0.05, 0.05)).to_contain_text(
        f"actual {cells['actual'][first][0]:,.0f}, expected {cells['fitted'][first][0]:,.0f}"
    )
    curves = chart(page, "Actual and fitted curves")
    for origin, seen in (("2019", 7), ("2023", 3)):
        curves.locator("select").first.select_option(origin)
        expect(curves.locator(".plot").first.locator(".scatterlayer .point")).to_have_count(seen)


def test_failures_and_sign_offs_are_plain_to_see(page, store):
    error = store.find("broken").manifest.error
    expect(page.locator(".warning").first).to_contain_text("incomplete. It leaves out broken")
    expect(page.locator("#flagged tbody tr").first).to_contain_text(error.splitlines()[1])
    expect(page.locator("#accepted")).to_contain_text("Accepted by <b>auditor</b>")
    expect(page.locator("#accepted")).to_contain_text(REASON)
    follow(page, "broken")
    expect(page.locator(".warning")).to_contain_text(error)


def test_lines_sort_by_value_with_blanks_last(page, store):
    means = sorted(found.manifest.mean for found in store.lines("2025") if not found.failed)
    for expected in (means[::-1], means):
        page.locator("#lines").get_by_role("button", name="Reserve").click()
        assert column(page, "lines", 4) == [*(f"{mean / 1000:,.0f}" for mean in expected), ""]


def test_users_text_stays_text(page):
    assert set(AWKWARD) <= set(column(page, "lines", 1))
    follow(page, MARKUP)
    assert page.title() == f"{MARKUP} as at 2025"
    expect(page.locator("header p")).to_contain_text(MARKUP)
    expect(page.locator("#in-force")).to_contain_text(REASON)
    expect(chart(page, "Reserve by origin").locator(".ytitle")).to_have_text(f"Reserve, in {UNITS}")
    expect(chart(page, "Actual and fitted curves")).to_contain_text(SEGMENTS[0])
    expect(page.locator("img, i, u")).to_have_count(0)


@pytest.mark.parametrize("line", ["marine", "empty"])
def test_printing_opens_every_section_and_draws_every_chart(page, line):
    follow(page, line)
    closed = page.locator("details:not([open])").count()
    page.evaluate(
        """addEventListener("beforeprint", () => window.printed = {
            closed: document.querySelectorAll("details:not([open])").length,
            blank: document.querySelectorAll(".plot:not(:has(.xtick))").length,
            cut: [...document.querySelectorAll(".table")].some(t => t.scrollWidth > t.clientWidth),
        })"""
    )
    page.pdf(page_ranges="1")
    assert page.evaluate("window.printed") == {"closed": 0, "blank": 0, "cut": False}
    expect(page.locator("details:not([open])")).to_have_count(closed)
