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
from robot.readers.options import ReadOptions
from robot.readers.reading import read_index, read_lines, read_yield_curve
from robot.readers.triangles.ledger import reconciliation_flags
from tests.readers.dress import one_of, triangles
from tests.readers.samples import CUMULATIVE, YEARS, long, offered, read, save, text, wide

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


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


def advised(cause, truth):
    """What a user who knows the file does with a refusal. The wanted table is the first offered."""
    if offers := offered(cause):
        if offers[0] == {"columns": {"development": "HEADING"}}:
            return {"columns": {"development": "Seen"}}
        return offers[0]
    (asked,) = (name for name in truth if f"--{name}" in cause)
    return {asked: truth[asked]}


def reads_back(path, triangle):
    """The options that it needed. A misread fails, as does a refusal whose advice does not work."""
    options = {}
    while True:
        try:
            reading, *_ = read_lines(path, ReadOptions(**options)).values()
            if isinstance(reading, DataError):
                raise reading
            break
        except DataError as error:
            advice = advised(error.cause, triangle.truth)
            if "columns" in advice:
                advice["columns"] |= options.get("columns", {})
            assert options | advice != options, error
            options |= advice
    claims, paid = reading.claims, triangle.paid
    assert (claims.origins[0], claims.latest) == (triangle.first, len(paid) - 1)
    np.testing.assert_allclose(claims.paid[0], paid, rtol=0, atol=1e-5)
    for position in (claims.latest, claims.latest - 2):
        cut, month = claims.up_to(position), claims.grid.end(position)
        assert cut.paid_to_date == pytest.approx(np.nansum(paid[claims.positions <= position]))
        assert not list(reconciliation_flags(cut, reading.ledger, month))
    return options


def test_a_triangle_in_text_reads_back_exactly_and_its_form_seldom_needs_an_option(folder):
    unaided = []

    @settings(max_examples=180)
    @given(triangles(), one_of("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    def check(triangle, encoding):
        path = save(folder, text(triangle.rows, triangle.separator).encode(encoding))
        unaided.append(not reads_back(path, triangle).keys() & triangle.truth)

    check()
    assert np.mean(unaided) > 0.7  # Loose, as examples come in families of near copies.


@settings(max_examples=6)
@given(triangles().filter(lambda triangle: len(triangle.rows[0]) != 3))  # R saves no workbooks.
def test_a_triangle_in_a_workbook_reads_back_exactly(folder, triangle):
    reads_back(save(folder, {"Sheet1": triangle.rows}, "motor.xlsx"), triangle)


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
