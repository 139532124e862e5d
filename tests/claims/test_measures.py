import subprocess
import sys

# The registry is read on import, so the new measure needs a process of its own.
WITH_EXPENSES = """
from dataclasses import make_dataclass, replace
import numpy as np
from robot.claims.measures import MEASURES, Measure

MEASURES["expenses"] = Measure("expenses", "expenses", "", is_amount=True, is_flow=True)
from robot.claims import experience

field = ("expenses", object, None)
experience.Claims = make_dataclass(
    "Claims", [field], bases=(experience.Claims,), frozen=True, eq=False
)
from robot.claims.indexation import in_current_values
from robot.claims.long_format import to_columns
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines

options = ReadOptions(cumulative=True, columns={"expenses": "Fees"})
claims = read_lines("motor.csv", options)["motor"].claims
print(to_columns(claims)["expenses"].tolist(), claims.up_to(0).expenses.tolist())
index = experience.PriceIndex(average=np.array([100.0, 200.0]), end=np.array([150.0, 400.0]))
print(to_columns(in_current_values(replace(claims, index=index)))["expenses"].tolist())
"""


def test_a_measure_with_an_entry_and_a_field_is_read_differenced_cut_and_indexed(tmp_path):
    (tmp_path / "motor.csv").write_text(
        "origin,development,paid,Fees\n2020,0,100,10\n2020,1,150,35\n2021,0,110,12\n"
    )
    command = [sys.executable, "-c", WITH_EXPENSES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.stdout.splitlines() == ["[10.0, 25.0, 12.0] [[[10.0]]]", "[40.0, 50.0, 24.0]"], (
        done.stderr
    )
