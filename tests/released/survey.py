"""Today's public interface as (place, fact) pairs, and the record of what has been released.

At each release, add what is new with `python -m tests.released.survey`. It never removes a fact.
"""

import inspect
import json
import re
from collections import defaultdict
from contextlib import chdir
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from typer.main import get_command

import robot
from flows.cli import app
from robot import classical
from robot.claims.measures import MEASURES
from robot.definition.loading import parse_definition
from robot.definition.settings import Definition
from robot.flags import Code
from tests.released.book import work

RECORD = Path(__file__).with_name("interface.txt")
HEADING = """\
# What has been released, as `place: fact | fact`. Never remove or change a fact.
# Add a new release's with `python -m tests.released.survey`.
# `#0 data` is a position, `seed=0` a default, and `needs` lists all that must be given.
"""
CHART_DOCS = Path(__file__).parents[2] / "docs/report.md"
CHART_OPTIONS = {"filter": "claim_size", "segment": "north", "origin": "2022", "measure": "paid"}
# Those that docs/python.md offers. The rest of a `Claims` is the library's own.
OF_CLAIMS = {
    *("line", "as_at", "origins", "segments", "paid_to_date", "flags", "exposure", "paid"),
    *("reported", "finalised", "case_estimate", "ultimate_claims", "forecast_finalised"),
}
OTHER_TABLES = ("exposure", "forecast_finalised", "incurred", "open", "ultimate_claims")
BY_NAME = ("models", "methods", "robot", "filters")  # JSON objects whose values have one shape.
# Their keys depend on the data, or are not promised.
UNPROMISED = (
    "details",
    "figures",
    "models_left_out",
    "methods_left_out",
    "left_out",
    "source_files",
)


def survey():
    """It writes a book and a store in the current folder."""
    facts = {*commands(), *definition_keys(), *(("flag codes", str(code)) for code in Code)}
    for command, document in work():
        facts.update(json_keys(f"json {command}", document))
    valuation = robot.open_valuation("motor")
    for part in (python_names, frames, charts, definition_names):
        facts.update(part(valuation))
    return facts | set(stored())


def signature(place, function):
    parameters = inspect.signature(function).parameters.values()
    needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield place, f"needs ({', '.join(needed)})"
    for position, each in enumerate(parameters):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield place, f"#{position} {each.name}"
        if each.kind == each.POSITIONAL_ONLY:
            continue
        if each.default is each.empty:
            yield place, f"**{each.name}" if each.kind == each.VAR_KEYWORD else each.name
        else:
            yield place, f"{each.name}={getattr(each.default, '__name__', repr(each.default))}"


def python_names(valuation):
    for module in (robot, classical):
        for name in module.__all__:
            yield f"python {module.__name__}", name
            if inspect.isfunction(found := getattr(module, name)):
                yield from signature(f"python {module.__name__}.{name}()", found)
    if hasattr(robot, "__version__"):
        yield "python robot", "__version__"
    claims = valuation.claims
    estimate = classical.log_linear(claims)
    for kind, example in {
        "RobotError": robot.RobotError(),
        "Valuation": valuation,
        "Estimate": estimate,
        "Estimate.process": estimate.process,
        "f_tests()[]": classical.f_tests(claims)[0],
        "stability()[]": classical.stability(claims, diagonals=1)[0],
    }.items():
        for name in set(dir(example)) - {*dir(Exception), "triangle", "negative"}:
            if not name.startswith("_"):
                yield f"python {kind}", name
                if inspect.ismethod(found := getattr(example, name)):
                    yield from signature(f"python {kind}.{name}()", found)
    yield from (("python Valuation.claims", name) for name in OF_CLAIMS if hasattr(claims, name))


def frames(valuation):
    found = {name: getattr(valuation, name) for name in dir(valuation) if name[0] != "_"}
    found["compare()"] = valuation.compare()
    for by in ("cell", "origin", "development", "calendar"):
        found[f"actual_over_expected({by!r})"] = valuation.actual_over_expected(by)
    for path in Path("reports/2025/lines/motor/r001").glob("*.parquet"):
        if path.stem != "claims":
            found[f"table({path.stem!r})"] = valuation.table(path.stem)
    for name, frame in found.items():
        if isinstance(frame, pd.DataFrame | pd.Series):
            yield from ((f"columns {name}", column) for column in pd.DataFrame(frame).columns)
            if frame.index.name:
                yield f"columns {name}", f"index {frame.index.name}"
    yield from (("filter names", name) for name in valuation.table("cells")["filter"])
    yield from (("python Valuation.to_dict() keys", key) for key in valuation.to_dict())


def charts(valuation):
    """Each chart that the manual offers is drawn, with all its options."""
    table = CHART_DOCS.read_text(encoding="utf-8").partition("| Name | Chart | Options |")[2]
    for row in table.partition("\n\n")[0].splitlines()[2:]:
        names, _, options = (re.findall(r"`(\w+)`", cell) for cell in row.split("|")[1:4])
        given = {option: CHART_OPTIONS[option] for option in options if option in CHART_OPTIONS}
        for name in names:
            assert valuation.chart(name, **given).data, name
            yield "charts", name
            yield from ((f"chart {name}", option) for option in given)


