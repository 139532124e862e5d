"""Groups, currencies and views, checked against sums of the lines' own figures."""

import numpy as np
import openpyxl
import pytest
from scipy.special import ndtri

import robot
from robot.uncertainty.total.aggregation import LineRisk, book_total

IN_AUD = '[book]\ncurrency = "AUD"\nrates = {{ USD = {} }}\n'


def define(book, /, **texts):
    for name, text in texts.items():
        (book / f"{name}.toml").write_text(text)


def test_a_group_of_normal_lines_has_the_spread_that_their_correlation_implies():
    normal = ndtri((np.arange(2000) + 0.5) / 2000)
    lines = [
        LineRisk(name, 100, sd, lambda sd=sd: 100 + sd * normal, None)
        for name, sd in {"a": 3, "b": 4, "c": 12}.items()
    ]
    found = book_total(lines, 0, given=0.5, groups={"ab": "ab", "c": "c", "all": "abc"})
    sd = np.sqrt(9 + 16 + 2 * 0.5 * 12)
    pair = found.groups["ab"]
    assert (pair.mean, pair.sd, pair.risk_margin) == pytest.approx((200, sd, 0.6745 * sd), rel=0.02)
    assert pair.undiversified_risk_margin == pytest.approx(0.6745 * 7, rel=0.002)
    assert (found.groups["c"].sd, found.groups["c"].diversification_benefit) == (12, 0)
    assert found.groups["all"].risk_margin == found.summary.risk_margin  # The very same draws.


def test_lines_are_converted_and_a_new_rate_is_a_step_of_the_movement(book, value):
    define(book, book=IN_AUD.format(1.5) + "correlation = 1", motor='currency = "usd"')
    opening = value(book, "--as-at", 2024)
    total, home, motor = opening.json["total"], opening.lines["home"], opening.lines["motor"]
    assert total["mean"] == pytest.approx(home["mean"] + 1.5 * motor["mean"])
    assert total["money"]["central_estimate"] == pytest.approx(total["mean"])
    assert total["undiversified_risk_margin"] == pytest.approx(
        home["risk_margin"] + 1.5 * motor["risk_margin"]
    )
    assert (total["currency"], total["rates"], total["notes"]) == ("AUD", {"USD": 1.5}, [])

    define(book, book=IN_AUD.format(1.6))
    done = value(book)
    moved = done.json["total"]["movement"]
    assert moved["exchange_rates"] == pytest.approx(0.1 * motor["mean"])
    own = {name: line["movement"]["new_origins"] for name, line in done.lines.items()}
    assert moved["new_origins"] == pytest.approx(own["home"] + 1.6 * own["motor"])
    assert (moved["opening"], moved["not_analysed"]) == (total["mean"], 0)

    define(book, book='[book]\ncurrency = "USD"')
    total = value(book).json["total"]
    assert total["movement"] is None and "currency differs at 2024" in total["notes"][0]


@pytest.mark.parametrize(
    ("settings", "key"), [("", "`book.currency`"), ('currency = "AUD"', "`book.rates.USD`")]
)
def test_a_currency_with_no_rate_is_not_added(book, value, settings, key):
    define(book, book=f"[book]\n{settings}", home='currency = "AUD"', motor='currency = "USD"')
    done = value(book)
    total = done.json["total"]
    assert (total["mean"], total["complete"]) == (done.lines["home"]["mean"], False)
    assert "motor.toml: `currency`" in total["missing"][0]["reason"] and key in total["notes"][0]
    (other,) = total["other_totals"]
    assert (other["currency"], other["mean"]) == ("USD", done.lines["motor"]["mean"])


def test_views_are_totalled_apart_and_either_can_lead(book, value, rerun):
    define(book, home='groups = ["All"]', motor='view = "net"\ngroups = ["all"]')
    done = value(book)
    total, means = done.json["total"], {name: one["mean"] for name, one in done.lines.items()}
    assert (total["view"], total["mean"], total["complete"]) == ("gross", means["home"], True)
    (net,) = total["other_totals"]
    assert [one["groups"][0]["mean"] for one in (total, net)] == [means["home"], means["motor"]]
    assert not total["dropped"] and total["movement"]["not_analysed"] == 0
    define(book, book='[book]\nview = "net"')
    total = rerun("home").json["total"]
    assert (total["view"], total["mean"], total["movement"]) == ("net", means["motor"], None)


