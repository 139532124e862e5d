"""A reviewer's work in Chromium. Nothing is typed but reasons and a break's size."""

import pytest
from playwright.sync_api import expect

from tests.chromium import new_tab, watched
from tests.desk.desks import BY, QUICKLY, command, desk_in, interventions, manifest
from tests.lines import example_book_of
from tests.report.books import MARKUP, REASON

pytestmark = pytest.mark.xdist_group("desk")


@pytest.fixture(scope="module")
def tab():
    with new_tab() as opened:
        yield opened


def click(page, name):
    page.get_by_role("button", name=name).click()


def decide(page, button, reason):
    expect(page.get_by_role("button", name=button)).to_be_enabled()
    page.locator("[name=reason]").fill(reason)
    with page.expect_navigation(timeout=120_000):
        click(page, button)


def preview_and_apply(page, reason):
    page.locator("#try").click()
    decide(page, "Apply, at", reason)


def test_the_example_book_goes_from_its_flag_to_a_closed_quarter(tab, tmp_path):
    book = tmp_path / "book"
    example_book_of(book, "liability", "motor_damage")
    command(tmp_path, "run", book, *QUICKLY, "--as-at", "2026Q1", "--line", "motor_damage")
    data = book / "motor_damage.csv"  # A past cell is restated, which calls for a sign-off.
    data.write_text(data.read_text().replace("2025Q3,1,5982835,", "2025Q3,1,5582835,"))
    command(tmp_path, "run", book, *QUICKLY)
    comments = (book / "liability.toml").read_text()

    with desk_in(tmp_path) as url, watched(tab, url) as page:
        page.goto(url)
        expect(page.locator("h1")).to_have_text("2026Q3: 2 lines waiting")
        page.get_by_role("link", name="Review liability").click()
        expect(page.locator(".flag .scatterlayer .point").first).to_be_visible()
        lasting = page.locator("""[data-interventions*='"break"']""").first
        lasting.click(timeout=120_000)
        expect(page.locator("#draft .tiles")).to_contain_text("Clears: calendar shift")
        expect(page.locator("#draft .legendtext").first).to_have_text("As it stands")
        shown = page.locator("#draft .tiles").inner_text()
        decide(page, "Apply, at", "Court awards rose")
        page.get_by_role("link", name="Review motor_damage").click()
        decide(page, "Sign off as it stands", "Agreed to the ledger")
        expect(page.locator("h1")).to_have_text("2026Q3 is closed")

    # The simulator's shock: payments from 2026Q2.
    [written] = interventions(book / "liability.toml")
    expected = {"kind": "break", "period": "2026Q2", "from": "2026Q3"}
    assert written.items() >= (expected | {"reason": "Court awards rose"}).items()
    assert (book / "liability.toml").read_text().startswith(comments)
    revision = manifest(tmp_path, "2026Q3", "liability", "r002")
    assert (revision["status"], revision["by"], revision["reason"]) == ("ok", BY, written["reason"])
    assert f"to {revision['mean']:,.0f}" in shown
    signed = manifest(tmp_path, "2026Q3", "motor_damage", "s001")
    assert (signed["revision"], signed["by"], signed["reason"]) == (1, BY, "Agreed to the ledger")
    assert command(tmp_path, "review", "--strict") == 0


def test_a_reviewer_makes_a_change_of_their_own_and_then_alters_it(tab, url, folder):
    with watched(tab, url) as page:
        page.goto(f"{url}lines/home.html")
        page.locator("#break summary").click()
        page.locator("#break [name=start]").select_option("2024")
        page.get_by_label("Size, %").press_sequentially("7.5")
        page.locator("#cells summary").click()
        for _ in range(2):  # Out, and back in.
            click(page, "Origin 2020, development 1, in")
        for key in ("ArrowDown", "ArrowRight", "Space"):
            page.keyboard.press(key)
        expect(page.locator("[aria-pressed=true]")).to_have_count(1)
        page.locator("#weights summary").click()
        page.get_by_role("slider", name="Chain ladder (Mack)").fill("40")
        page.get_by_role("slider", name="Robot, PPCI").fill("50")
        preview_and_apply(page, REASON)

        page.locator("#decided").get_by_role("link", name="home").click()
        page.locator("#earlier summary").click()
        click(page, "Change its date or size")
        expect(page.get_by_label("Size, %")).to_have_value("7.5")
        page.locator("#break [name=start]").select_option("2025")
        preview_and_apply(page, "Later")

    step = {"kind": "break", "size": 0.075, "period": "2025", "reason": "Later"}
    cell = {"kind": "exclude", "origin": "2021", "development": 2, "reason": REASON}
    mix = {"kind": "select", "weights": {"blend": 0.3, "ppci": 0.5, "chain_ladder": 0.2}}
    written = interventions(folder / "book/home.toml")
    for found, expected in zip(written, (cell, mix, step), strict=True):
        assert found.items() >= expected.items()


def test_users_text_stays_text_and_a_refusal_is_shown(tab, url, folder):
    with watched(tab, url) as page:
        page.goto(url)
        decide(page, "Accept the removal", REASON)
        expect(page.locator(".signed")).to_contain_text(REASON)
        page.get_by_role("link", name=f"Review {MARKUP}").click()
        expect(page.locator("#remedies .found")).not_to_be_empty()
        with (folder / "book/odd.toml").open("a") as definition:
            definition.write("# Edited meanwhile.\n")
        page.locator("[name=reason]").fill(REASON)
        page.keyboard.press("Enter")
        refusal = page.locator("#decision").get_by_role("alert")
        expect(refusal).to_contain_text(f"{MARKUP}: its definition or its data has changed")
        expect(page.locator("img, i")).to_have_count(0)
        page.reload()
        expect(page.locator("#desk > .warning")).to_contain_text("these have changed: odd.toml")
        expect(page.locator("#remedies .found")).not_to_be_empty()
        decide(page, "Sign off as it stands", REASON)
        expect(page.locator("h1")).to_have_text("2025 is closed")
        expect(page.locator("#decided")).to_contain_text(f"Accepted by {BY}")
        expect(page.locator("img, i")).to_have_count(0)
    assert manifest(folder, "2025", "gone", "x001")["reason"] == REASON
