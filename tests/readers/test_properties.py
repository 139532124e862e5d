"""Random triangles in random dress are never misread, and damage gives only our own errors."""

import contextlib
import random

import numpy as np
import pandas as pd
import pytest

from robot.claims.checks import with_checks
from robot.definition.loading import load_definition
from robot.errors import DataError, RobotError
from robot.models.specification.formula import parse_formula
from robot.readers.reading import read_index, read_yield_curve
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


def random_payments(rng):
    size = rng.randint(6, 12)
    ages = rng.choice([size, size, rng.randint(6, size)])
    decay, hump, scale = rng.uniform(0.5, 1.2), rng.uniform(0, 1.5), 10 ** rng.uniform(2.5, 7)
    paid = np.full((size, ages), np.nan)
    for origin in range(size):
        for age in range(min(size - origin, ages)):
            mean = scale * (age + 1) ** hump * np.exp(-decay * age)
            oddity = rng.choices([1, 0, -0.2], [18, age > 1, age > 2])[0]
            paid[origin, age] = oddity * mean * rng.lognormvariate(0, 0.25)
    return paid


def random_spelling(rng, digits, separator):
    thousands, decimal = rng.choice([("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")])
    if separator == "," and decimal == "," and digits in (0, 3):
        thousands, decimal = ",", "."  # A comma between columns implies a decimal point.
    money = rng.choice(["{}", "{}", "\u20ac{}", "{} EUR"])
    negative, zero = rng.choice(["-{}", "({})"]), rng.choice([None, "-"])

    def spell(amount):
        number = f"{abs(amount):,.{digits}f}".translate({44: thousands, 46: decimal})
        number = money.format(number)
        return negative.format(number) if amount < 0 else (amount == 0 and zero) or number

    return spell


def random_rows(rng, paid, spell):
    """The rows, and the first origin's name."""
    size, ages = paid.shape
    per_year, first = rng.choice([1, 4]), rng.randint(1990, 2010)
    form = rng.choice(["{0}", "AY {0}"] if per_year == 1 else ["{0}Q{1}", "Q{1} {0}", "{0}-{2:02}"])
    periods = [(first + at // per_year, at % per_year + 1) for at in range(size + ages)]
    ends = [(year, part, part * 12 // per_year) for year, part in periods]
    dates = [f"{31 - (month in (6, 9))}.{month:02}.{year}" for year, _, month in ends]
    counting = rng.choice(["from 0", "from 1", "months", "dates"])

    def age(i, j):
        labels = {"from 0": j, "from 1": j + 1, "months": (j + 1) * 12 // per_year}
        return labels.get(counting, dates[i + j])

    cells = paid.cumsum(axis=1) if rng.random() < 0.5 else paid
    future = rng.choice(["", "", "NA", "-", "#N/A", spell(0)])
    spelt = [[future if np.isnan(cell) else spell(cell) for cell in row] for row in cells]
    order = range(size)[:: rng.choice([1, -1])]
    origins = [form.format(*end) for end in ends]
    if rng.random() < 0.4:
        rows = [rng.choice([["AY", "Dev", "Paid"], ["Origin period", "Valuation", "Amount"]])]
        rows += [[origins[i], age(i, j), spelt[i][j]] for i in order for j in range(ages)]
    else:
        labels = [age(0, j) for j in range(size if counting == "dates" else ages)]
        shifts = range(size) if counting == "dates" else [0] * size
        rows = [[rng.choice(["", "Origin"]), *labels]]
        rows += [
            [origins[i], *([""] * shifts[i] + spelt[i] + [""] * size)[: len(labels)]] for i in order
        ]
        if rng.random() < 0.3:
            rows.append(["Total", *(spell(abs(rng.gauss(0, 1e7))) for _ in labels)])
        rows = turned(rows) if rng.random() < 0.25 else rows
    rows = [["Motor, at year-end"], []] * rng.randint(0, 1) + rows
    rows += [[], ["Source: ledger 12"]] * rng.randint(0, 1)
    margin = [""] * rng.randint(0, 2)
    return [margin + row for row in rows], f"{first}" + "Q1" * (per_year == 4)


def round_trip(folder, seed):
    """Whether it was read. A misread fails."""
    rng = random.Random(seed)
    digits, separator = rng.choice([0, 0, 2, 3]), rng.choice(",;\t|")
    paid = random_payments(rng).round(digits)
    rows, first = random_rows(rng, paid, random_spelling(rng, digits, separator))
    if rng.random() < 0.03:
        path = save(folder, {"Sheet1": rows}, "random.xlsx")
    else:
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        path = save(folder, text(rows, separator).encode(encoding))
    try:
        claims = read(path).claims
    except DataError as error:
        assert "--cumulative" in str(error) or "--decimal" in str(error), seed
        return False
    assert (claims.origins[0], claims.latest) == (first, len(paid) - 1), seed
    np.testing.assert_allclose(claims.paid[0], paid, rtol=0, atol=1e-5, err_msg=str(seed))
    return True


def test_a_random_triangle_reads_back_exactly_or_is_refused_with_its_cause(tmp_path):
    assert np.mean([round_trip(tmp_path, seed) for seed in range(300)]) > 0.85


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at = rng.randrange(len(data) + 1)
        scrap = rng.choice([*SCRAPS, rng.randbytes(2), data[rng.randint(0, at) : at]])
        data[at : at + rng.choice([0, 1, len(scrap), len(scrap), 30, 10_000])] = scrap
    return bytes(data)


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
        yield text(rows).encode(), read_claims, 100
    yield text(wide(), "\t").expandtabs().encode(), read_claims, 100
    yield frame.to_parquet(), read_claims, 50
    for suffix in ("xlsx", "xls"):
        yield save(folder, {"Paid": wide()}, f"sound.{suffix}").read_bytes(), read_claims, 10
    yield text(index).encode(), lambda path: read_index(path, claims), 150
    yield b"term,rate\n6M,3%\n1,3.25%\n10,4%\n", read_yield_curve, 150
    yield DEFINITION.encode(), load_definition, 300
    formula = b"min(j, 5) * I(j > 2) + log(j) / 2"
    yield formula, lambda path: parse_formula(path.read_text("latin-1")), 300


@pytest.mark.filterwarnings("error")
def test_damaged_input_gives_only_the_products_own_errors(tmp_path):
    rng = random.Random(0)
    for content, parse, copies in samples(tmp_path):
        assert parse(save(tmp_path, content)) is not None
        for _ in range(copies):
            with contextlib.suppress(RobotError):
                parse(save(tmp_path, damaged(content, rng)))