def test_a_rate_does_not_hide_that_a_line_is_in_thousands(book, value):
    define(book, book=IN_AUD.format(2), home='units = "A$"', motor='currency="USD"\nunits="US$000"')
    assert "unlike units: AUD, AUD 000." in value(book).json["total"]["notes"][0]


def test_a_group_says_which_of_its_lines_failed(book, value):
    define(book, home='groups = ["A", "B"]', motor='groups = ["A"]\ndata.file = "absent.csv"')
    groups = value(book).json["total"]["groups"]
    assert {one["group"]: one["left_out"] for one in groups} == {"A": ["motor"], "B": []}
    define(book, home='groups = ["C"]')  # The unfinished run's revision has the old groups.
    assert [one["group"] for one in value(book).json["total"]["groups"]] == ["C"]


@pytest.mark.parametrize(
    ("settings", "line", "words"),
    [
        ('groups = ["Motor"]', 'groups = ["Moter"]', ["motor.toml", "`groups`", "'Moter'"]),
        ('view = "net"', "", ["book.toml", "`book.view`"]),
        ('currency = "dollars"', "", ["book.toml", "book.currency"]),
        ("rates = { USD = 1.5 }", "", ["book.toml", "`rates` needs `currency`"]),
        ('currency = "AUD"\nrates = { USD = 0 }', "", ["book.toml", "book.rates.USD"]),
        ('currency = "AUD"\nrates = { AUD = 2 }', "", ["book.toml", "rates.AUD"]),
    ],
)
def test_a_bad_setting_is_named_with_its_file(book, settings, line, words):
    define(book, book=f"[book]\n{settings}", motor=line)
    with pytest.raises(robot.RobotError) as refusal:
        robot.value_book(book)
    assert [word for word in words if word not in str(refusal.value)] == []


def test_python_the_terminal_the_page_and_the_workbook_agree(book, write_book, robot_command):
    write_book(book, motor_net=1e6)
    define(
        book,
        book=IN_AUD.format("1.5, EUR = 2"),
        home='groups = ["Retail"]',
        motor='currency = "USD"\ngroups = ["Retail", "<US>"]',
        motor_net='view = "net"',
    )
    found = robot.value_book(book, replicates=20, out="reports")
    gross = found["home"].mean + 1.5 * found["motor"].mean
    paid = found["home"].paid_to_date + 1.5 * found["motor"].paid_to_date
    assert [found.mean, found.groups.loc["Retail", "mean"]] == pytest.approx([gross] * 2)
    assert found.totals["mean"].tolist() == pytest.approx([gross, found["motor_net"].mean])
    assert found.lines["rate"].tolist() == [1, 1.5, 1]
    assert "book.toml: `book.rates.EUR`: no line is in EUR." in found.notes

    report = book.parent / "reports/2025/report"
    for page in (found._repr_html_(), (report / "index.html").read_text(encoding="utf-8")):
        assert "&lt;US&gt;" in page and "Net total in AUD" in page and "1 USD = 1.5 AUD" in page
    sheets = openpyxl.load_workbook(next(report.glob("*.xlsx")))

    def row(sheet, name):
        _, _, headings, *rows = sheets[sheet].values
        return dict(zip(headings, next(one for one in rows if one[0] == name), strict=True))

    assert row("Groups", "Retail")["Reserve"] == pytest.approx(gross)
    assert row("Summary", "Whole book")["Paid to date"] == pytest.approx(paid)
    assert row("Book exhibit", "Gross total in AUD")["Ultimate"] == pytest.approx(paid + gross)
    shown = robot_command("run", book, "--replicates", 20, "--workers", 1, "--no-report").out
    assert shown.count(f"{gross:,.0f}") >= 2 and "motor (from USD)" in shown


def test_python_gives_no_total_that_lacks_a_line(book):
    define(book, motor='data.file = "absent.csv"')
    found = robot.value_book(book, replicates=20)
    assert found.mean is None and "absent.csv" in found.missing["motor"]
    assert found.lines.loc["motor", "status"] == "failed" and "incomplete" in repr(found)
    with pytest.raises(robot.RobotError, match=r"absent\.csv"):
        found["motor"]
