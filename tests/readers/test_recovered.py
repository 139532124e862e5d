import pytest

from robot import read_claims
from robot.readers.cells.names import quantity_named


def read(tmp_path, headings, rows):
    keys = ("2020,0", "2020,1", "2021,0")
    lines = [f"origin,development,{headings}", *map(",".join, zip(keys, rows, strict=True))]
    (tmp_path / "motor.csv").write_text("\n".join(lines))
    return read_claims(tmp_path / "motor.csv", {"data": {"cumulative": False}})


@pytest.mark.parametrize(
    ("heading", "quantity"),
    [
        ("Recoveries", "recovered"),
        ("Salvage & subrogation received", "recovered"),
        ("Paid net of salvage", "paid"),
        ("Payments before recoveries", "paid"),
        ("Reinsurance recoveries", None),
        ("Anticipated salvage", None),
    ],
)
def test_only_amounts_received_are_recoveries(heading, quantity):
    assert quantity_named(heading) == quantity


def test_salvage_and_subrogation_are_added(tmp_path):
    claims = read(tmp_path, "paid,Salvage,Subrogation", ["100,1,2", "50,3,4", "110,5,6"])
    assert claims.recovered[0, claims.past].tolist() == [3, 7, 11]
    assert claims.paid_to_date == 260 - 21


@pytest.mark.parametrize(
    ("heading", "doubted"), [("Paid net of recoveries", False), ("Net paid", True)]
)
def test_recoveries_are_not_taken_off_net_payments_twice(tmp_path, heading, doubted):
    claims = read(tmp_path, f"{heading},Recoveries", ["100,10", "50,20", "110,12"])
    assert claims.paid_to_date == 260
    assert ("may_be_net" in [flag.code for flag in claims.flags]) == doubted


def test_blank_recoveries_call_a_person(tmp_path):
    claims = read(tmp_path, "paid,recovered", ["100,", "50,20", "110,"])
    assert [flag.measure for flag in claims.flags if flag.calls_a_person] == ["recovered"]
