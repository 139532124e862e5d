"""Valuing a line from Python, and opening a stored valuation. See docs/python.md."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from robot.claims.checks import with_checks
from robot.claims.experience import Claims
from robot.claims.periods import Period
from robot.claims.yield_curve import YieldCurve
from robot.definition.loading import load_definition, load_line, parse_definition
from robot.definition.settings import Definition
from robot.diagnostics.actual_expected import actual_over_expected
from robot.documents import to_document
from robot.errors import DataError, DefinitionError
from robot.readers.reading import Reading, read_index, read_lines, read_yield_curve
from robot.store.catalogue import Store
from robot.valuation.inputs import Inputs
from robot.valuation.pipeline import value_line
from robot.valuation.result import Result

Settings = Mapping[str, Any] | str | PathLike[str] | None
_FLAG_COLUMNS = ["code", "severity", "message", "remedy", "worth"]


class Valuation:
    """One line's valuation. Amounts are undiscounted, and in the data's units."""

    def __init__(self, result: Result, reading: str | None = None) -> None:
        self._result = result
        summary = result.summary
        self.line: str = summary.line
        self.as_at: str = summary.as_at
        self.status: str = summary.status
        self.paid_to_date: float = summary.paid_to_date
        self.mean: float = summary.mean
        self.sd: float = summary.sd
        self.risk_margin: float = summary.risk_margin
        self.claims: Claims = result.inputs.claims
        self.reading = reading  # How the data was understood, in a sentence.

    @property
    def by_origin(self) -> pd.DataFrame:
        return pd.DataFrame(to_document(self._result.summary.by_origin)).set_index("origin")

    @property
    def by_segment(self) -> pd.DataFrame:
        rows = to_document(self._result.summary.by_segment or ())
        return pd.DataFrame(rows, columns=["segment", "mean", "sd"]).set_index("segment")

    @property
    def models(self) -> pd.DataFrame:
        return pd.DataFrame(to_document(self._result.summary.models)).T.rename_axis("model")

    @property
    def percentiles(self) -> "pd.Series[float]":
        index = pd.RangeIndex(1, 100, name="percentile")
        return pd.Series(self._result.summary.percentiles, index, float, name="outstanding")

    @property
    def cash_flows(self) -> pd.DataFrame:
        return self.table("cash_flows").drop(columns="position").set_index("period")

    @property
    def flags(self) -> pd.DataFrame:
        return pd.DataFrame(to_document(self._result.summary.flags), columns=_FLAG_COLUMNS)

    def actual_over_expected(self, by: str = "cell") -> pd.DataFrame:
        """Each filter's fit, by `cell`, `origin`, `development` or `calendar`."""
        return pd.DataFrame(actual_over_expected(self._result.tables["cells"], by))

    def table(self, name: str) -> pd.DataFrame:
        """Any of the tables that docs/store.md describes."""
        if name not in self._result.tables:
            names = ", ".join(self._result.tables)
            raise DefinitionError(f"there is no table {name!r}. The tables are: {names}")
        return pd.DataFrame(self._result.tables[name])

    def to_dict(self) -> dict[str, Any]:
        """The line as `run --json` gives it."""
        document: dict[str, Any] = to_document(self._result.summary)
        if "revision" not in document:  # Outside a store there is no last valuation to move from.
            del document["movement"]
        return document

    def compare(self) -> pd.DataFrame:
        """The blend and its models, beside each classical method that the data allows."""
        from robot.classical.methods import run_methods
        from robot.validation.comparison import compare

        found = compare(self._result, run_methods(self.claims, self._result.inputs.horizon))
        rows = found["robot"] | found["methods"]
        rows |= {name: {"left_out": why} for name, why in found["methods_left_out"].items()}
        columns = ["title", "mean", "sd", "tail", "left_out"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), columns)

    def chart(self, name: str, **options: Any) -> Any:
        """One of the report's charts, as a Plotly figure."""
        from robot.report.notebook import chart

        return chart(self._result, name, **options)

    def value_again(self) -> "Valuation":
        """Value the same data and settings afresh, as an auditor would."""
        return _valuation(self._result.inputs, self.reading)

    def __repr__(self) -> str:
        return (
            f"<Valuation of {self.line} at {self.as_at}: mean {self.mean:,.2f}, sd {self.sd:,.2f}, "
            f"risk margin {self.risk_margin:,.2f}, {self.status}>"
        )

    def _repr_html_(self) -> str:
        from robot.report.notebook import as_html

        return as_html(self._result)


