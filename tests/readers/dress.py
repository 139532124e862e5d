"""Random triangles, in the spellings, layouts and decoration that users' files have."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from tests.readers.samples import merged, turned

HEADINGS = (
    ["AY", "Dev", "Paid"],
    ["Origin period", "Valuation", "Amount"],
    ["Survenance", "D\u00e9veloppement", "Paiements"],
    ["Origen", "Desarrollo", "Pagos"],
    ["Cohort", "Seen", "Paid"],  # Its development must be named.
)
RIVAL = 3  # The other table's or scenario's amounts are so many times the wanted.


@dataclass
class Dressed:
    paid: np.ndarray
    first: str  # The first origin's name.
    rows: list
    separator: str
    truth: dict  # The options that are true of it.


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
    forms = (
        ["{0}", "AY {0}", "{0}-01", "{0:.3E}"]
        if per_year == 1
        else ["{0}Q{1}", "Q{1} {0}", "{0}-{2:02}"]
    )
    form = draw(one_of(*forms))
    periods = [(first + at // per_year, at % per_year + 1) for at in range(size + ages)]
    ends = [(year, part, part * 12 // per_year) for year, part in periods]
    dates = [f"{31 - (month in (6, 9))}.{month:02}.{year}" for year, _, month in ends]
    counting = draw(one_of("from 0", "from 1", "months", "dates"))

    def age(i, j):
        labels = {"from 0": j, "from 1": j + 1, "months": (j + 1) * 12 // per_year}
        return labels.get(counting, dates[i + j])

    future = draw(one_of("", "NA", "-", "#N/A", spell(0)))
    order = range(size)[:: draw(one_of(1, -1))]
    origins = [form.format(*end) for end in ends]

    def spelt(times):
        return [[future if np.isnan(cell) else spell(times * cell) for cell in r] for r in cells]

    def long(times):
        amounts = spelt(times)
        return [[origins[i], age(i, j), amounts[i][j]] for i in order for j in range(ages)]

    def wide(times):
        amounts = spelt(times)
        labels = [age(0, j) for j in range(size if counting == "dates" else ages)]
        shifts = range(size) if counting == "dates" else [0] * size
        body = [[*[""] * shifts[i], *amounts[i], *[""] * size][: len(labels)] for i in range(size)]
        return [["Origin", *labels], *([origins[i], *body[i]] for i in order)]

    rows = draw(long_tables(long) if draw(st.booleans()) else wide_tables(wide, spell))
    if len(rows[0]) == len(rows[1]) - 1 == 3:  # R's, which has nothing around it.
        return rows, f"{first}" + "Q1" * (per_year == 4)
    rows = draw(one_of([], [["Motor, at year-end"], []])) + rows
    rows += draw(one_of([], [[], ["Source: ledger 12"]]))
    margin, spacer = ([""] * draw(st.integers(0, most)) for most in (2, 1))
    rows = [margin + [part for cell in row for part in (cell, *spacer)] for row in rows]
    return rows, f"{first}" + "Q1" * (per_year == 4)


@st.composite
def long_tables(draw, body):
    headings = draw(one_of(*HEADINGS))
    forms = {
        "plain": lambda: [headings, *body(1)],
        "units": lambda: [headings, ["", "", "$000"], *body(1)],
        "merged": lambda: merged([headings, *body(1)], 0),
        "row names": lambda: [headings, *([at, *row] for at, row in enumerate(body(1), 1))],
        "scenarios": lambda: [
            [*headings, "Scenario"],
            *(
                [*row, name]
                for name, times in (("Base", 1), ("High", RIVAL))
                for row in body(times)
            ),
        ],
    }
    return forms[draw(one_of(*forms))]()


@st.composite
def wide_tables(draw, table, spell):
    ages, *body = table(1)
    ages[0] = draw(one_of("", "Origin"))
    total = ["Total", *(spell(7.3e6 / n) for n in range(1, len(ages)))]
    forms = {
        "plain": lambda: [ages, *body],
        "total": lambda: [ages, *body, total],
        "across": lambda: turned([ages, *body]),
        "total across": lambda: turned([ages, *body, total]),
        "units": lambda: [ages, ["", *["$000"] * (len(ages) - 1)], *body],
        "premiums": lambda: [
            ["Year", "Premium", "Paid losses"],
            ["", "", *ages[1:]],
            *([row[0], spell(8.1e6), *row[1:]] for row in body),
        ],
        "workings": lambda: [["Projected"], *table(RIVAL), ["Pagos"], ages, *body],
        "rivals": lambda: [["Net paid"], ages, *body, [], ["Gross paid"], *table(RIVAL)],
    }
    return forms[draw(one_of(*forms))]()


@st.composite
def triangles(draw):
    digits, separator = draw(one_of(0, 2, 3)), draw(one_of(*",;\t|"))
    paid, cumulative = draw(payments()).round(digits), draw(st.booleans())
    spell, decimal = draw(spellings(digits, separator))
    rows, first = draw(layouts(paid.cumsum(axis=1) if cumulative else paid, spell))
    truth = {"cumulative": cumulative, "decimal": decimal}
    return Dressed(paid, first, rows, separator, truth)
