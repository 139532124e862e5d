"""Random triangles in random dress are never misread, and damage gives only our own errors."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robot.claims.checks import with_checks
from robot.definition.loading import load_definition
from robot.errors import DataError, RobotError
from robot.models.specification.formula import parse_formula
from robot.readers.reading import read_index, read_yield_curve
from robot.readers.triangles.ledger import reconciliation_flags
from tests.readers.samples import CUMULATIVE, YEARS, long, read, save, text, turned, wide

DEFINITION = """name = "motor"
[data]
year_end = 6
columns = { paid = "Net" }
tables.reported = { file = "counts.csv", range = "A1:G7" }
[filters.ppci]
basis = ["1", "log(j)"]
start = [1.0, 0.5]
[blend.origins]
2020 = { ppci = 1 }
[[intervention]]
kind = "break"
period = 2019
from = 2020
reason = "A reform"
"""
SCRAPS = [
    *(b"", b",", b";", b'"', b"\n", b" ", b"\t", b"-", b".", b"(", b"[", b"=", b"%", b"0", b"\x00"),
    *(b"\xff", b"9999", b"1e999", b"nan", b"2019Q4", b"31/02/2020", b"Total", b"paid", b"line"),
]


def one_of(*choices):
    return st.sampled_from(choices)


@st.composite
def payments(draw):
    """Noise comes from a drawn seed: cells chosen one by one could make increments look like
    totals, and then no reader could tell."""
    size = draw(st.integers(6, 12))
    ages = draw(st.just(size) | st.integers(6, size))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    decay, hump, scale = rng.uniform(0.5, 1.2), rng.uniform(0, 1.5), 10 ** rng.uniform(2.5, 7)
    origin, age = np.indices((size, ages))
    paid = scale * (age + 1) ** hump * np.exp(-decay * age) * rng.lognormal(0, 0.25, age.shape)
    odd = rng.random(age.shape)
    paid *= np.select([(odd < 0.05) & (age > 1), (odd > 0.95) & (age > 2)], [0, -0.2], 1)
    return np.where(origin + age < size, paid, np.nan)


@st.composite
def spellings(draw, digits, separator):
    """How an amount is written, and its decimal mark."""
    thousands, decimal = draw(one_of(("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")))
    if separator == "," and decimal == "," and digits in (0, 3):
        thousands, decimal = ",", "."  # A comma between columns implies a decimal point.
    money = draw(one_of("{}", "\u20ac{}", "{} EUR"))
    negative, zero = draw(one_of("-{}", "({})")), draw(one_of(None, "-"))

    def spell(amount):
        number = f"{abs(amount):,.{digits}f}".translate({44: thousands, 46: decimal})
        number = money.format(number)
        return negative.format(number) if amount < 0 else (amount == 0 and zero) or number

    return spell, decimal


@st.composite
def layouts(draw, cells, spell):
    """The rows, and the first origin's name."""
    size, ages = cells.shape
    per_year, first = draw(one_of(1, 4)), draw(st.integers(1990, 2010))
    forms = ["{0}", "AY {0}"] if per_year == 1 else ["{0}Q{1}", "Q{1} {0}", "{0}-{2:02}"]
    form = draw(one_of(*forms))
    periods = [(first + at // per_year, at % per_year + 1) for at in range(size + ages)]
    ends = [(year, part, part * 12 // per_year) for year, part in periods]
    dates = [f"{31 - (month in (6, 9))}.{month:02}.{year}" for year, _, month in ends]
    counting = draw(one_of("from 0", "from 1", "months", "dates"))

    def age(i, j):
        labels = {"from 0": j, "from 1": j + 1, "months": (j + 1) * 12 // per_year}
        return labels.get(counting, dates[i + j])

    future = draw(one_of("", "NA", "-", "#N/A", spell(0)))
    spelt = [[future if np.isnan(cell) else spell(cell) for cell in row] for row in cells]
    order = range(size)[:: draw(one_of(1, -1))]
    origins = [form.format(*end) for end in ends]
    if draw(one_of("wide", "long")) == "long":
        rows = [draw(one_of(["AY", "Dev", "Paid"], ["Origin period", "Valuation", "Amount"]))]
        rows += [[origins[i], age(i, j), spelt[i][j]] for i in order for j in range(ages)]
    else:
        labels = [age(0, j) for j in range(size if counting == "dates" else ages)]
        shifts = range(size) if counting == "dates" else [0] * size
        rows = [[draw(one_of("", "Origin")), *labels]]
        rows += [
            [origins[i], *([""] * shifts[i] + spelt[i] + [""] * size)[: len(labels)]] for i in order
        ]
        rows += draw(one_of([], [["Total", *(spell(7.3e6 / n) for n in range(1, len(rows[0])))]]))
        rows = draw(one_of(rows, turned(rows)))
    rows = draw(one_of([], [["Motor, at year-end"], []])) + rows
    rows += draw(one_of([], [[], ["Source: ledger 12"]]))
    margin = [""] * draw(st.integers(0, 2))
    return [margin + row for row in rows], f"{first}" + "Q1" * (per_year == 4)


@st.composite
def triangles(draw):
    """Payments, their first origin, their rows, a separator, and the options that are true."""
    digits, separator = draw(one_of(0, 2, 3)), draw(one_of(*",;\t|"))
    paid, cumulative = draw(payments()).round(digits), draw(st.booleans())
    spell, decimal = draw(spellings(digits, separator))
    rows, first = draw(layouts(paid.cumsum(axis=1) if cumulative else paid, spell))
    return paid, first, rows, separator, {"cumulative": cumulative, "decimal": decimal}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


def reads_back(path, paid, first, truth):
    """Whether it needed no option. A misread fails, as does a refusal that no option mends."""
    options = {}
    while True:
        try:
            reading = read(path, **options)
            break
        except DataError as error:
            (asked,) = (name for name in truth.keys() - options if f"--{name}" in error.cause)
            options[asked] = truth[asked]
    claims = reading.claims
    for position in (claims.latest, claims.latest - 2):
        cut, month = claims.up_to(position), claims.grid.end(position)
        assert cut.paid_to_date == pytest.approx(np.nansum(paid[claims.positions <= position]))
        assert not list(reconciliation_flags(cut, reading.ledger, month))
    assert (claims.origins[0], claims.latest) == (first, len(paid) - 1)
    np.testing.assert_allclose(claims.paid[0], paid, rtol=0, atol=1e-5)
    return not options


def test_a_triangle_in_text_reads_back_exactly_and_seldom_needs_an_option(folder):
    unaided = []

    @settings(max_examples=180)
    @given(triangles(), one_of("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    def check(triangle, encoding):
        paid, first, rows, separator, truth = triangle
        path = save(folder, text(rows, separator).encode(encoding))
        unaided.append(reads_back(path, paid, first, truth))

    check()
    assert np.mean(unaided) > 0.7  # Loose, as examples come in families of near copies.


@settings(max_examples=6)
@given(triangles())
def test_a_triangle_in_a_workbook_reads_back_exactly(folder, triangle):
    paid, first, rows, _, truth = triangle
    reads_back(save(folder, {"Sheet1": rows}, "motor.xlsx"), paid, first, truth)


def damaged(content):
    """Copies with a few stretches overwritten by a scrap, or by a stretch from elsewhere."""
    places = st.integers(0, len(content))
    scraps = one_of(*SCRAPS) | st.binary(max_size=2) | places.map(lambda at: content[at : at + 40])
    edit = st.tuples(places, scraps, one_of(None, 0, 1, 30, 10_000))

    def apply(edits):
        data = bytearray(content)
        for at, scrap, length in edits:
            data[at : at + (len(scrap) if length is None else length)] = scrap
        return bytes(data)

    return st.lists(edit, min_size=1, max_size=3).map(apply)


def samples(folder):
    """Each sound input, its parser, and how many damaged copies to try."""
    claims = read(save(folder, long())).claims
    dated = long(CUMULATIVE, age=lambda i, j: f"31/12/{2015 + i + j}", headings="AY,Date,Paid")
    dated[0][1] = "Valuation date"
    stacked = [["Paid"], *wide(CUMULATIVE), ["Incurred"], *wide(CUMULATIVE, ages=range(12, 73, 12))]
    months = long(origins=[f"2020-{month:02}" for month in range(1, 7)])
    index = [["year", "average", "end"], *([year, year - 1900, year - 1899.5] for year in YEARS)]
    frame = pd.DataFrame(long()[1:], columns=long()[0])

    def read_claims(path):
        return with_checks(read(path).claims)

    for rows in (long(), dated, stacked, months, [row[1:] for row in wide()[1:]]):
        yield text(rows).encode(), read_claims, 50
    yield text(wide(), "\t").expandtabs().encode(), read_claims, 50
    yield frame.to_parquet(), read_claims, 25
    for suffix in ("xlsx", "xls"):
        yield save(folder, {"Paid": wide()}, f"sound.{suffix}").read_bytes(), read_claims, 5
    yield text(index).encode(), lambda path: read_index(path, claims), 75
    yield b"term,rate\n6M,3%\n1,3.25%\n10,4%\n", read_yield_curve, 75
    yield DEFINITION.encode(), load_definition, 150
    formula = b"min(j, 5) * I(j > 2) + log(j) / 2"
    yield formula, lambda path: parse_formula(path.read_text("latin-1")), 150


def check_damage(folder, content, parse, copies):
    @settings(max_examples=copies)
    @given(damaged(content))
    def check(copy):
        with contextlib.suppress(RobotError):
            parse(save(folder, copy))

    assert parse(save(folder, content)) is not None
    check()


@pytest.mark.filterwarnings("error")
def test_damaged_input_gives_only_the_products_own_errors(folder):
    for sample in samples(folder):
        check_damage(folder, *sample)
