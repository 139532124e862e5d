"""The example book: five simulated quarterly lines, with their definitions and their future."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from robot.claims.long_format import to_columns
from robot.errors import DefinitionError
from robot.simulator.economy import Economy
from robot.simulator.extracts import SimulatedExtract, simulate_extract
from robot.simulator.lines import Shock, Simulation, simulate
from robot.simulator.profiles import PROFILES

AS_AT = "2026Q3"
LATER_QUARTERS = 4  # So that the book can be followed to 2027Q3.
ECONOMY = Economy(seed=1, step=0.004)
INDEXED_LINE = "motor_injury"
EXTRACT_LINE = "property"
INDEX_FILE = "indices/wages.csv"

LINES: dict[str, dict[str, Any]] = {
    "motor_damage": {"seed": 1, "profile": "short", "origins": 32, "claims_per_quarter": 3000},
    "workers_compensation": {
        "seed": 2,
        "profile": "medium",
        "origins": 36,
        "claims_per_quarter": 1200,
        "segments": ("north", "south"),
    },
    "motor_injury": {"seed": 3, "profile": "long", "origins": 40, "claims_per_quarter": 500},
    "liability": {
        "seed": 4,
        "profile": "medium",
        "origins": 36,
        "shocks": [Shock("payments", "2026Q2", 0.3)],
    },
}

DEFINITIONS = {
    "motor_damage": """\
# Simulated data. A short tail: nine tenths of the cost is paid within a year.
#
# Every setting is optional, and what is left out is chosen from the data. To see the choices:
#     reserving-robot init motor_damage.csv --out chosen

description = "Motor property damage (simulated)"
units = "$"

[data]
file = "motor_damage.csv"
""",
    "workers_compensation": """\
# Simulated data. A medium tail, in two jurisdictions: the south's claims are larger and slower.
#
# The data's `segment` column is all that this needs. The segments are filtered together, and
# each has its own results.

description = "Workers' compensation, north and south (simulated)"
units = "$"

[data]
file = "workers_compensation.csv"
""",
    "motor_injury": f"""\
# Simulated data. A long tail, which runs on beyond the ten years of the triangle.

description = "Motor bodily injury (simulated)"
units = "$"

[data]
file = "motor_injury.csv"
index = "{INDEX_FILE}"  # Restates the past, so the reserve is in the valuation date's money.

[money]
inflation = 0.03  # The index's growth from here on, a year.
discount_rate = 0.04
claims_handling = 0.05  # Expenses, as a share of claims.
""",
    "liability": """\
# Simulated data. A medium tail, with a shock: from 2026Q2 on, every payment is 30% higher, and
# the case estimates have not followed. The robot should send this line for review.

description = "Public liability (simulated)"
units = "$"

[data]
file = "liability.csv"

# To tell it that the rise is here to stay, uncomment the lines below, and then:
#     reserving-robot rerun liability --reason "Court awards rose"
#
# [[intervention]]
# kind = "break"
# period = "2026Q2"
# from = "2026Q3"
# reason = "A court ruling raised awards from April 2026"
""",
    EXTRACT_LINE: """\
# Simulated data. An extract from a claims system, one row a transaction, with a few large claims.

description = "Commercial property, from an extract (simulated)"
units = "$"

[data]
file = "property.csv"
large_claims = 200_000  # Each claim's cost above this is valued apart.

[[reinsurance]]  # The report shows the reserve gross, ceded and net.
retention = 400_000
limit = 2_000_000
quota_share = 0.2
""",
}


def example_line(name: str) -> Simulation:
    """One of the book's lines, with its true future."""
    return simulate(
        line=name, as_at=AS_AT, later_origins=LATER_QUARTERS, economy=ECONOMY, **LINES[name]
    )


def example_extract() -> SimulatedExtract:
    profile = replace(PROFILES["short"], settlement_delay=0.7, size=30_000, size_spread=1.3)
    return simulate_extract(
        5,
        replace(profile, partial_payments=0.7),
        origins=28,
        as_at=AS_AT,
        later_origins=LATER_QUARTERS,
        claims_per_quarter=50,
    )


def write_example(folder: Path, as_at: str = AS_AT) -> list[Path]:
    """Write the book, unless that would overwrite a file."""
    definitions = [folder / f"{name}.toml" for name in DEFINITIONS]
    for path in (*definitions, *(p.with_suffix(".csv") for p in definitions), folder / INDEX_FILE):
        if path.exists():
            raise DefinitionError(f"{path} is already there: name another folder for the example")
    data = write_data(folder, as_at)
    for path in definitions:
        path.write_text(DEFINITIONS[path.stem], encoding="utf-8", newline="\n")
    return definitions + data


def write_data(folder: Path, as_at: str = AS_AT) -> list[Path]:
    """Write the claims and the index as they stood at a date, over any that are there."""
    written = []
    for name in LINES:
        claims = example_line(name).claims(as_at, indexed=name == INDEXED_LINE)
        columns = {
            key: values.astype(int) if values.dtype.kind == "f" else values
            for key, values in to_columns(claims).items()
        }
        written.append(_write_csv(folder / f"{name}.csv", columns))
        if claims.index is not None:
            index: dict[str, Iterable[Any]] = {
                "period": map(claims.grid.period, range(claims.latest + 1)),
                "average": (100 * claims.index.average).round(2),
                "end": (100 * claims.index.end).round(2),
            }
            written.append(_write_csv(folder / INDEX_FILE, index))
    rows = example_extract().columns(as_at)
    days = rows["finalised_date"].astype(str)
    rows["finalised_date"] = np.where(days == "NaT", "", days)
    return [*written, _write_csv(folder / f"{EXTRACT_LINE}.csv", rows)]


def _write_csv(path: Path, columns: Mapping[str, Iterable[Any]]) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = zip(*columns.values(), strict=True)
        csv.writer(file, lineterminator="\n").writerows([list(columns), *rows])
    return path
