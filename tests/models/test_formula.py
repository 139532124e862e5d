import numpy as np
import pytest

from robot.errors import DefinitionError
from robot.models.specification.formula import parse_formula

j = np.arange(2, 30)
L = np.array([[0], [1]])
pf = np.linspace(0.05, 0.6, j.size)
VALUES = {"j": j, "L": L, "pf": pf, "i": 3, "segment": np.array([["north"], ["south"]])}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1", 1.0),
        ("j - 1", j - 1),
        ("log(j)", np.log(j)),
        ("I(j = 2)", j == 2),
        ("I(L=1) * min(j, 16)", (L == 1) * np.minimum(j, 16)),
        ("I(L == 0) * ((j-1)/4)^-0.4", (L == 0) * ((j - 1) / 4) ** -0.4),
        ("I(L=0) * max(1, j-13)^-0.25", (L == 0) * np.maximum(1, j - 13) ** -0.25),
        ("I(L != 1) * I(j <= 9)", (L == 0) * (j <= 9)),
        ("I(L=1) * max(0, 7-j)**2", (L == 1) * np.maximum(0, 7 - j) ** 2),
        ("pf + j^-1", pf + 1 / j),
    ],
)
def test_the_bases_of_equations_4_2_to_5_11_can_be_written(text, expected):
    result = parse_formula(text).evaluate(VALUES)
    np.testing.assert_allclose(result, np.broadcast_to(expected, (2, j.size)).astype(float))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("8 / 4 / 2", 1),
        ("1 - 2 - 3 * i", -10),
        ("max(1, 5, 2e0) + abs(-.5) * sqrt(4) * exp(0)", 6),
        ("+".join("1" * 250), 250),
    ],
)
def test_operators_bind_as_in_mathematics(text, expected):
    assert parse_formula(text).evaluate({"i": 3}) == expected


def test_a_segment_can_be_named():
    formula = parse_formula("j * I(segment = \"south\") - I(segment != 'south')")
    assert (formula.variables, formula.segments) == ({"j", "segment"}, {"south"})
    np.testing.assert_array_equal(formula.evaluate(VALUES), [-np.ones(j.size), j])


def test_a_false_indicator_hides_an_undefined_factor_and_an_unknown_stays_unknown():
    first = {"j": np.array([1, 2]), "pf": np.array([np.nan, 1])}
    assert parse_formula("I(j > 1) * (j - 1)^-0.5").evaluate(first).tolist() == [0, 1]
    assert parse_formula("(j - 1)^-0.5").evaluate(first).tolist() == [np.inf, 1]
    np.testing.assert_array_equal(parse_formula("I(pf > 0)").evaluate(first), [np.nan, 1])


@pytest.mark.parametrize("text", ["1", "I(j < 3) * pf^2 / j", "I(segment = 'north')"])
def test_single_precision_is_kept(text):
    assert parse_formula(text).evaluate({**VALUES, "pf": pf.astype("f4")}).dtype == np.float32


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "character 1: expected a number"),
        ("log(j", "character 6: expected `\\)`"),
        ("2 j", "character 3: expected an operator"),
        ("ln(j)", "character 1: `ln` is unknown"),
        ("j.real", "character 2"),
        ("min(j)", "character 6: expected `,`"),
        ("log(j, 2)", "character 6"),
        ("I(j)", "a comparison"),
        ("I(segment = north)", "in quotes"),
        ("(" * 40 + "j" + ")" * 40, "nested"),
        ("j+" * 300 + "j", "longer than"),
    ],
)
def test_a_bad_formula_is_refused_with_the_place(text, message):
    with pytest.raises(DefinitionError, match=message):
        parse_formula(text)


def test_a_variable_that_the_filter_lacks_is_refused():
    with pytest.raises(DefinitionError, match="`ot` has no value"):
        parse_formula("ot^2").evaluate(VALUES)