def value(
    data: object,
    settings: Settings = None,
    *,
    line: str | None = None,
    as_at: str | int | None = None,
    replicates: int = 1000,
    seed: int = 0,
    horizon: int | None = None,
) -> Valuation:
    """Value one line, storing nothing.

    `data` is a DataFrame, a chainladder Triangle, or the path of a data file or a definition.
    `settings` has a definition's keys, or is the path of one. `line` chooses among several.
    """
    definition, reading, curve = _load(data, settings, line)
    inputs = Inputs(_cut(reading, as_at), definition, curve, replicates, seed, horizon)
    return _valuation(inputs, reading.sentence)


def read_claims(
    data: object,
    settings: Settings = None,
    *,
    line: str | None = None,
    as_at: str | int | None = None,
) -> Claims:
    """A line's claims as `value` would read them, for the methods in `robot.classical`."""
    return _cut(_load(data, settings, line)[1], as_at)


def open_valuation(
    line: str,
    out: str | PathLike[str] = "reports",
    *,
    as_at: str | int | None = None,
    revision: int | None = None,
) -> Valuation:
    """A valuation that `run` or `rerun` stored: by default the line's latest."""
    found = Store(Path(out)).find(line, None if as_at is None else str(as_at), revision)
    return Valuation(found.result(), (found.manifest["reading"] or {}).get("summary"))


def _valuation(inputs: Inputs, reading: str | None) -> Valuation:
    with threadpool_limits(1, "blas"):  # As in the command, so that the two agree exactly.
        return Valuation(value_line(inputs), reading)


def _cut(reading: Reading, as_at: str | int | None) -> Claims:
    claims = reading.claims
    return with_checks(claims if as_at is None else claims.at(Period.parse(str(as_at))))


def _load(
    data: object, settings: Settings, line: str | None
) -> tuple[Definition, Reading, YieldCurve | None]:
    source = Path(data) if isinstance(data, str | PathLike) else data
    if isinstance(source, Path) and source.suffix.lower() == ".toml":
        if settings is not None or line is not None:
            raise DefinitionError(f"{source}: a definition holds its own `settings` and `line`")
        loaded = load_line(source)
        return loaded.definition, loaded.reading, loaded.yield_curve
    if isinstance(settings, str | PathLike):
        definition, folder = load_definition(Path(settings)), Path(settings).parent
    else:
        definition, folder = parse_definition(settings or {}, "settings"), Path()
    wanted = line or definition.data.line
    reading = _one_line(read_lines(source, definition.data, wanted), wanted, definition.name)
    claims, curve = replace(reading.claims, line=definition.name or reading.claims.line), None
    if definition.data.index is not None:
        claims = read_index(folder / definition.data.index, claims)
    if definition.money.yield_curve is not None:
        curve = read_yield_curve(folder / definition.money.yield_curve)
    return definition, replace(reading, claims=claims), curve


def _one_line(
    lines: Mapping[str, Reading | DataError], wanted: str | None, name: str | None
) -> Reading:
    wanted = wanted or (next(iter(lines)) if len(lines) == 1 else name)
    if wanted is None or wanted not in lines:
        nearest = ", ".join(get_close_matches(wanted or "", lines, n=5, cutoff=0))
        cause = f"has no line {wanted!r}" if wanted else f"holds {len(lines)} lines"
        raise DataError(f"the data {cause}: choose one with line=, such as {nearest}")
    reading = lines[wanted]
    if isinstance(reading, DataError):
        raise reading
    return reading