def stored():
    for folder in ("lines/motor/r001", "lines/marine/s001", "total/r001"):
        place, path = f"store {re.sub('/.*/', '/', folder)}", Path("reports/2025", folder)
        manifest = json.loads((path / "manifest.json").read_text(encoding="utf-8"))
        yield from ((f"{place}/manifest.json", key) for key in manifest)
        for table in path.glob("*.parquet"):
            yield from ((f"{place}/{table.name}", column) for column in pd.read_parquet(table))


def commands():
    group = get_command(app)
    yield from (
        ("command reserving-robot", word) for word in group.context_settings["help_option_names"]
    )
    for name, command in {"reserving-robot": group, **group.commands}.items():
        place = f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each not in arguments]
        labels = [(f"#{position}", each) for position, each in enumerate(arguments)]
        labels += [(label, each) for each in options for label in each.opts + each.secondary_opts]
        yield place, f"needs ({', '.join(sorted(label for label, p in labels if p.required))})"
        for label, each in labels:
            takes = "" if getattr(each, "is_flag", False) else " X"
            unset = each.required or each.default is None or each.default is False
            default = "" if unset else f"={each.default}"
            yield place, f"{label}{takes}{default}"
            if each.multiple:
                yield place, f"{label} repeats"
            usage = each.get_help_record(command.context_class(command)) or ("",)
            if choices := re.search(r"\w+(\|\w+)+", usage[0]):
                yield from ((place, f"{label} {word}") for word in choices[0].split("|"))


def definition_keys():
    schema = Definition.model_json_schema()

    def walk(place, node):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        keys = node.get("properties", {})
        if "const" in keys.get("kind", {}):
            place += f"({keys['kind']['const']})"
        if keys:
            yield place, f"needs ({', '.join(sorted(set(node.get('required', ())) - {'kind'}))})"
        for key, inner in keys.items():
            default = inner.get("default")
            plain = isinstance(default, str | int | float)
            yield place, f"{key}={json.dumps(default)}" if plain else key
            yield from walk(f"{place}.{key}", inner)
        yield from ((place, json.dumps(word)) for word in node.get("enum", ()))
        for inner in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from walk(place, inner)
        for part, mark in (("items", "[]"), ("propertyNames", ""), ("additionalProperties", ".*")):
            if isinstance(node.get(part), dict):
                yield from walk(place + mark, node[part])

    return walk("definition", schema)


def definition_names(valuation):
    """The models, filters and measures that a definition takes. Its schema does not list them."""

    def intervention(kind, **keys):
        return {"intervention": [{"kind": kind, "from": "2025", "reason": "Why", **keys}]}

    uses = []
    for name in valuation.models.index:
        uses += [
            ("models.run[]", name, {"models": {"run": [name]}}),
            ("blend.weights", name, {"blend": {"weights": {name: 1}}}),
            ("blend.origins.*", name, {"blend": {"origins": {"2025": {name: 1}}}}),
            ("intervention[](settings).weights", name, intervention("settings", weights={name: 1})),
        ]
    for name in set(valuation.table("cells")["filter"]):
        filters = {"filters": {name: {"calendar_step": 0.1}}}
        uses += [
            ("filters", name, filters),
            ("intervention[](settings).filters", name, intervention("settings", **filters)),
        ]
    for name, kind in product(MEASURES, ("break", "exclude")):
        settings = intervention(kind, period="2024", measure=name)
        uses.append((f"intervention[]({kind}).measure", name, settings))
    for name in (*MEASURES, *OTHER_TABLES):
        uses.append(("data.tables", name, {"data": {"tables": {name: {"sheet": "One"}}}}))
    for place, name, settings in uses:
        parse_definition(settings, place)
        yield f"definition.{place}", json.dumps(name)


def json_keys(place, node):
    last = place.rpartition(".")[2]
    if isinstance(node, list):
        for inner in node:
            yield from json_keys(f"{place}[]", inner)
    elif isinstance(node, dict) and last not in UNPROMISED:
        for key, inner in node.items():
            yield place, key
            by_name = last in BY_NAME and isinstance(inner, dict)
            yield from json_keys(f"{place}.{'*' if by_name else key}", inner)


def released():
    lines = RECORD.read_text(encoding="utf-8").splitlines()
    rows = (line.split(": ", 1) for line in lines if not line.startswith("#"))
    return {(place, fact) for place, facts in rows for fact in facts.split(" | ")}


def record(facts):
    by_place = defaultdict(list)
    for place, fact in sorted(facts):
        by_place[place].append(fact)
    rows = (f"{place}: {' | '.join(found)}\n" for place, found in by_place.items())
    RECORD.write_text(HEADING + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        record(released() | survey())
