"""Every public function documents each argument, with an example that runs."""

import doctest
import inspect
import re

import pytest

import robot
from robot import classical

EXPORTED = [getattr(module, name) for module in (robot, classical) for name in module.__all__]
FUNCTIONS = [
    *filter(inspect.isfunction, EXPORTED),
    *(
        method
        for kind in filter(inspect.isclass, EXPORTED)
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_")
    ),
]


def entries(documented, heading):
    section = inspect.getdoc(documented).partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^    \**(\w+): \S", section, re.MULTILINE)


def run_example(documented, names):
    """The names that the example leaves behind, once it has printed what it says."""
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(documented), names, documented.__name__, None, None
    )
    report = []
    failed, tried = doctest.DocTestRunner(verbose=False).run(
        example, out=report.append, clear_globs=False
    )
    assert tried and not failed, "".join(report)
    return example.globs


@pytest.fixture(scope="module")
def first_examples():
    return {"api": run_example(robot.value, {}), "classical": run_example(classical, {})}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_public_function_is_documented_in_full(function, first_examples, run_quickly):
    arguments = [name for name in inspect.signature(function).parameters if name != "self"]
    assert entries(function, "Args") == arguments
    assert "\nReturns:\n" in inspect.getdoc(function)
    names = first_examples["classical" if "classical" in function.__module__ else "api"]
    if function.__qualname__.startswith("BookValuation."):
        names = run_example(robot.value_book, names)
    if function is robot.open_valuation:
        names["triangle"].to_csv("home.csv", index=False)
        run_quickly("home.csv")
    run_example(function, names)


def test_every_public_attribute_is_documented(first_examples):
    claims = first_examples["classical"]["claims"]
    for example in (
        robot.RobotError(),
        first_examples["api"]["valuation"],
        classical.chain_ladder(claims),
        classical.f_tests(claims)[0],
        classical.stability(claims, classical.chain_ladder, 1)[0],
    ):
        kind = type(example)
        held = {name for name in vars(example) if not name.startswith("_")} - {"triangle"}
        assert held <= set(entries(kind, "Attributes")), kind
        for name, member in inspect.getmembers(kind, lambda found: isinstance(found, property)):
            assert name.startswith("_") or member.__doc__, name
